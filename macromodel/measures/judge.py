"""The table of aims, and the one judge that the search, the gates and the report all ask."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, evenly
from ..records import frozen
from ..resources import in_parallel
from ..wording import bands
from . import coupling, pulse
from .aim import Check, Curve, Extent, Spec, Target
from .any_load import AnyLoad
from .loss import Loss
from .norm import Norm
from .own_loads import own_loads
from .stopband import stop_band
from .weights import HEAVIEST

SPECS = {
    spec.key: spec
    for spec in (
        Spec("any_load", "loaded", "any load", 40.0, AnyLoad, importance=0.6),
        Spec("loss", "resistance", "loss", 50.0, Loss, emphasis=16.0),
        Spec("load", "load", "own loads", 20.0, own_loads, with_edge=True),
        Spec("coupling", "coupling", "weak paths", coupling.TOLERANCES, coupling.single_ended),
        Spec("coupling_mixed_mode", "coupling", "mixed modes", coupling.TOLERANCES, coupling.mixed_mode),
        Spec("stop_band_db", "stop_band", "stop band", 500.0, stop_band, decibels=True),
        Spec("pulse", "pulse", "pulse", 20.0, pulse.at_every_port, importance=0.6, in_time=True, with_edge=True),
        Spec("crosstalk_pulse", "pulse", "crosstalk", 100.0, pulse.crosstalk, in_time=True, with_edge=True),
    )
}
RMS = "rms"  # the key of the aim that needs no table: the plain error in S
RMS_IMPORTANCE = 0.5
PRICE_OF_A_MISS = 1.1  # however slight it is
PRICE_OF_A_MISSED_RMS = 1.5
# Of the weights that would meet an aim on average. At full weight, an aim that the data put out of reach takes the
# poles that the others need.
LIGHTER = 0.5
CLEARLY = 1.5  # times less weight


def excess(misses: Mapping[str, float]) -> float:
    """One figure for all aims, at most one if all are met. Misses multiply, so that a hopeless one hides no other."""
    worst = max(misses.values())
    if worst <= 1 or len(misses) == 1:
        return worst
    return math.prod(
        PRICE_OF_A_MISSED_RMS * miss**RMS_IMPORTANCE if key == RMS else PRICE_OF_A_MISS * miss ** SPECS[key].importance
        for key, miss in misses.items()
        if miss > 1
    )


@frozen
class Figure:
    """How a model does in one aim. What only the report needs is computed when it is asked for."""

    spec: Spec
    limit: float
    miss: float  # above one, the aim is missed by more than the data's uncertainty explains
    check: Check
    response: Complex

    @cached_property
    def extent(self) -> Extent:
        with np.errstate(all="ignore"):
            return self.check.extent(self.response)

    @property
    def error(self) -> float:
        return self.extent.level

    @cached_property
    def curve(self) -> Curve:
        with np.errstate(all="ignore"):
            return self.check.curve(self.response)

    def text(self) -> str:
        """What is off, by how much, and where."""
        curve, spec = self.curve, self.spec
        amount = spec.describe(Extent.of(curve.f, curve.error, curve.share))
        where = bands(curve.f, curve.error >= np.minimum(curve.allowed, curve.error.max()))
        aim = f"is {spec.amount(self.limit)}" if spec.in_time else f"of {spec.amount(self.limit)} is missed {where}"
        return f"{curve.label} is off by {amount} (the aim {aim})"

    def facts(self) -> dict[str, object]:
        excused = self.miss <= 1 and self.error > self.limit
        note = "; the rest is the data's noise, or too faint to count" if excused else ""
        text = f"{self.spec.describe(self.extent)} (aim {self.spec.amount(self.limit)}{note})"
        return {"title": self.spec.title, "text": text, "aim": self.limit, "missed": self.miss > 1} | asdict(
            self.extent
        )


class Judge:
    """The aims on some `rows` of the data."""

    def __init__(self, target: Target, rows: Index, specs: Sequence[Spec] | None = None) -> None:
        self.target, self.rows, self._specs = target, rows, specs

    @cached_property
    def checks(self) -> dict[Spec, Check]:
        specs = (SPECS.values() if self._specs is None else self._specs) if len(self.rows) else ()
        with np.errstate(all="ignore"):
            built = {spec: spec.build(self.target, spec.limit(self.target.tol)) for spec in specs}
        return {spec: check for spec, check in built.items() if check}

    def assess(self, response: Complex) -> list[Figure]:
        """Of a model's S at the judge's rows."""

        def figure(spec: Spec) -> Figure:
            with np.errstate(all="ignore"):
                miss = self.checks[spec].miss(response)
            return Figure(spec, spec.limit(self.target.tol), miss, self.checks[spec], response)

        return in_parallel(figure, self.checks, 10 * response.size)

    def steering(self) -> Judge:
        """With only the aims that a fit is held to."""
        if not self.target.edge:
            return self
        return Judge(self.target, self.rows, [spec for spec in SPECS.values() if spec.with_edge])

    def screening(self, count: int) -> Judge:
        """The same aims on about `count` evenly chosen rows, where that saves much. A waveform needs them all."""
        if 1.5 * count > len(self.rows) or self.target.edge:
            return self
        some = evenly(len(self.rows), count)
        return Judge(self.target.at(some), self.rows[some], list(self.checks))

    def weights(self, modes: Real) -> Real:
        """Of Qᵀ ΔS Q at the judge's rows, such that an rms near the tolerance just meets the aims."""
        with np.errstate(all="ignore"):
            total = sum(np.nan_to_num(check.sensitivity(modes)) for check in self.checks.values())
        return np.clip(LIGHTER * self.target.tol * len(modes) * np.sqrt(total), 1, HEAVIEST)

    def lightest(self, bases: Sequence[Real]) -> Real:
        """The first of these sets of modes, unless another asks for clearly less weight."""
        logs = [np.log(each).mean() for each in in_parallel(self.weights, bases, 10 * self.target.s.size)]
        return bases[int(np.argmin(logs))] if min(logs) + np.log(CLEARLY) < logs[0] else bases[0]

    def norm(self, modes: Real, count: int) -> Norm:
        """Those weights on all `count` rows. Each row takes those of the next one that is judged."""
        nearest = np.minimum(self.rows.searchsorted(np.arange(count)), len(self.rows) - 1)
        return Norm(by_entry(self.weights(modes))[:, nearest], modes)
