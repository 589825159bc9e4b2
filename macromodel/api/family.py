"""The parametric model that users hold, and the passive member at any value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..files import PathLike, write_whole
from ..parametric.family import Parametric
from ..settings import Settings
from ..store.family import family_text
from ..validation.document import Report, fail
from ..validation.fitted import Fitted
from ..validation.gates import POOR_RMS, error_failures
from . import pipeline
from .result import Result

MEMBER_OPTIONS = ("dc", "weight", "max_order", "reduce", "passivity", "gramian")
MEMBER_SHARE = 0.5  # of the error allowed; the rest is left for the family's own


@dataclass(frozen=True, eq=False)
class Family:
    """One model for a whole sweep. It comes from `sweep` or `load`."""

    _inner: Parametric = field(repr=False)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Of each parameter, by name."""
        return self._inner.ranges

    @property
    def report(self) -> Report:
        """Of the sweep that made it."""
        return self._inner.report

    def at(self, values: Mapping[str, float] | None = None, /, **named: float) -> Result:
        """The stable, passive model at these values, with its proof. A value out of range raises `MacromodelError`."""
        return Result(member(self._inner, {**(values or {}), **named}, {}))

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        write_whole(path, family_text(self._inner))


def member(family: Parametric, values: Mapping[str, float], options: Mapping[str, Any]) -> Fitted:
    """The surface at these values, fitted like any file."""
    point, tol = family.point(values), options.get("tol")
    chosen = family.options | {key: value for key, value in options.items() if value is not None and key != "tol"}
    settings = Settings.of(
        chosen | {"keep_rows": True} | ({"gramian": None} if chosen.get("passivity") == "off" else {})
    )
    done = pipeline.run(family.sampled(point), settings, family.dc, aim=MEMBER_SHARE * tol if tol else family.aim)
    where = ", ".join(f"{name}={value:.10g}" for name, value in zip(family.ranges, point, strict=True))
    withheld = family.origin.rms or 0.0
    note = f"against the family at {where}; the family's own error at withheld values is {withheld:.1e} rms"
    origin = replace(done.network.origin, chosen=family.origin.chosen, note=note)
    if withheld > POOR_RMS or not family.report.get("ok", True):
        done.report["warnings"].append(
            f"the family missed a gate or is poor: its error at withheld values is {withheld:.1e} rms"
        )
    if done.report["ok"]:
        fail(done.report, error_failures(math.hypot(withheld, origin.rms or 0), tol, "expected rms error"))
    return replace(done, subcircuit=replace(done.subcircuit, network=replace(done.network, origin=origin)))
