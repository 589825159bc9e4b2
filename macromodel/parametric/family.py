"""One model for a whole sweep, and its response at any value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..data.measurement import LARGEST_VALUE, Measurement
from ..errors import MacromodelError, OptionError, suggestion
from ..models.network import Origin, Ports
from ..models.varying import Axis, Face, scaled_values
from ..settings.quantities import number
from ..settings.record import Settings
from .surfaces import Surface

REACH = 0.35  # a family holds this far outside its files' convex hull, on the scale of -1 to 1
THICKNESS = 1e-4  # the hull is thickened by this much, since the files may lie in one plane
EDGE = 1e-9  # a value may lie this share of its range outside, as one that was rounded in print does


@dataclass(frozen=True, eq=False)
class Parametric:
    axes: dict[str, Axis]  # of each parameter, by name
    surface: Surface
    f: Real
    ports: Ports
    origin: Origin  # its rms is the error at the withheld values
    options: dict[str, Any]  # for realising members
    aim: float  # the error allowed in realising one
    report: dict[str, Any] = field(default_factory=dict)  # of the sweep that made it
    stated: Real | None = None  # the 0 Hz point of --dc
    passed: bool = True  # that sweep met its gates
    values: Real | None = None  # (files, parameters), where they were recorded

    @cached_property
    def faces(self) -> list[Face]:
        """The faces of the files' convex hull that cut corners off the ranges, each moved out by `REACH`."""
        if self.values is None or len(self.axes) < 2:
            return []
        from scipy.spatial import ConvexHull

        theta = scaled_values(self.values, self.axes.values())
        thickened = theta[:, None] + THICKNESS * np.eye(len(self.axes) + 1)[:, 1:]  # files may lie in one plane
        planes = np.unique(ConvexHull(thickened.reshape(-1, len(self.axes))).equations.round(3), axis=0)
        middle, half = (np.array([axis.ends for axis in self.axes.values()]) @ [[0.5, -0.5], [0.5, 0.5]]).T
        logs = frozenset(name for name, axis in self.axes.items() if axis.log)
        return [
            Face(
                {name: float(each) for name, each in zip(self.axes, normal / half, strict=True) if each},
                float(REACH - offset + normal / half @ middle),
                logs,
            )
            for normal, offset in zip(planes[:, :-1], planes[:, -1], strict=True)
            if abs(normal).sum() + offset > REACH
        ]

    def refuse_unswept(self, values: Mapping[str, float]) -> None:
        """Refuse values that are each within their range, but together lie in a corner that no files enclose."""
        for face in self.faces:
            if face.weights.keys() <= values.keys() and face.room(values) < 0:
                where = " with ".join(f"{name}={values[name]:.10g}" for name in face.weights)
                raise OptionError(f"the family's files do not enclose {where}; add a file near there, and sweep again")

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: (axis.low, axis.high) for name, axis in self.axes.items()}

    @property
    def parameters(self) -> list[dict[str, Any]]:
        """The parameters as a report or a saved family lists them."""
        return [
            {"name": name, "min": axis.low, "max": axis.high} | ({"log": True} if axis.log else {})
            for name, axis in self.axes.items()
        ]

    @property
    def dc(self) -> Measurement | None:
        return None if self.stated is None else self._measurement(np.zeros(1), self.stated[None] + 0j)

    def _measurement(self, f: Real, s: Complex) -> Measurement:
        return Measurement(
            self.origin.file, None, f, s, np.broadcast_to(self.ports.ohms + 0j, s.shape[:2]), names=self.ports.names
        )

    def checked(self, values: Mapping[str, float]) -> dict[str, float]:
        """Refuse unknown names and values out of range, and return the values under the parameters' own names."""
        names = {name.casefold(): name for name in self.ranges}
        own = {}
        for given, value in values.items():
            if (name := names.get(given.casefold())) is None:
                raise OptionError(f"the family has no parameter '{given}'; {suggestion(given, tuple(self.ranges))}")
            low, high = self.ranges[name]
            try:
                own[name] = number(value)
            except (ValueError, TypeError):
                raise self._missing(name) from None
            if not low - EDGE * (high - low) <= own[name] <= high + EDGE * (high - low):
                raise OptionError(
                    f"{name}={own[name]:.10g} is outside the fitted range, {low:.10g} to {high:.10g}; "
                    "choose a value within it"
                )
        return own

    def _missing(self, name: str) -> OptionError:
        low, high = self.ranges[name]
        return OptionError(f"the family needs a value of {name}, from {low:.10g} to {high:.10g}; add --at {name}=VALUE")

    def point(self, values: Mapping[str, float]) -> Real:
        given = self.checked(values)
        if missing := [name for name in self.ranges if name not in given]:
            raise self._missing(missing[0])
        return np.array([given[name] for name in self.ranges])

    def left(self, values: Mapping[str, float]) -> dict[str, Axis]:
        """The axes of the parameters that `values` do not fix."""
        return {name: axis for name, axis in self.axes.items() if name not in self.checked(values)}

    def member_settings(self, options: Mapping[str, Any]) -> Settings:
        """The settings of the sweep, with any of `options` but the tolerance in their place."""
        chosen = self.options | {key: value for key, value in options.items() if value is not None and key != "tol"}
        return Settings.of(
            chosen | {"keep_rows": True} | ({"gramian": None} if chosen.get("passivity") == "off" else {})
        )

    def sampled(self, point: Real) -> Measurement:
        """The surface at one point, as if it had been measured there. It need be neither stable nor passive."""
        try:
            with np.errstate(all="ignore"):
                s = self.surface.response(self.f / self.f[-1], scaled_values(point, self.axes.values()))
        except (np.linalg.LinAlgError, ValueError):
            s = np.array(np.nan)
        if not np.all(abs(s) < LARGEST_VALUE):
            raise MacromodelError("the family has no finite response at this value; fit it again with another --method")
        return self._measurement(self.f, s)
