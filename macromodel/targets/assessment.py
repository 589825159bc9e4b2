"""The one error of a model: how far it is from its targets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Complex, Index, abs_squared, even_indices, sorted_unique
from ..measures.judge import RMS, Judge, TargetResult, combined_miss
from ..models.network import System
from ..solve.samples import Samples

NEAR = 1.25  # a model within this multiple of its targets on the screening points is judged on all points


@dataclass(frozen=True, eq=False)
class Assessment:
    rms: float  # in the measure that --weight names, with its limit on any one entry
    figures: list[TargetResult]
    misses: dict[str, float]  # the error over the target, for each that steers the fit; the rms is among them

    @property
    def excess(self) -> float:
        """All misses in one figure, which is at most one if every target is met."""
        return combined_miss(self.misses)

    @property
    def missed(self) -> list[str]:
        return [key for key, miss in self.misses.items() if miss > 1]


@dataclass(frozen=True, eq=False)
class Targets:
    """The samples that a stage fits, and what it holds a model to. It caches its assessments, which never change."""

    data: Samples
    tol: float  # of the rms error: the plain one where there are judges, and else that in the data's norm
    judges: tuple[tuple[Judge, Index], ...] = ()  # for screening and then for all points, each with its samples
    allowed: Mapping[str, float] = field(default_factory=dict)  # the miss that will do, where that is not one

    @cached_property
    def _cache(self) -> WeakKeyDictionary[System, dict[int, Assessment]]:
        return WeakKeyDictionary()

    def of_response(self, response: Complex, judge: int = 0) -> Assessment:
        """Assess a response at the samples, by the first judge or another."""
        if not self.judges:
            rms = self.data.residual_and_profile(response)[0]
            return Assessment(rms, [], {RMS: rms / self.tol})
        rms, figures = self.data.plain_rms(response), self.judges[judge][0].assess(response[self.judges[judge][1]])
        misses = {each.spec.key: each.miss / self.allowed.get(each.spec.key, 1) for each in figures}
        return Assessment(rms, figures, {RMS: rms / self.tol} | misses)

    def assess(self, model: System, screen: bool = False) -> Assessment:
        known, judge = self._cache.setdefault(model, {}), 0 if screen else max(len(self.judges) - 1, 0)
        if judge not in known:
            known[judge] = self.of_response(self.data.response(model), judge)
        return known[judge]

    def error(self, model: System) -> float:
        """The excess on the scale of the tolerance. A clear miss is taken from the screening points."""
        screened = self.assess(model, True).excess
        return self.tol * (screened if screened > NEAR else self.assess(model).excess)

    def typical_miss(self, model: System) -> float:
        """The geometric mean over the points of the miss in S or under loads. It is one where all of them hold."""
        if not self.judges:
            return 1.0
        places = self.judges[0][1]
        misses = np.sqrt(abs_squared(self.data.response(model)[places] - self.data.s[places]).mean((1, 2))) / self.tol
        for each in self.assess(model, True).figures:
            if each.spec.key == "any_load":
                misses = np.fmax(misses, each.curve.error / each.curve.allowed)
        return float(np.exp(np.log(np.maximum(misses, 1)).mean()))

    def keeping_accuracy_of(self, model: System, rms_slack: float, miss_slack: float) -> Targets:
        """Targets that ask for what `model` meets, and for little more miss in the rest."""
        reached = self.assess(model)
        allowed = {key: miss_slack * miss for key, miss in reached.misses.items() if miss > 1}
        return replace(self, tol=self.tol if reached.rms <= self.tol else rms_slack * reached.rms, allowed=allowed)

    def thinned(self, count: int) -> Targets:
        """Keep about `count` evenly chosen samples and the screening ones, or all where that would save little."""
        size, judged = len(self.data.omega), self.judges[0][1] if self.judges else np.empty(0, int)
        index = sorted_unique(0, judged, even_indices(size, count if count > len(judged) else 0))
        if size < 1.5 * len(index):
            return self
        judges = tuple((judge, index.searchsorted(places)) for judge, places in self.judges[:1])
        return replace(self, data=self.data.subset(index), judges=judges)
