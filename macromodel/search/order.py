"""The order search. It closes on the error after enforcement, whatever the method."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..budget import SECOND
from ..fitting.unseen import expected_profile
from ..settings.record import DEFAULT_TOL
from ..solve.residues import Fit
from .closest import closest_passive_work, closest_to
from .decision import Enforce, Grow, decide
from .guards import enforce_best_effort, with_guard_poles
from .history import OrderStep, order_step
from .methods import METHODS, check_memory
from .policy import Policy
from .reasons import Skipped, Stopped
from .score import simulation_work
from .task import Candidate, SearchContext

FAR_OFF = 3.0  # times an aim
CUTS_FIRST = 0.4  # of the work of the interior-point method: cuts get so much before that takes over,
CUTS_LEAST = 0.25 * SECOND  # and at least this


def at_order(best: Candidate | None, task: SearchContext, method: str, order: int) -> Candidate | None:
    """Exactly `order`, shared in the best way between fitted poles and guards."""
    fitter = METHODS[method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * fitter.weight(task.data)) < order:
            return None
        fit = fitter.at_order(task, left)
        task.note(method, "fit", fit.model, fit.error)
        return with_guard_poles(fit, guards, task)

    found = enforce_best_effort(method, make, task, fitter.modal)
    if found and found.fit and task.tol < DEFAULT_TOL < found.error > task.policy.undone_factor * found.fit.error:
        # Residues that follow the data less closely have less gain outside the band for enforcement to remove.
        found = task.better(found, at_order(best, replace(task, tol=DEFAULT_TOL), method, order))
    return found and replace(found, stopped=Stopped.FIXED)


class OrderSearch:
    """For the smallest model that meets the aims once passive, or else the best trade."""

    def __init__(
        self, task: SearchContext, method: str, most: int, rival: Candidate | None, barrier: bool = False
    ) -> None:
        """Up to the order `most`. No fit is made passive that could not beat the `rival`.

        With `barrier`, the closest passive model stands in where enforcement by cuts spoils a fit.
        """
        self._may_use_barrier = barrier
        self.task, self.name, self.method, self._most = task, method, METHODS[method], most
        self._rising = self.method.grow(task, min(most, self.method.limit(task.data)))
        self._fits: list[Fit] = []
        self._history: list[OrderStep] = []
        self._rival = rival
        self._best: Candidate | None = None

    def _grow(self) -> None:
        task = self.task
        if not (fit := next(self._rising, None)):
            self._history[-1] = replace(self._history[-1], last=True)
            return
        task.note(self.name, "fit", fit.model, fit.error)
        check_memory(task.data, int(1.4 * len(fit.model.poles)))
        expected = fit.profile
        if task.tuning.cross_validate:
            expected = expected_profile(fit.model, fit.profile, task.data, task.tol)
        self._fits.append(fit)
        self._history.append(order_step(fit, expected))

    def _enforce(self, index: int, policy: Policy) -> None:
        task, fit, best, ceiling = self.task, self._fits[index], self._best, np.inf

        def make(guards: Complex) -> Fit | None:
            fits = len(fit.model.poles) + len(guards) * self.method.weight(task.data) <= self._most
            return with_guard_poles(fit, guards, task) if fits else None

        if rival := best or self._rival:
            trade = policy.cost(rival.error, simulation_work(rival.model)) / policy.cost(1, simulation_work(fit.model))
            ceiling = max(rival.error, trade)
        # Half of the work is kept back: an enforcement that runs out ends by scaling, and a smaller fit takes far less.
        enforcing, barrier_work = task.sharing(0.5), closest_passive_work(fit.model, task.data)
        if has_fallback := self._may_use_barrier and not task.closest_models and barrier_work < task.tuning.work:
            enforcing = enforcing.limited_to(max(CUTS_FIRST * barrier_work, CUTS_LEAST))
        found = enforce_best_effort(self.name, make, enforcing, self.method.modal, ceiling)
        if has_fallback and (not found or found.error > policy.undone_factor * max(fit.error, policy.enough)):
            unenforced = Candidate(self.name, fit.model, fit.error, task.data, fit.model)
            closer = closest_to(unenforced, found.error if found else ceiling, task)
            found = found if isinstance(closer, Skipped) else task.better(found, closer)
        self._best = task.better(best, found)
        gained = found is not None and self._best is found
        self._history[index] = replace(self._history[index], passive_error=found.error if found and gained else np.inf)

    def run(self, policy: Policy) -> Candidate | None:
        """It may be run again with another policy."""
        while True:
            match decide(self._history, policy):
                case Grow():
                    self._grow()
                case Enforce(index):
                    self._enforce(index, policy)
                case stop:
                    return self._best and replace(self._best, stopped=stop.reason)


def search_order(
    best: Candidate | None, task: SearchContext, method: str, most: int, barrier: bool
) -> Candidate | None:
    """Unless an earlier stage has come close. For a --tol that it misses, it goes on at a higher price in states."""
    if best and max(task.aims.assess(best.model).misses.values()) <= FAR_OFF and not task.fails_gate(best):
        return None
    found = (search := OrderSearch(task, method, most, best, barrier)).run(task.policy)
    return search.run(task.policy.insistent()) if found and task.fails_gate(found) else found
