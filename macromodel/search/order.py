"""The order search. It closes on the error after enforcement, whatever the method."""

import sys
from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..fitting.unseen import expected_profile
from ..settings import DEFAULT_TOL
from ..solve.residues import Fit
from .decision import Enforce, Grow, decide
from .guards import best_effort, guarded
from .history import Step, record
from .methods import METHODS, check_memory, growth_work
from .policy import Policy
from .score import simulation_work
from .task import Candidate, Task


def at_order(task: Task, order: int) -> Candidate | None:
    """Exactly `order`, shared in the best way between fitted poles and guards."""
    method = METHODS[task.method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * method.weight(task.data)) < order:
            return None
        fit = method.at_order(task, left)
        task.note(task.method, "fit", fit.model, fit.error)
        return guarded(fit, guards, task)

    found = best_effort(task.method, make, task, method.modal)
    if found and found.fit and task.tol < DEFAULT_TOL < found.error > task.policy.spoilt_factor * found.fit.error:
        # Residues that follow the data less closely have less gain outside the band for enforcement to remove.
        found = task.better(found, at_order(replace(task, tol=DEFAULT_TOL), order))
    return found and replace(found, stopped="--order fixes the size")


class Search:
    """For the smallest model that meets the tolerance once passive, or else the best trade."""

    def __init__(self, task: Task, start: Complex | None = None, most: int = sys.maxsize) -> None:
        """It grows from the common poles `start`, if any, up to the order `most`."""
        self.task, self.method = task, METHODS[task.method]
        self._most = min(task.settings.max_order or sys.maxsize, most)
        self._rising = self.method.grow(task, min(self._most, self.method.limit(task.data)), start)
        self._fits: list[Fit] = []
        self._history: list[Step] = []
        self._best: Candidate | None = None
        self._rescued = False

    def _grow(self, optional: bool) -> None:
        task = self.task
        if not (fit := next(self._rising, None)):
            self._history[-1] = replace(self._history[-1], last=True)
            return
        task.note(task.method, "fit", fit.model, fit.error)
        check_memory(task.data, int(1.4 * len(fit.model.poles)))
        short = len(fit.model.poles) < task.tuning.relocated_poles or task.data.measure.uses is None
        checked = task.tuning.cross_validate and short
        expected = expected_profile(fit.model, fit.profile, task.data, task.tol) if checked else fit.profile
        task.budget.spend((work := growth_work(fit.model, task.data, short)) * optional)
        self._fits.append(fit)
        self._history.append(
            replace(record(fit, expected), last=optional and task.budget.left < task.budget.used + work)
        )

    def _enforce(self, index: int, policy: Policy, ceiling: float) -> None:
        task, fit, best = self.task, self._fits[index], self._best

        def make(guards: Complex) -> Fit | None:
            fits = len(fit.model.poles) + len(guards) * self.method.weight(task.data) <= self._most
            return guarded(fit, guards, task) if fits else None

        if best:
            trade = policy.cost(best.error, simulation_work(best.model)) / policy.cost(1, simulation_work(fit.model))
            ceiling = max(best.error, trade)
        if task.budget.spent and best and best.error > policy.spoilt_factor * fit.error and not self._rescued:
            # An enforcement that ran out of work has ended by scaling, and a smaller fit takes far less.
            task, self._rescued = replace(task, budget=task.budget.part(task.tuning.reserve * task.tuning.work)), True
        found = None if best and task.budget.spent else best_effort(task.method, make, task, self.method.modal, ceiling)
        self._best = min(
            filter(None, (best, found)), key=lambda each: replace(task.score(each), policy=policy), default=None
        )
        gained = found is not None and self._best is found
        self._history[index] = replace(self._history[index], passive_error=found.error if found and gained else np.inf)

    def run(self, policy: Policy, optional: bool = False, ceiling: float = np.inf) -> Candidate | None:
        """It may be run again with another policy. If `optional`, it grows only while half the budget is left."""
        while True:
            match decide(self._history, policy):
                case Grow():
                    self._grow(optional)
                case Enforce(index):
                    self._enforce(index, policy, ceiling)
                case stop:
                    return self._best and replace(self._best, stopped=stop.reason)
