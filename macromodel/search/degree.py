"""Choosing the reduced degree. Passivity is enforced on the reduced model, and its error then decides."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..arrays import Complex, Real, count
from ..models.rational import Rational
from ..reduction.balanced import balancer
from ..reduction.irka import interpolator
from ..reduction.reducer import Reducer
from ..reduction.truncation import truncator
from ..solve.als import alternated
from ..solve.residues import Fit, solve
from ..solve.samples import Samples
from .effort import Allowance
from .guards import best_effort, guarded, within_tolerance
from .task import Candidate, Task

STEP = 1.1  # between the degrees tried
RESOLUTION = 14  # bisection ends within one part in this many
TELLING = 0.6  # tolerances; the search starts with the states whose singular values pass this
STRONG = 1.2  # tolerances; where no larger degree will do, it ends with those that pass this
FALL = 0.25, 0.7  # of the first singular value left out, from a degree that misses to the next one tried
ATTEMPTS = 3.0
LEAST_AIM = 0.85  # of the tolerance, before enforcement
ROOMY = 0.8  # of the tolerance; a closer fit leaves enough to enforcement
SCREENING_SHARE = 0.7  # of an allowance
SCREENING_SAMPLES = 200  # at least; degrees are screened on a share of the samples


# Each with its sweeps of alternating least squares afterwards.
REDUCERS = {"bt": (balancer, 1), "irka": (interpolator, 1), "als": (truncator, 40), "truncate": (truncator, 0)}


def next_degree(seen: dict[int, float], values: Real | None, most: int, aim: float, tol: float) -> int | None:
    """The next one to try in the search for the least degree that meets `aim`, given the errors `seen`.

    The error goes roughly with the first of the singular `values` that is left out. Without them, this is a bisection.
    """

    def above(level: float) -> int:
        return 0 if values is None else min(count(values > level), most)

    high = min((states for states, error in seen.items() if error <= aim), default=most + 1)
    low = max((states for states in seen if states < high), default=0)
    if low >= most:  # more states can follow the noise and miss an aim that fewer keep
        return fewer if (fewer := above(STRONG * tol)) < min(seen, default=0) and fewer else None
    if high <= most and high - low <= max(1, high // RESOLUTION):
        return None
    if values is None or (low and high in seen):
        return (low + high) // 2
    if not seen:
        return max(above(TELLING * tol), 1)
    if high in seen:  # in ever longer strides, since rounding leaves the least values flat
        return max(min(above(values[high] / FALL[1]), high - (max(1, high // RESOLUTION) << len(seen) - 1)), 1)
    return min(max(above(values[low] * np.clip(aim / seen[low], *FALL)), low + max(1, low // RESOLUTION)), most)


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
        self.fit, self.allowance = cache(self._whole), Allowance(task.data)
        self._screening = SCREENING_SHARE / reducer.work
        self._screened: dict[int, tuple[Rational, bool]] = {}  # by degree: the last model, and whether B is improved

    def _fit(self, data: Samples, states: int, enough: float) -> Fit:
        """Residues that leave more than `enough` are improved, if that may help."""
        tol, anchored = self.task.tol, self.task.anchored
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

    def _tried(self, states: int, most: int, guards: Complex) -> Fit | None:
        fit = None if self.allowance.spent else self._guarded(states, most, guards)
        if fit and fit.error <= self.task.tol:
            self.allowance.charge(fit.model, self.task.quick)
        return fit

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
        seen, allowance = dict[int, float](), Allowance(self.task.data, self._screening)
        while trial := next_degree(seen, self.values, most, self.aim, self.task.tol):
            seen[trial] = (fit := screen(trial)).error
            allowance.charge(fit.model, True)
            if allowance.spent and min(seen.values()) <= self.aim:
                break
        limit = self.aim if min(seen.values(), default=np.inf) <= self.aim else self.task.tol
        return min((states for states, error in seen.items() if error <= limit), default=None)

    def smallest(self, most: int) -> Candidate | None:
        """The smallest passive model of at most `most` states that meets the tolerance, if any does."""
        best, states, attempts = None, self._least_unenforced(most), ATTEMPTS
        while states is not None and states <= most and attempts > 0 and not self.allowance.spent:
            error = self.fit(states).error  # the screening saw neither all rows nor the aims in use
            attempts -= 1 if error <= self.task.tol else 0.5
            room = most if error <= self.task.tol else states  # guard poles give room to enforcement, not to the fit
            if found := within_tolerance(self.method, partial(self._tried, states, room), self.task, True):
                best, most = found, int(found.model.states / STEP)
            elif self.task.quick and error < self.task.tol / 2:
                break  # passivity is the obstacle, and more states of the same kind will not lift it
            states = max(states + 1, int(states * STEP ** (1 if error <= STEP * self.task.tol else 2)))
        return best


def reductions(name: str, source: Candidate, task: Task) -> Degrees:
    prepare, sweeps = REDUCERS[name]
    return Degrees(f"{source.method}+{name}", prepare(source.model, task.data), sweeps, task, source)
