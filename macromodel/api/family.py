"""The parametric model that users hold, and the passive member at any value."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import MacromodelError, OptionError, suggestion
from ..files import PathLike, as_path_list, refuse_other_format, write_all_or_none, write_whole
from ..netlist.dialects import dialect_for
from ..netlist.subcircuit import Subcircuit
from ..netlist.symbols import with_symbols
from ..parametric.family import Parametric
from ..settings.record import Settings
from ..store.family import family_text
from ..validation.document import Report, fail, warn
from ..validation.fitted import FitResult
from ..validation.gates import error_failures, poor_family
from . import pipeline
from .ranges import parameterised
from .result import Result

MEMBER_OPTIONS = ("dc", "weight", "max_order", "reduce", "passivity", "gramian")
EXPORT_OPTIONS = ("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "tol", "passivity")
MEMBER_SHARE = 0.5  # of the error allowed; the rest is left for the family's own


@dataclass(frozen=True, eq=False)
class Family:
    """One model for a whole sweep. It comes from `sweep` or `load`."""

    _inner: Parametric = field(repr=False)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in self.ranges.items())
        return f"<Family: {len(self._inner.ports)}-port, {ranges}>"

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and the highest value of each parameter, by name."""
        return self._inner.ranges

    @property
    def report(self) -> Report:
        """The report of the sweep that made this family."""
        return self._inner.report

    def at(self, values: Mapping[str, float] | None = None, /, **named: float) -> Result:
        """The stable, passive model at these values, with its proof. A value out of range raises `MacromodelError`."""
        return Result(member(self._inner, {**(values or {}), **named}, {}))

    def write(self, path: PathLike, at: Mapping[str, float] | None = None, **options: Any) -> None:
        """Write one netlist, passive over the whole range, whose parameters are those that `at` does not fix.

        Keywords mirror the options of `macromodel export`. Its warnings become Python warnings, and a netlist that
        would miss the tolerance raises `MacromodelError`.
        """
        symbols = as_path_list(options.pop("symbol", None) or ())
        for key in options.keys() - set(EXPORT_OPTIONS):
            raise OptionError(f"an export has no option '{key}'; {suggestion(key, EXPORT_OPTIONS)}")
        settings, values = Settings.of(options), at or {}
        refuse_other_format(path, "a netlist")
        subcircuit: Subcircuit
        if self._inner.left(values):
            subcircuit, report = parameterised(self._inner, values, options)
        else:
            done = member(self._inner, values, options | {"tol": settings.tol})
            subcircuit, report = done.subcircuit, done.report
        for text in report["failures"]:
            raise MacromodelError(text)
        for text in report["warnings"]:
            warnings.warn(text, stacklevel=2)
        dialect = settings.dialect or dialect_for(path)
        write_all_or_none(with_symbols(subcircuit, subcircuit.text(dialect), dialect, path, symbols))

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        write_whole(path, family_text(self._inner))


def member(family: Parametric, values: Mapping[str, float], options: Mapping[str, Any]) -> FitResult:
    """The surface at these values, fitted like any file."""
    point, tol = family.point(values), options.get("tol")
    settings = family.member_settings(options)
    fitting = replace(settings, edge=None, delay="off")  # here an edge sets only the step
    done = pipeline.run(family.sampled(point), fitting, family.dc, aim=MEMBER_SHARE * tol if tol else family.aim)
    where = ", ".join(f"{name}={value:.10g}" for name, value in zip(family.ranges, point, strict=True))
    withheld = family.origin.rms or 0.0
    note = f"against the family at {where}; the family's own error at withheld values is {withheld:.1e} rms"
    origin = replace(done.network.origin, chosen=family.origin.chosen, note=note)
    warn(done.report, poor_family(withheld, family.report))
    if done.report["ok"]:
        fail(done.report, error_failures(math.hypot(withheld, origin.rms or 0), tol, "expected rms error"))
    return replace(
        done, subcircuit=replace(done.subcircuit, network=replace(done.network, origin=origin), settings=settings)
    )
