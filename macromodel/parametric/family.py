"""One model for a whole sweep, and its response at any value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..data.touchstone import LARGEST_VALUE, Measurement
from ..errors import MacromodelError, OptionError, suggestion
from ..models.network import Origin, Ports
from ..settings import number
from .data import scaled
from .surfaces import Surface

EDGE = 1e-9  # of the range; a limit that was rounded in print is still inside


@dataclass(frozen=True, eq=False)
class Parametric:
    ranges: dict[str, tuple[float, float]]  # of each parameter, by name
    surface: Surface
    f: Real
    ports: Ports
    origin: Origin  # its rms is the error at the withheld values
    options: dict[str, Any]  # for realising members
    aim: float  # the error allowed in realising one
    report: dict[str, Any] = field(default_factory=dict)  # of the sweep that made it
    stated: Real | None = None  # the 0 Hz row of --dc

    @property
    def dc(self) -> Measurement | None:
        return None if self.stated is None else self._measurement(np.zeros(1), self.stated[None] + 0j)

    def _measurement(self, f: Real, s: Complex) -> Measurement:
        return Measurement(
            self.origin.file, None, f, s, np.broadcast_to(self.ports.ohms + 0j, s.shape[:2]), names=self.ports.names
        )

    def point(self, values: Mapping[str, float]) -> Real:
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

    def sampled(self, point: Real) -> Measurement:
        """The surface at one point, as if it had been measured there. It need be neither stable nor passive."""
        low, high = np.array(list(self.ranges.values())).T
        try:
            with np.errstate(all="ignore"):
                s = self.surface.response(self.f / self.f[-1], scaled(point, low, high))
        except (np.linalg.LinAlgError, ValueError):
            s = np.array(np.nan)
        if not np.all(abs(s) < LARGEST_VALUE):
            raise MacromodelError("the family has no finite response at this value; fit it again with another --method")
        return self._measurement(self.f, s)
