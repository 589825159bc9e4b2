"""The order search. It closes on the error after enforcement, whatever the method."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..findings import SERIOUS
from ..fitting.between_points import leave_one_out_profile
from ..models.network import System
from ..settings.record import DEFAULT_TOL
from ..solve.residues import Fit
from .context import Candidate, SearchContext
from .decision import Enforce, Grow, decide
from .history import OrderStep, order_step
from .methods import METHODS, check_memory, growth_work
from .passive import make_passive, with_guard_poles
from .policy import Policy
from .reasons import Stopped
from .score import simulation_work


def at_order(best: Candidate | None, context: SearchContext, method: str, order: int) -> Candidate | None:
    """Fit at exactly `order`, shared in the best way between fitted poles and guard poles."""
    fitter = METHODS[method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * fitter.weight(context.data)) < order:
            return None
        context.record_step(method, "fit", (fit := fitter.at_order(context, left)).model)
        return with_guard_poles(fit, guards, context)

    passive = make_passive(method, make, context, fitter.modal)
    is_degraded = (
        passive and passive.fit and passive.error > context.policy.degradation_factor * context.error(passive.fit)
    )
    if passive and is_degraded and context.tol < DEFAULT_TOL < passive.error:
        # Residues that follow the data less closely have less gain outside the band for enforcement to remove.
        looser = replace(context, targets=replace(context.targets, tol=DEFAULT_TOL))
        passive = context.better(passive, at_order(best, looser, method, order))
    return passive and replace(passive, stopped=Stopped.FIXED)


class OrderSearch:
    """Searches for the smallest model that meets the targets once it is passive, or else for the best trade."""

    def __init__(
        self, context: SearchContext, method: str, most: int, incumbent: Candidate | None, barrier: bool = False
    ) -> None:
        """Search up to the order `most`. No fit is made passive that could not beat the `incumbent`."""
        self.context, self.name, self.method = context, method, METHODS[method]
        self._most, self._incumbent, self._may_use_barrier = most, incumbent, barrier
        self._rising = self.method.grow(context, min(most, self.method.limit(context.data)))
        self._kept_for_passivity = context.budget.left / 2
        self._fits: list[Fit] = []
        self._history: list[OrderStep] = []
        self._best: Candidate | None = None
        self._closest: System | None = None

    def _grow(self) -> None:
        context = self.context
        is_capped = self._history and context.budget.left < self._kept_for_passivity
        if is_capped or not (fit := next(self._rising, None)):
            self._history[-1] = replace(self._history[-1], last=Stopped.CAP if is_capped else Stopped.LIMIT)
            return
        context.record_step(self.name, "fit", fit.model)
        context.budget.spend(growth_work(fit.model, context.targets))
        check_memory(context.data, int(1.4 * len(fit.poles)))
        self._fits.append(fit)
        # Cross-validation is too cautious here: on coarse sweeps it more often stops too early than saves a fit.
        expected = leave_one_out_profile(fit.model, fit.profile, context.data.omega)
        self._history.append(order_step(fit, context.error(fit), expected))

    def _enforce(self, index: int) -> None:
        """Make one fit passive, and note in the history what error that leaves."""
        context, fit, ceiling = self.context, self._fits[index], np.inf

        def make(guards: Complex) -> Fit | None:
            fits = len(fit.poles) + len(guards) * self.method.weight(context.data) <= self._most
            return with_guard_poles(fit, guards, context) if fits else None

        if incumbent := self._best or self._incumbent:
            ceiling = max(incumbent.error, context.break_even(incumbent, simulation_work(fit.model)))
        # Half of the work is kept back: an enforcement that runs out ends by scaling, and a smaller fit takes far less.
        barrier = self._may_use_barrier and self._closest is None
        passive = make_passive(
            self.name, make, context.with_budget_share(0.5), self.method.modal, ceiling, True, barrier
        )
        self._closest = (passive and passive.closest) or self._closest
        self._best = context.better(self._best, passive)
        error = passive.error if passive and self._best is passive else np.inf
        self._history[index] = replace(self._history[index], passive_error=error)

    def run(self, policy: Policy) -> Candidate | None:
        """Do what `decide` says until it stops. The search may be run again with another policy."""
        while True:
            match decide(self._history, policy):
                case Grow():
                    self._grow()
                case Enforce(index):
                    self._enforce(index)
                case stop:
                    met = any(step.error <= policy.tol for step in self._history)
                    best = self._best
                    return best and replace(best, stopped=stop.reason, some_fit_met=met, closest=self._closest)


def search_order(
    best: Candidate | None, context: SearchContext, method: str, most: int, barrier: bool
) -> Candidate | None:
    """Run the order search, unless an earlier stage has come close.

    If the result misses a --tol that the user named, the search goes on at a higher price in states.
    """
    if best and max(context.targets.assess(best.model).misses.values()) <= SERIOUS and not context.fails_gate(best):
        return None
    candidate = (search := OrderSearch(context, method, most, best, barrier)).run(context.policy)
    return (
        search.run(context.policy.for_named_tolerance()) if candidate and context.fails_gate(candidate) else candidate
    )
