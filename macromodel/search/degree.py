"""Choosing the reduced degree. Passivity is enforced on the reduced model, and its error then decides."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..arrays import Complex, Real, count
from ..models.rational import Rational
from ..reduction.balanced import balancer
from ..reduction.irka import interpolator
from ..reduction.truncation import truncator
from ..solve.als import alternating_least_squares
from ..solve.residues import Fit, solve_residues
from ..targets.assessment import Targets
from .context import Candidate, SearchContext, fit_work
from .passive import make_passive, with_guard_poles
from .score import in_poles, rational_cost

RESOLUTION = 14  # the bisection of the degree ends within one part in this many
HANKEL_START = 0.6  # it starts with the states whose Hankel singular values pass this share of the tolerance
MOST_FALL = 0.25  # from a degree that misses to the next, the first value left out falls to no less than this share
LEAST_FALL = 0.7  # and to no more than this share
CLEAR_MISS = 1.2  # an error above this multiple of the goal is beyond the scatter from one degree to the next
SCREENING_SAMPLES = 200  # degrees are screened on a share of the points, but on at least this many

# Each with its sweeps of alternating least squares afterwards.
REDUCERS = {"bt": (balancer, 1), "irka": (interpolator, 1), "als": (truncator, 40), "truncate": (truncator, 0)}


def eigen_work(states: int) -> float:
    return 15 * states**3 + 1e4 * states**2


def next_degree(seen: dict[int, float], values: Real | None, most: int, aim: float, tol: float) -> int | None:
    """The next one to try in the search for the least degree that meets `aim`, given the errors `seen`.

    The error goes roughly with the first of the singular `values` that is left out. Without them, this is a bisection.
    """

    def above(level: float) -> int:
        return 0 if values is None else min(count(values > level), most)

    all_miss_narrowly = all(aim < error < CLEAR_MISS * aim for error in seen.values())
    if all_miss_narrowly and (lowest := min(seen, default=0)) >= RESOLUTION:
        return lowest - 2 * (lowest // RESOLUTION)  # only a clear miss bounds the search from below
    high = min((states for states, error in seen.items() if error <= aim), default=most + 1)
    low = max((states for states in seen if states < high), default=0)
    if low >= most or (high <= most and high - low <= max(1, high // RESOLUTION)):
        return None
    if values is None and not seen:
        return most
    if values is None or (low and high in seen):
        return (low + high) // 2
    if not seen:
        return max(above(HANKEL_START * tol), 1)
    if high in seen:  # in ever longer strides, since rounding leaves the least values flat
        return max(min(above(values[high] / LEAST_FALL), high - (max(1, high // RESOLUTION) << len(seen) - 1)), 1)
    return min(
        max(above(values[low] * np.clip(aim / seen[low], MOST_FALL, LEAST_FALL)), low + max(1, low // RESOLUTION)), most
    )


class DegreeSearch:
    """Modal fits of one source by number of states: made stable, with their residues solved again.

    Where passivity has moved the source away from the data, they follow the source. Least squares on the data would
    undo that work.
    """

    def __init__(self, name: str, source: Candidate, context: SearchContext, fixed: bool = False) -> None:
        """Prepare the reduction `name`. `fixed` is for a number of states that is given, whatever error that leaves."""
        prepare, self.sweeps = REDUCERS[name]
        context.budget.spend(eigen_work(source.model.states))
        self.reducer = prepare(source.rational, context.data)
        self._states = source.model.states
        self.method = f"{source.method}+{name}"
        data = context.data if source.fit else context.data.aiming_at(source.model)
        self.context = replace(context, targets=replace(context.targets, data=data))
        self.origin = source.fit.origin if source.fit else None
        self.anchored = not fixed  # residues near their start spare enforcement most of its work
        self._level = max(context.tol, context.data.residual(source.model))  # the rms that is accepted anyway
        self._screened: dict[int, tuple[Rational, bool]] = {}  # by degree: the last model, and whether B is improved
        self._fit = cache(self._solve)

    def _solve(self, targets: Targets, states: int, enough: float) -> Fit:
        """Cut the model to `states` and solve its residues. If they leave more than `enough`, B is improved too."""
        context, level, data = self.context, self._level, targets.data
        if states not in self._screened:
            context.budget.spend(eigen_work(states))
        like, improved = self._screened.get(states) or (self.reducer.cut(states), False)
        stable = replace(like, poles=context.data.region.damped(like.poles))
        fit = solve_residues(stable, data, level, self.origin, self.anchored)
        context.budget.spend(fit_work(like, targets))
        if not improved and (not self.anchored or enough < targets.error(fit.model) < 2 * self.sweeps * enough):
            fit, improved = alternating_least_squares(fit, data, level, self.sweeps, self.anchored), True
            context.budget.spend(2 * min(self.sweeps, 10) * fit_work(like, targets))
        self._screened[states] = fit.model, improved
        context.record_step(self.method, "fit", fit.model, targets)
        return fit

    def _guarded(self, states: int, enough: float, most: int, guards: Complex) -> Fit | None:
        if states + len(guards) * self.context.data.ports > most:
            return None
        return with_guard_poles(self._fit(self.context.targets, states, enough), guards, self.context, self.anchored)

    def at_most(self, states: int) -> Candidate | None:
        """Find the best model of `states` in all, shared between reduced states and guard poles."""

        def make(guards: Complex) -> Fit | None:
            left = states - len(guards) * self.context.data.ports
            return self._guarded(left, 0.0, states, guards) if 2 * left >= states else None

        return make_passive(self.method, make, self.context, True)

    def _screen(self, most: int, goal: float) -> dict[int, float]:
        """Search on a share of the points for the least degree within `goal`. Return the error of each degree tried."""
        context, half = self.context, self.context.budget.left / 2
        targets = context.targets.thinned(max(SCREENING_SAMPLES, 8 * self._states // context.data.ports))
        seen: dict[int, float] = {}
        while context.budget.left > half and (
            states := next_degree(seen, self.reducer.values, most, goal, self._level)
        ):
            seen[states] = targets.error(self._fit(targets, states, goal).model)
        return seen

    def smallest(self, most: int, goal: float, to_beat: Candidate, barrier: bool = False) -> Candidate | None:
        """Find a passive model of up to `most` states that is within `goal`, or a better trade than `to_beat`.

        The `barrier` method is allowed once cuts have failed on one degree, or at once if they failed on the source.
        """
        context, ports, tuning = self.context, self.context.data.ports, self.context.tuning

        def work(states: int) -> float:
            return in_poles(rational_cost(states, ports, True), ports)

        def ceiling(states: int) -> float:
            return goal if to_beat.error <= context.tol else max(goal, context.break_even(to_beat, work(states)))

        seen = self._screen(most, goal)
        passing = [states for states, error in seen.items() if error <= ceiling(states)]
        states = min(
            passing, key=lambda each: context.policy.cost(max(seen[each], context.tol), work(each)), default=most + 1
        )
        best = None
        for attempt in range(tuning.degree_attempts):
            if states > most or context.budget.spent:
                break
            limit = ceiling(states)
            error = context.error(self._fit(context.targets, states, tuning.room * limit))  # now on all points
            if error <= limit:
                make = partial(self._guarded, states, tuning.room * limit, most)
                may_use_barrier = barrier and not best and (attempt > 0 or to_beat.scheme == "barrier")
                if passive := make_passive(self.method, make, context, True, limit, False, may_use_barrier):
                    best, most = context.better(best, passive), int(passive.model.states / tuning.degree_step)
            needed = seen.get(states, 0) * (1 if error > limit else tuning.room**1.5)  # enforcement needs more room
            closer = (k for k, error in seen.items() if k > states and error < needed)
            steps = attempt + (1 if error <= tuning.degree_step * limit else 2)  # each failure makes the stride longer
            stride = max(states + 1, int(states * tuning.degree_step**steps))
            states = min(closer, default=min(stride, most) if states < most else stride)
        return best
