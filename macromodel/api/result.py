"""The outcome of a fit, as users hold it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from ..files import PathLike, as_path_list
from ..outputs import check_outputs, write_all_or_none, write_named
from ..report.fit_figures import fit_view
from ..report.formats import report_kind, report_text
from ..validation.document import Report
from ..validation.fitted import FitResult
from .model import Model


@dataclass(frozen=True, eq=False)
class Result:
    _fitted: FitResult = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)  # the files that it was made from
    _folder: str = field(default_factory=os.getcwd, repr=False)  # from which the report's paths lead

    def __repr__(self) -> str:
        rms = self._fitted.evaluation.figures.errors["rms"]
        figures = f"{self.model.states} states, rms {rms:.1e}, {len(self.warnings)} warnings"
        return f"<Result: {'ok' if self.ok else 'failed'}, {figures}>"

    @cached_property
    def model(self) -> Model:
        return Model(self._fitted.network, self._fitted.subcircuit.proof, self._inputs)

    @property
    def report(self) -> Report:
        """The report, with the keys of the JSON file."""
        return self._fitted.report

    @property
    def ok(self) -> bool:
        """Whether the model is usable, and every gate was met."""
        return not self._fitted.failures

    @property
    def warnings(self) -> list[str]:
        return list(map(str, self._fitted.outcome.findings))

    def write(self, path: PathLike, symbol: PathLike | Iterable[PathLike] = ()) -> None:
        """Write the netlist, in the dialect that was set or else the one that the suffix implies, and any symbols.

        An unusable model raises `MacromodelError`.
        """
        check_outputs([path, *(symbols := as_path_list(symbol))], self._inputs)
        write_all_or_none(self._fitted.files(path, symbols))

    def write_report(self, path: PathLike) -> None:
        """Write the report as `.json`, `.html` or `.xml` (JUnit)."""
        view = fit_view(self._fitted) if report_kind(path) == ".html" else None
        write_named({path: report_text(path, self.report, view, self._folder)}, self._inputs)
