"""The parametric model that users hold, and the passive member at any value."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import MacromodelError, OptionError, suggestion
from ..files import PathLike, as_path_list
from ..outputs import check_outputs, refuse_other_format, write_all_or_none, write_named
from ..parametric.family import Parametric
from ..settings.record import Settings
from ..store.family import family_text
from ..validation.document import Report
from ..validation.fitted import FitResult, subcircuit_facts
from ..validation.members import inherited_findings
from ..validation.netlists import JudgedNetlist
from ..validation.outcome import Gates, Outcome
from . import pipeline
from .ranges import parameterised
from .result import Result

MEMBER_OPTIONS = ("dc", "weight", "max_order", "reduce", "passivity", "gramian")
EXPORT_OPTIONS = ("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "tol", "passivity", "allow")
MEMBER_SHARE = 0.5  # a member's fit aims at this share of the error allowed; the rest is for the family's own


@dataclass(frozen=True, eq=False)
class Family:
    """One model for a whole sweep. It comes from `sweep` or `load`."""

    _inner: Parametric = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)  # the files that it was made from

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
        return Result(member(self._inner, {**(values or {}), **named}, {}), self._inputs)

    def write(self, path: PathLike, at: Mapping[str, float] | None = None, **options: Any) -> None:
        """Write one netlist, passive over the whole range, whose parameters are those that `at` does not fix.

        Keywords mirror the options of `macromodel export`. Its warnings become Python warnings, and a netlist that
        would miss the tolerance raises `MacromodelError`.
        """
        symbols = as_path_list(options.pop("symbol", None) or ())
        for key in options.keys() - set(EXPORT_OPTIONS):
            raise OptionError(f"an export has no option '{key}'; {suggestion(key, EXPORT_OPTIONS)}")
        settings, values = Settings.of(options), at or {}
        settings.check_edge(self._inner.origin.file, self._inner.origin.fmin, self._inner.origin.fmax)
        refuse_other_format(path, "a netlist")
        check_outputs([path, *symbols], self._inputs)
        make = parameterised if self._inner.left(values) else member
        done: JudgedNetlist = make(self._inner, values, options | {"tol": settings.tol})
        for text in done.failures:
            raise MacromodelError(text)
        for finding in done.outcome.findings:
            warnings.warn(str(finding), stacklevel=2)
        write_all_or_none(done.files(path, symbols))

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        write_named({path: family_text(self._inner)}, self._inputs)


def member(family: Parametric, values: Mapping[str, float], options: Mapping[str, Any]) -> FitResult:
    """The surface at these values, fitted like any file."""
    point, tol = family.point(values), options.get("tol")
    family.refuse_unswept(family.checked(values))
    settings = family.member_settings(options)
    fitting = replace(settings, edge=None, delay="off", noise="off")  # here an edge sets only the step
    done = pipeline.run(family.sampled(point), fitting, family.dc, aim=MEMBER_SHARE * tol if tol else family.aim)
    where = ", ".join(f"{name}={value:.10g}" for name, value in zip(family.ranges, point, strict=True))
    withheld = family.origin.rms or 0.0
    note = f"against the family at {where}; the family's own error at withheld values is {withheld:.1e} rms"
    own, whole = done.network.origin, family.origin
    origin = replace(
        own,
        note=note,
        chosen=whole.chosen,
        loads=whole.loads,
        parts=whole.parts,
        unloaded=whole.unloaded,
        repair=whole.repair,
        errors=whole.errors,
        claims=own.claims.within(whole.claims),
        findings=(*inherited_findings(family), *own.findings),
    )
    subcircuit = replace(
        done.subcircuit, network=replace(done.network, origin=origin), settings=settings, may_be_immittance=True
    )
    rms = {"expected rms error": math.hypot(withheld, origin.rms or 0)}
    details = {**done.outcome.details, "model": done.outcome.details["model"] | subcircuit_facts(subcircuit)}
    outcome = Outcome.of(subcircuit, rms=rms, failed=done.outcome.failed, details=details)
    return replace(done, subcircuit=subcircuit, outcome=outcome, gates=Gates(tol, allow=settings.allow))
