"""The table of targets, and the one judge that the search, the gates and the report all ask."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, even_indices
from ..findings import SERIOUS
from ..resources import in_parallel
from ..wording import hertz
from . import coupling
from .any_load import AnyLoad
from .loss import Loss
from .norm import WeightedNorm
from .own_loads import own_loads
from .receiver import in_time
from .stopband import stop_band
from .target import ErrorCurve, ErrorSummary, JudgedData, TargetCheck, TargetSpec
from .weights import MOST_WEIGHT

TARGETS = {
    spec.key: spec
    for spec in (
        TargetSpec("any_load", "loaded", "any load", 40.0, AnyLoad, importance=0.6),
        TargetSpec("loss", "resistance", "loss", 50.0, Loss, emphasis=16.0),
        TargetSpec("load", "load", "own loads", 20.0, own_loads, with_edge=True),
        TargetSpec("coupling", "coupling", "weak paths", coupling.TOLERANCES, coupling.single_ended),
        TargetSpec("coupling_mixed_mode", "coupling", "mixed modes", coupling.TOLERANCES, coupling.mixed_mode),
        TargetSpec("stop_band_db", "stop_band", "stop band", 500.0, stop_band, decibels=True),
        TargetSpec(
            "pulse", "pulse", "pulse", 20.0, partial(in_time, own=False), importance=0.6, in_time=True, with_edge=True
        ),
        TargetSpec(
            "crosstalk_pulse", "pulse", "crosstalk", 100.0, partial(in_time, own=True), in_time=True, with_edge=True
        ),
    )
}
RMS = "rms"  # the key of the target that needs no table: the plain error in S
RMS_IMPORTANCE = 0.5  # the power by which its miss counts against the others
PRICE_OF_A_MISS = 1.1  # the factor for missing a target at all, however slightly
PRICE_OF_A_MISSED_RMS = 1.5  # the same for the rms error
# A target gets this share of the weight that would meet it; at full weight, one that is out of reach takes the poles
# that the others need.
WEIGHT_SHARE = 0.5
CLEARLY_LESS_WEIGHT = 1.5  # other modes are taken only if they need this many times less weight


def combined_miss(misses: Mapping[str, float]) -> float:
    """Combine the misses of all targets in one figure, which is at most one if all are met.

    Misses multiply, so that a target that is far out of reach hides no other.
    """
    worst = max(misses.values())
    if worst <= 1 or len(misses) == 1:
        return worst
    return math.prod(
        PRICE_OF_A_MISSED_RMS * miss**RMS_IMPORTANCE
        if key == RMS
        else PRICE_OF_A_MISS * miss ** TARGETS[key].importance
        for key, miss in misses.items()
        if miss > 1
    )


@dataclass(frozen=True, eq=False)
class TargetResult:
    """How a model does in one target. What only the report needs is computed when it is asked for."""

    spec: TargetSpec
    limit: float
    miss: float  # above one, the target is missed by more than the data's uncertainty explains
    check: TargetCheck
    response: Complex

    @cached_property
    def extent(self) -> ErrorSummary:
        with np.errstate(all="ignore"):
            return self.check.extent(self.response)

    @property
    def error(self) -> float:
        return self.extent.level

    @cached_property
    def curve(self) -> ErrorCurve:
        with np.errstate(all="ignore"):
            return self.check.curve(self.response)

    @cached_property
    def stated(self) -> ErrorSummary:
        """The figures of the curve that misses most, which a finding gives."""
        return ErrorSummary.of(self.curve.f, self.curve.error, self.curve.share)

    @property
    def is_serious(self) -> bool:
        return self.miss > 1 and self.stated.level > SERIOUS * self.limit

    def text(self) -> str:
        """Say what is off, by how much, and where."""
        spec, stated = self.spec, self.stated
        data = f"target {spec.amount(self.limit)}"
        if spec.in_time:
            return f"{self.curve.label} is off by {spec.describe(stated)} ({data})"
        note = data if stated.share == 1 else f"{stated.percentile}; {data}"
        return f"{self.curve.label} is {spec.amount(stated.level)} off ({note}), most at {hertz(stated.frequency, 4)}"

    def facts(self) -> dict[str, object]:
        excused = self.miss <= 1 and self.error > self.limit
        note = "; the rest is within the data's noise or gain, or too faint to count" if excused else ""
        text = f"{self.spec.describe(self.extent)}; target {self.spec.amount(self.limit)}{note}"
        facts = {"title": self.spec.title, "text": text, "aim": self.limit, "missed": self.miss > 1}
        return facts | asdict(self.extent)


class Judge:
    """The targets on some `points` of the data."""

    def __init__(self, data: JudgedData, points: Index, specs: Sequence[TargetSpec] | None = None) -> None:
        self.data, self.points, self._specs = data, points, specs

    @cached_property
    def checks(self) -> dict[TargetSpec, TargetCheck]:
        specs = (TARGETS.values() if self._specs is None else self._specs) if len(self.points) else ()
        with np.errstate(all="ignore"):
            built = {spec: spec.build(self.data, spec.limit(self.data.tol)) for spec in specs}
        return {spec: check for spec, check in built.items() if check}

    def assess(self, response: Complex) -> list[TargetResult]:
        """Measure a model's S at the judge's points against every target."""

        def figure(spec: TargetSpec) -> TargetResult:
            with np.errstate(all="ignore"):
                miss = self.checks[spec].miss(response)
            return TargetResult(spec, spec.limit(self.data.tol), miss, self.checks[spec], response)

        return in_parallel(figure, self.checks, 100 * response.size)

    def with_fitted_targets_only(self) -> Judge:
        """A judge of only the targets that a fit is held to. Under --edge the others are merely measured."""
        if not self.data.edge:
            return self
        return Judge(self.data, self.points, [spec for spec in TARGETS.values() if spec.with_edge])

    def on_fewer_points(self, count: int) -> Judge:
        """The same targets on about `count` evenly chosen points, where that saves much. A waveform needs them all."""
        if 1.5 * count > len(self.points) or self.data.edge:
            return self
        return self.on_points(even_indices(len(self.points), count))

    def on_points(self, some: Index) -> Judge:
        """The same targets on `some` of this judge's points."""
        return Judge(self.data.at(some), self.points[some], list(self.checks))

    def weights(self, modes: Real) -> Real:
        """The weights on Qᵀ ΔS Q at these points, under which an rms near the tolerance just meets the targets."""
        with np.errstate(all="ignore"):
            total = sum(np.nan_to_num(check.sensitivity(modes)) for check in self.checks.values())
        return np.clip(WEIGHT_SHARE * self.data.tol * len(modes) * np.sqrt(total), 1, MOST_WEIGHT)

    def modes_of_least_weight(self, bases: Sequence[Real]) -> Real:
        """The first of these sets of modes, unless another asks for clearly less weight."""
        logs = [np.log(each).mean() for each in in_parallel(self.weights, bases, 100 * self.data.s.size)]
        return bases[int(np.argmin(logs))] if min(logs) + np.log(CLEARLY_LESS_WEIGHT) < logs[0] else bases[0]

    def norm(self, modes: Real, count: int) -> WeightedNorm:
        """Spread those weights over all `count` points. Each point takes the weights of the next one that is judged."""
        nearest = np.minimum(self.points.searchsorted(np.arange(count)), len(self.points) - 1)
        return WeightedNorm(by_entry(self.weights(modes))[:, nearest], modes)
