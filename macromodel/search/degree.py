"""Choosing the reduced degree. Passivity is enforced on the reduced model, and its error then decides."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..arrays import Complex, count
from ..models.rational import Rational
from ..reduction.balanced import balancer
from ..reduction.irka import interpolator
from ..reduction.reducer import Reducer
from ..reduction.truncation import truncator
from ..solve.als import alternated
from ..solve.residues import Fit, solve
from ..solve.samples import Samples
from .guards import best_effort, guarded, within_tolerance
from .task import Candidate, Task

STEP = 1.1  # between the degrees tried
RESOLUTION = 14  # bisection ends within one part in this many
TELLING = 1.2  # tolerances; the search starts with the states whose singular values pass this
ATTEMPTS = 3.0
LEAST_AIM = 0.85  # of the tolerance, before enforcement
ROOMY = 0.8  # of the tolerance; a closer fit leaves enough to enforcement
SCREENING_SAMPLES = 200  # at least; degrees are screened on a share of the samples


# Each with its sweeps of alternating least squares afterwards.
REDUCERS = {"bt": (balancer, 1), "irka": (interpolator, 1), "als": (truncator, 40), "truncate": (truncator, 0)}


class Degrees:
    """Modal fits by number of states: made stable, with their residues solved again on the data."""

    def __init__(self, method: str, reducer: Reducer, sweeps: int, task: Task, source: Candidate) -> None:
        spent = max(source.error**2 - source.fit.error**2, 0)  # by enforcement, which will cost the smaller model too
        self.values, self.aim, origin = (
            reducer.values,
            np.sqrt(max(task.tol**2 - spent, (LEAST_AIM * task.tol) ** 2)),
            source.fit.origin,
        )
        self.method, self.cut, self.sweeps, self.task, self.origin = method, reducer.cut, sweeps, task, origin
        self.fit = cache(self._whole)
        self._screened: dict[int, tuple[Rational, bool]] = {}  # by degree: the last model, and whether B is improved

    def _fit(self, data: Samples, states: int, enough: float) -> Fit:
        """Residues that leave more than `enough` are improved, if that may help."""
        tol, anchored = self.task.tol, self.task.quick
        like, improved = self._screened.get(states) or (self.cut(states), False)
        found = solve(replace(like, poles=self.task.data.region.damped(like.poles)), data, tol, self.origin, anchored)
        if not improved and (self.task.settings.states or enough < found.error < 2 * self.sweeps * tol):
            found, improved = alternated(found, data, tol, self.sweeps, anchored), True
        self._screened[states] = found.model, improved
        self.task.note(self.method, "fit", found.model, found.error)
        return found

    def _whole(self, states: int) -> Fit:
        return self._fit(self.task.data, states, ROOMY * self.task.tol)

    def _guarded(self, states: int, most: int, guards: Complex) -> Fit | None:
        fits = states + len(guards) * self.task.data.ports <= most
        return guarded(self.fit(states), guards, self.task) if fits else None

    def at_most(self, states: int) -> Candidate:
        """`states` in all, shared in the best way between reduced states and guards."""

        def make(guards: Complex) -> Fit | None:
            left = states - len(guards) * self.task.data.ports
            return self._guarded(left, states, guards) if 2 * left >= states else None

        found = best_effort(self.method, make, replace(self.task, quick=False), True)
        assert found is not None
        return found

    def _least_unenforced(self, most: int) -> int | None:
        """The least degree that leaves room for enforcement, or else the least that met the tolerance at all."""
        data = self.task.data.thinned(max(SCREENING_SAMPLES, 8 * most // self.task.data.ports))
        screen = self.fit if data is self.task.data else partial(self._fit, data, enough=self.aim)
        guess = most // 2 if self.values is None else count(self.values > TELLING * self.task.tol)
        low, high, trial, stride = 0, most + 1, min(max(guess, 1), most), max(1, guess // RESOLUTION)
        seen: dict[int, float] = {}
        while low < most and (high > most or high - low > max(1, high // RESOLUTION)):
            seen[trial] = screen(trial).error
            low, high = (low, trial) if seen[trial] <= self.aim else (trial, high)
            if low and high <= most:
                trial = (low + high) // 2
            else:  # not bracketed yet
                trial, stride = min(low + stride, most) if low else max(high - stride, 1), 2 * stride
        return high if high <= most else min((k for k, error in seen.items() if error <= self.task.tol), default=None)

    def smallest(self, most: int) -> Candidate | None:
        """The smallest passive model of at most `most` states that meets the tolerance, if any does."""
        best, states, attempts = None, self._least_unenforced(most), ATTEMPTS
        while states is not None and states <= most and attempts > 0:
            error = self.fit(states).error  # the screening saw neither all rows nor the aims in use
            attempts -= 1 if error <= self.task.tol else 0.5
            room = most if error <= self.task.tol else states  # guard poles give room to enforcement, not to the fit
            if found := within_tolerance(self.method, partial(self._guarded, states, room), self.task, True):
                best, most = found, int(found.model.states / STEP)
            elif self.task.quick and error < self.task.tol / 2:
                break  # passivity is the obstacle, and more states of the same kind will not lift it
            states = max(states + 1, int(states * STEP ** (1 if error <= self.task.tol else 2)))
        return best


def reductions(name: str, source: Candidate, task: Task) -> Degrees:
    prepare, sweeps = REDUCERS[name]
    return Degrees(f"{source.method}+{name}", prepare(source.model, task.data), sweeps, task, source)
