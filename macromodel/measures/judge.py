"""The table of aims, and the one judge that the search, the gates and the report all ask."""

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
from .aim import AimCheck, AimSpec, ErrorCurve, ErrorSummary, JudgedData
from .any_load import AnyLoad
from .loss import Loss
from .norm import WeightedNorm
from .own_loads import own_loads
from .receiver import in_time
from .stopband import stop_band
from .weights import MOST_WEIGHT

AIMS = {
    spec.key: spec
    for spec in (
        AimSpec("any_load", "loaded", "any load", 40.0, AnyLoad, importance=0.6),
        AimSpec("loss", "resistance", "loss", 50.0, Loss, emphasis=16.0),
        AimSpec("load", "load", "own loads", 20.0, own_loads, with_edge=True),
        AimSpec("coupling", "coupling", "weak paths", coupling.TOLERANCES, coupling.single_ended),
        AimSpec("coupling_mixed_mode", "coupling", "mixed modes", coupling.TOLERANCES, coupling.mixed_mode),
        AimSpec("stop_band_db", "stop_band", "stop band", 500.0, stop_band, decibels=True),
        AimSpec(
            "pulse", "pulse", "pulse", 20.0, partial(in_time, own=False), importance=0.6, in_time=True, with_edge=True
        ),
        AimSpec(
            "crosstalk_pulse", "pulse", "crosstalk", 100.0, partial(in_time, own=True), in_time=True, with_edge=True
        ),
    )
}
RMS = "rms"  # the key of the aim that needs no table: the plain error in S
RMS_IMPORTANCE = 0.5
PRICE_OF_A_MISS = 1.1  # however slight it is
PRICE_OF_A_MISSED_RMS = 1.5
# Of the weights that would meet an aim on average. At full weight, an aim that the data put out of reach takes the
# poles that the others need.
WEIGHT_SHARE = 0.5
CLEARLY_LESS_WEIGHT = 1.5  # times less weight


def combined_miss(misses: Mapping[str, float]) -> float:
    """Combine the misses of all aims in one figure, which is at most one if all are met.

    Misses multiply, so that an aim that is far out of reach hides no other.
    """
    worst = max(misses.values())
    if worst <= 1 or len(misses) == 1:
        return worst
    return math.prod(
        PRICE_OF_A_MISSED_RMS * miss**RMS_IMPORTANCE if key == RMS else PRICE_OF_A_MISS * miss ** AIMS[key].importance
        for key, miss in misses.items()
        if miss > 1
    )


@dataclass(frozen=True, eq=False)
class AimResult:
    """How a model does in one aim. What only the report needs is computed when it is asked for."""

    spec: AimSpec
    limit: float
    miss: float  # above one, the aim is missed by more than the data's uncertainty explains
    check: AimCheck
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
        target = f"target {spec.amount(self.limit)}"
        if spec.in_time:
            return f"{self.curve.label} is off by {spec.describe(stated)} ({target})"
        note = target if stated.share == 1 else f"{stated.percentile}; {target}"
        return f"{self.curve.label} is {spec.amount(stated.level)} off ({note}), most at {hertz(stated.frequency, 4)}"

    def facts(self) -> dict[str, object]:
        excused = self.miss <= 1 and self.error > self.limit
        note = "; the rest is within the data's noise or gain, or too faint to count" if excused else ""
        text = f"{self.spec.describe(self.extent)}; target {self.spec.amount(self.limit)}{note}"
        facts = {"title": self.spec.title, "text": text, "aim": self.limit, "missed": self.miss > 1}
        return facts | asdict(self.extent)


class Judge:
    """The aims on some `rows` of the data."""

    def __init__(self, target: JudgedData, rows: Index, specs: Sequence[AimSpec] | None = None) -> None:
        self.target, self.rows, self._specs = target, rows, specs

    @cached_property
    def checks(self) -> dict[AimSpec, AimCheck]:
        specs = (AIMS.values() if self._specs is None else self._specs) if len(self.rows) else ()
        with np.errstate(all="ignore"):
            built = {spec: spec.build(self.target, spec.limit(self.target.tol)) for spec in specs}
        return {spec: check for spec, check in built.items() if check}

    def assess(self, response: Complex) -> list[AimResult]:
        """Measure a model's S at the judge's rows against every aim."""

        def figure(spec: AimSpec) -> AimResult:
            with np.errstate(all="ignore"):
                miss = self.checks[spec].miss(response)
            return AimResult(spec, spec.limit(self.target.tol), miss, self.checks[spec], response)

        return in_parallel(figure, self.checks, 100 * response.size)

    def with_fitted_aims_only(self) -> Judge:
        """A judge of only the aims that a fit is held to. Under --edge the others are merely measured."""
        if not self.target.edge:
            return self
        return Judge(self.target, self.rows, [spec for spec in AIMS.values() if spec.with_edge])

    def on_fewer_rows(self, count: int) -> Judge:
        """The same aims on about `count` evenly chosen rows, where that saves much. A waveform needs them all."""
        if 1.5 * count > len(self.rows) or self.target.edge:
            return self
        return self.on_rows(even_indices(len(self.rows), count))

    def on_rows(self, some: Index) -> Judge:
        """The same aims on `some` of this judge's rows."""
        return Judge(self.target.at(some), self.rows[some], list(self.checks))

    def weights(self, modes: Real) -> Real:
        """The weights on Qᵀ ΔS Q at the judge's rows, under which an rms near the tolerance just meets the aims."""
        with np.errstate(all="ignore"):
            total = sum(np.nan_to_num(check.sensitivity(modes)) for check in self.checks.values())
        return np.clip(WEIGHT_SHARE * self.target.tol * len(modes) * np.sqrt(total), 1, MOST_WEIGHT)

    def modes_of_least_weight(self, bases: Sequence[Real]) -> Real:
        """The first of these sets of modes, unless another asks for clearly less weight."""
        logs = [np.log(each).mean() for each in in_parallel(self.weights, bases, 100 * self.target.s.size)]
        return bases[int(np.argmin(logs))] if min(logs) + np.log(CLEARLY_LESS_WEIGHT) < logs[0] else bases[0]

    def norm(self, modes: Real, count: int) -> WeightedNorm:
        """Spread those weights over all `count` rows. Each row takes the weights of the next one that is judged."""
        nearest = np.minimum(self.rows.searchsorted(np.arange(count)), len(self.rows) - 1)
        return WeightedNorm(by_entry(self.weights(modes))[:, nearest], modes)
