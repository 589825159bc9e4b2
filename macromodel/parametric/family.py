"""A parametric model that users hold, and the passive member at any value."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .. import pipeline
from ..arrays import Real
from ..data.touchstone import LARGEST_VALUE, Measurement
from ..errors import MacromodelError, OptionError, suggestion
from ..files import PathLike, write_whole
from ..models.model import Origin
from ..models.saved import FAMILY_FORMAT, array, document_text, read_origin
from ..report.document import Report, fail
from ..result import Result
from ..settings import Settings, number
from ..validation.gates import POOR_RMS, error_failures
from .data import scaled
from .surfaces import Surface, read_surface

MEMBER_OPTIONS = ("dc", "weight", "max_order", "reduce", "passivity", "gramian")
MEMBER_SHARE = 0.5  # of the error allowed; the rest is left for the family's own
EDGE = 1e-9  # of the range; a limit that was rounded in print is still inside


@dataclass(frozen=True, eq=False)
class Family:
    """One model for a whole sweep. It comes from `sweep` or `load`."""

    ranges: dict[str, tuple[float, float]]  # of each parameter, by name
    _surface: Surface = field(repr=False)
    _f: Real = field(repr=False)
    _origin: Origin = field(repr=False)  # its rms is the error at the withheld values
    _options: dict[str, Any] = field(repr=False)  # for realising members
    _aim: float = field(repr=False)  # the error allowed in realising one
    report: Report = field(default_factory=dict, repr=False)  # of the sweep that made it

    def at(self, values: Mapping[str, float] | None = None, /, **named: float) -> Result:
        """The stable, passive model at these values, with its proof. A value out of range raises `MacromodelError`."""
        return self._member({**(values or {}), **named}, {})

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        body = {
            "origin": asdict(self._origin),
            "parameters": [{"name": name, "min": low, "max": high} for name, (low, high) in self.ranges.items()],
            "options": self._options,
            "aim": self._aim,
            "f": self._f.tolist(),
            "surface": self._surface.stored(),
            "report": self.report,
        }
        write_whole(path, document_text(FAMILY_FORMAT, body))

    def _point(self, values: Mapping[str, float]) -> Real:
        given, names = {name.casefold(): value for name, value in values.items()}, tuple(self.ranges)
        for name in values:
            if name.casefold() not in map(str.casefold, names):
                raise OptionError(f"the family has no parameter '{name}'; {suggestion(name, names)}")
        point = []
        for name, (low, high) in self.ranges.items():
            try:
                point.append(number(given[name.casefold()]))
            except (KeyError, ValueError, TypeError):
                raise OptionError(
                    f"the family needs a value of {name}, from {low:.10g} to {high:.10g}; add --at {name}=VALUE"
                ) from None
            if not low - EDGE * (high - low) <= point[-1] <= high + EDGE * (high - low):
                raise OptionError(
                    f"{name}={point[-1]:.10g} is outside the fitted range, {low:.10g} to {high:.10g}; "
                    "choose a value within it"
                )
        return np.array(point)

    def _realise(self, point: Real, settings: Settings, aim: float) -> Result:
        """Sample the surface, which need be neither stable nor passive, and fit that like any file."""
        low, high = np.array(list(self.ranges.values())).T
        try:
            with np.errstate(all="ignore"):
                s = self._surface.response(self._f / self._f[-1], scaled(point, low, high))
        except (np.linalg.LinAlgError, ValueError):
            s = np.array(np.nan)
        if not np.all(abs(s) < LARGEST_VALUE):
            raise MacromodelError("the family has no finite response at this value; fit it again with another --method")
        data = Measurement(
            self._origin.file, None, self._f, s, np.broadcast_to(np.array(self._origin.z0) + 0j, s.shape[:2])
        )
        return pipeline.run(data, settings, aim=aim)

    def _member(self, values: Mapping[str, float], options: Mapping[str, Any]) -> Result:
        point, tol = self._point(values), options.get("tol")
        chosen = self._options | {key: value for key, value in options.items() if value is not None and key != "tol"}
        settings = Settings.of(chosen | ({"gramian": None} if chosen.get("passivity") == "off" else {}))
        result = self._realise(point, settings, MEMBER_SHARE * tol if tol else self._aim)
        where = ", ".join(f"{name}={value:.10g}" for name, value in zip(self.ranges, point, strict=True))
        withheld = self._origin.rms or 0.0
        note = f"against the family at {where}; the family's own error at withheld values is {withheld:.1e} rms"
        origin = replace(result.model._origin, ports=self._origin.ports, note=note)
        if withheld > POOR_RMS or not self.report.get("ok", True):
            result.report["warnings"].append(
                f"the family missed a gate or is poor: its error at withheld values is {withheld:.1e} rms"
            )
        if result.ok:
            fail(result.report, error_failures(math.hypot(withheld, origin.rms or 0), tol, "expected rms error"))
        return replace(result, model=replace(result.model, _origin=origin))


def read_family(document: dict[str, Any]) -> Family:
    """Raises KeyError, TypeError or ValueError where it is damaged."""
    origin, f, aim = read_origin(document), array(document, "f", -1), float(array(document, "aim"))
    ranges = {
        str(each["name"]): (float(array(each, "min")), float(array(each, "max"))) for each in document["parameters"]
    }
    if not ranges or any(low >= high for low, high in ranges.values()) or not 0 < aim < 1:
        raise ValueError("its ranges or its aim are out of order")
    if len(f) < 4 or f[0] < 0 or np.any(np.diff(f) <= 0):
        raise ValueError("its frequencies do not rise")
    options = dict(document["options"])
    Settings.of(options)
    surface = read_surface(document["surface"], f / f[-1], len(origin.z0), len(ranges))
    return Family(ranges, surface, f, origin, options, aim, dict(document["report"]))
