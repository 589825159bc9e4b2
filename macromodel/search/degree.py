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
from ..solve.samples import Samples
from .context import Candidate, SearchContext, fit_work
from .guards import enforce_best_effort, enforce_within_tolerance, with_guard_poles
from .policy import ALLOWANCE
from .score import modal_work, simulation_work

STEP = 1.1  # between the degrees tried
RESOLUTION = 14  # bisection ends within one part in this many
HANKEL_START = 0.6  # tolerances; the search starts with the states whose singular values pass this
MOST_FALL = 0.25  # of the first singular value left out, from a degree that misses to the next one tried
LEAST_FALL = 0.7
NARROW_MISS = 1.7
ATTEMPTS = 4
TRYING = 0.5  # of the work, for those attempts; the rest is kept for a narrow miss
ROOM = 0.85  # of the tolerance; a fit that is closer leaves enough to enforcement
SCREENING_SAMPLES = 200  # at least; degrees are screened on a share of the samples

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

    high = min((states for states, error in seen.items() if error <= aim), default=most + 1)
    low = max((states for states in seen if states < high), default=0)
    if low >= most:  # more states can follow the noise and miss an aim that fewer keep
        fewer = above(2 * HANKEL_START * tol)
        return fewer if 0 < fewer < min(seen, default=0) else None
    if high <= most and high - low <= max(1, high // RESOLUTION):
        return None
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
    """Modal fits by number of states: made stable, with their residues solved again on the data."""

    def __init__(self, name: str, source: Candidate, context: SearchContext, fixed: bool = False) -> None:
        """Prepare the reduction `name`. `fixed` is for a number of states that is given, whatever error that leaves."""
        prepare, self.sweeps = REDUCERS[name]
        context.budget.spend(eigen_work(source.model.states))
        self.reducer = prepare(source.rational, context.data)
        self.method = f"{source.method}+{name}"
        self.context = context
        self.origin = source.fit.origin if source.fit else None
        self.anchored = not fixed  # residues near their start spare enforcement most of its work
        # Enforcement will add as much to the error again.
        spent = max(source.error**2 - source.fit.error**2, 0) if source.fit else 0
        self.aim = np.sqrt(max(context.tol**2 - spent, (ROOM * context.tol) ** 2))
        self.fit = cache(partial(self._fit, context.data, enough=ROOM * context.tol))
        self._work = simulation_work(source.model)
        self._seen: dict[int, float] = {}  # the errors of the screening, by degree
        self._screened: dict[int, tuple[Rational, bool]] = {}  # by degree: the last model, and whether B is improved

    def _fit(self, data: Samples, states: int, enough: float) -> Fit:
        """Cut the model to `states` and solve its residues. If they leave more than `enough`, B is improved too."""
        context, tol = self.context, self.context.tol
        if states not in self._screened:
            context.budget.spend(eigen_work(states))
        like, improved = self._screened.get(states) or (self.reducer.cut(states), False)
        found = solve_residues(
            replace(like, poles=context.data.region.damped(like.poles)), data, tol, self.origin, self.anchored
        )
        context.budget.spend(fit_work(like, data))
        if not improved and (not self.anchored or enough < found.error < 2 * self.sweeps * tol):
            found = alternating_least_squares(found, data, tol, self.sweeps, self.anchored)
            improved = True
            context.budget.spend(2 * min(self.sweeps, 10) * fit_work(like, data))
        self._screened[states] = found.model, improved
        context.record_step(self.method, "fit", found.model, found.error)
        return found

    def _guarded(self, states: int, most: int, guards: Complex) -> Fit | None:
        fits = states + len(guards) * self.context.data.ports <= most
        return with_guard_poles(self.fit(states), guards, self.context, self.anchored) if fits else None

    def at_most(self, states: int) -> Candidate | None:
        """Find the best model of `states` in all, shared between reduced states and guard poles."""

        def make(guards: Complex) -> Fit | None:
            left = states - len(guards) * self.context.data.ports
            return self._guarded(left, states, guards) if 2 * left >= states else None

        return enforce_best_effort(self.method, make, self.context, True)

    def _pays(self, states: int, error: float) -> bool:
        """Whether the fewer elements make up for this much more error."""
        cost = self.context.policy.cost
        ports = self.context.data.ports
        return cost(error, states * modal_work(ports) / ports) < cost(self.context.tol, self._work)

    def _least_unenforced(self, most: int) -> int | None:
        """The least degree that leaves room for enforcement, or else the least that met the tolerance at all.

        Where all miss it, but narrowly for their size, it is widened to what they reach.
        """
        context = self.context
        seen = self._seen
        half = self.context.budget.left / 2
        data = context.data.thinned(max(SCREENING_SAMPLES, 8 * most // context.data.ports))
        screen = self.fit if data is context.data else partial(self._fit, data, enough=self.aim)

        def search() -> None:
            values = self.reducer.values
            while context.budget.left > half and (trial := next_degree(seen, values, most, self.aim, context.tol)):
                seen[trial] = screen(trial).error

        search()
        narrow = [error for states, error in seen.items() if self._pays(states, error)]
        if narrow and min(seen.values()) > context.tol:
            self.aim = min(narrow) * ALLOWANCE**0.5
            self.context = replace(context, tol=min(narrow) * ALLOWANCE**2)
            search()
        limit = self.aim if min(seen.values(), default=np.inf) <= self.aim else self.context.tol
        return min((states for states, error in seen.items() if error <= limit), default=None)

    def smallest(self, most: int) -> Candidate | None:
        """The smallest passive model of at most `most` states that meets the tolerance, or else a narrow miss."""
        states = self._least_unenforced(most)
        context = self.context
        best = None
        tried: list[Fit] = []
        trying = context.with_budget_share(TRYING)
        while states and states <= most and len(tried) < ATTEMPTS and not trying.budget.spent:
            tried.append(fit := self.fit(states))  # the screening did not see all rows
            room = most if fit.error <= context.tol else states  # guard poles give room to enforcement, not to the fit
            if found := enforce_within_tolerance(self.method, partial(self._guarded, states, room), trying, True):
                best, most = found, int(found.model.states / STEP)
            needed = (
                self._seen.get(states, 0) * ROOM**0.5 * (context.tol / fit.error if fit.error > context.tol else ROOM)
            )
            closer = (k for k, error in self._seen.items() if k > states and error < needed)
            stride = max(states + 1, int(states * STEP ** (1 if fit.error <= STEP * context.tol else 2)))
            states = min(closer, default=min(stride, most) if states < most else stride)
        if best or not tried or context.budget.spent:
            return best
        closest = min(tried, key=lambda fit: context.policy.cost(fit.error, fit.model.states))
        found = context.enforce(self.method, closest, NARROW_MISS * context.tol)
        return found if found and self._pays(found.model.states, found.error) else None
