"""The order search. It closes on the error after enforcement, whatever the method."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..budget import SECOND
from ..findings import SERIOUS
from ..fitting.between_rows import leave_one_out_profile
from ..settings.record import DEFAULT_TOL
from ..solve.residues import Fit
from .closest import closest_passive_work, closest_to, record_closest
from .context import Candidate, SearchContext
from .decision import Enforce, Grow, decide
from .guards import acceptable_error, enforce_best_effort, enforce_within, with_guard_poles
from .history import OrderStep, order_step
from .methods import METHODS, check_memory
from .policy import Policy
from .reasons import Stopped
from .score import simulation_work

CUTS_FIRST = 0.4  # of the work of the interior-point method: cuts get so much before that takes over,
CUTS_LEAST = 0.25 * SECOND  # and at least this


def at_order(best: Candidate | None, context: SearchContext, method: str, order: int) -> Candidate | None:
    """Fit at exactly `order`, shared in the best way between fitted poles and guard poles."""
    fitter = METHODS[method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * fitter.weight(context.data)) < order:
            return None
        fit = fitter.at_order(context, left)
        context.record_step(method, "fit", fit.model, fit.error)
        return with_guard_poles(fit, guards, context)

    found = enforce_best_effort(method, make, context, fitter.modal)
    if (
        found
        and found.fit
        and context.tol < DEFAULT_TOL < found.error > context.policy.degradation_factor * found.fit.error
    ):
        # Residues that follow the data less closely have less gain outside the band for enforcement to remove.
        found = context.better(found, at_order(best, replace(context, tol=DEFAULT_TOL), method, order))
    return found and replace(found, stopped=Stopped.FIXED)


class OrderSearch:
    """Searches for the smallest model that meets the aims once it is passive, or else for the best trade."""

    def __init__(
        self, context: SearchContext, method: str, most: int, incumbent: Candidate | None, barrier: bool = False
    ) -> None:
        """Search up to the order `most`. No fit is made passive that could not beat the `incumbent`.

        With `barrier`, the closest passive model stands in where enforcement by cuts degrades a fit.
        """
        self._may_use_barrier = barrier
        self.context = context
        self.name = method
        self.method = METHODS[method]
        self._most = most
        self._rising = self.method.grow(context, min(most, self.method.limit(context.data)))
        self._fits: list[Fit] = []
        self._history: list[OrderStep] = []
        self._incumbent = incumbent
        self._best: Candidate | None = None

    def _grow(self) -> None:
        context = self.context
        if not (fit := next(self._rising, None)):
            self._history[-1] = replace(self._history[-1], last=True)
            return
        context.record_step(self.name, "fit", fit.model, fit.error)
        check_memory(context.data, int(1.4 * len(fit.model.poles)))
        self._fits.append(fit)
        # Cross-validation is too cautious here: on coarse sweeps it more often stops too early than saves a fit.
        self._history.append(order_step(fit, leave_one_out_profile(fit.model, fit.profile, context.data.omega)))

    def _enforce(self, index: int, policy: Policy) -> None:
        """Make one fit passive, and note in the history what error that leaves."""
        context = self.context
        fit = self._fits[index]
        best = self._best
        ceiling = np.inf

        def make(guards: Complex) -> Fit | None:
            fits = len(fit.model.poles) + len(guards) * self.method.weight(context.data) <= self._most
            return with_guard_poles(fit, guards, context) if fits else None

        if incumbent := best or self._incumbent:
            ceiling = max(incumbent.error, context.break_even(incumbent, simulation_work(fit.model)))
        # Half of the work is kept back: an enforcement that runs out ends by scaling, and a smaller fit takes far less.
        enforcing = context.with_budget_share(0.5)
        barrier_work = closest_passive_work(fit.model, context.data)
        found = closest = None
        if self._may_use_barrier and not context.closest_models and barrier_work < context.tuning.work:
            brief = enforcing.with_budget(max(CUTS_FIRST * barrier_work, CUTS_LEAST))
            if not (
                found := enforce_within(min(ceiling, acceptable_error(fit, context)), self.name, make, brief, False)
            ):
                solved = closest_to(Candidate(self.name, fit.model, fit.error, context.data, fit.model), context)
                closest = solved if isinstance(solved, Candidate) else None
        if not found and (not closest or closest.error > policy.degradation_factor * max(fit.error, policy.enough)):
            found = enforce_best_effort(self.name, make, enforcing, self.method.modal, ceiling)
        if closest:
            record_closest(closest, found, context)
        found = context.better(found, closest)
        self._best = context.better(best, found)
        gained = found is not None and self._best is found
        self._history[index] = replace(self._history[index], passive_error=found.error if found and gained else np.inf)

    def run(self, policy: Policy) -> Candidate | None:
        """Do what `decide` says until it stops. The search may be run again with another policy."""
        while True:
            match decide(self._history, policy):
                case Grow():
                    self._grow()
                case Enforce(index):
                    self._enforce(index, policy)
                case stop:
                    return self._best and replace(self._best, stopped=stop.reason)


def search_order(
    best: Candidate | None, context: SearchContext, method: str, most: int, barrier: bool
) -> Candidate | None:
    """Run the order search, unless an earlier stage has come close.

    If the result misses a --tol that the user named, the search goes on at a higher price in states.
    """
    if best and max(context.problem.assess(best.model).misses.values()) <= SERIOUS and not context.fails_gate(best):
        return None
    found = (search := OrderSearch(context, method, most, best, barrier)).run(context.policy)
    return search.run(context.policy.for_named_tolerance()) if found and context.fails_gate(found) else found
