"""The outcome of a fit, as users hold it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from ..errors import MacromodelError
from ..files import PathLike, as_path_list, check_outputs, refuse_other_format, write_all_or_none, write_whole
from ..netlist.dialects import dialect_for
from ..netlist.symbols import with_symbols
from ..report.fit_figures import fit_view
from ..report.formats import report_kind, report_text
from ..validation.document import Report
from ..validation.fitted import FitResult
from .model import Model


@dataclass(frozen=True, eq=False)
class Result:
    _fitted: FitResult = field(repr=False)

    def __repr__(self) -> str:
        figures = f"{self.model.states} states, rms {self.report['error']['rms']:.1e}, {len(self.warnings)} warnings"
        return f"<Result: {'ok' if self.ok else 'failed'}, {figures}>"

    @cached_property
    def model(self) -> Model:
        return Model(self._fitted.network, self._fitted.verdict)

    @property
    def report(self) -> Report:
        """The report, with the keys of the JSON file."""
        return self._fitted.report

    @property
    def ok(self) -> bool:
        """Whether every gate was met."""
        return bool(self.report["ok"])

    @property
    def warnings(self) -> list[str]:
        return list(self.report["warnings"])

    def _check(self, path: PathLike) -> None:
        source = self._fitted.data.source
        own_file = [source.file] if source.sha256 else []  # a network from Python has none
        check_outputs([path], [*own_file, *self._fitted.settings.files])

    def write(self, path: PathLike, symbol: PathLike | Iterable[PathLike] = ()) -> None:
        """Write the netlist, in the dialect that was set or else the one that the suffix implies, and any symbols."""
        if not self._fitted.writable:
            raise MacromodelError("the model is not passive, so no netlist is written; passivity='off' allows one")
        self._check(path)
        refuse_other_format(path, "a netlist")
        fitted = self._fitted
        dialect = self._fitted.settings.dialect or dialect_for(path)
        write_all_or_none(with_symbols(fitted.subcircuit, fitted.netlist(dialect), dialect, path, as_path_list(symbol)))

    def write_report(self, path: PathLike) -> None:
        """Write the report as `.json`, `.html` or `.xml` (JUnit)."""
        self._check(path)
        view = fit_view(self._fitted) if report_kind(path) == ".html" else None
        write_whole(path, report_text(path, self.report, view))
