"""The order search. It closes on the error after enforcement, whatever the method."""

import sys
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Complex
from ..fitting.unseen import expected_profile
from ..settings import DEFAULT_TOL
from ..solve.residues import Fit
from .decision import Enforce, Grow, Stop, decide
from .effort import can_afford
from .guards import at_once, best_effort, guarded
from .history import Step, out_of_rows, record, work
from .methods import METHODS, check_memory
from .task import Candidate, Task

MOST_WEIGHTED = 320  # states


def _fixed(task: Task, order: int) -> Candidate | None:
    """Exactly `order`, shared in the best way between fitted poles and guards."""
    method = METHODS[task.method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * method.weight(task.data)) < order:
            return None
        fit = method.at_order(task, left)
        task.note(task.method, "fit", fit.model, fit.error)
        return guarded(fit, guards, task)

    tight = task.tol < DEFAULT_TOL
    found = best_effort(task.method, make, replace(task, optional=tight), method.modal)
    if tight and found and found.error > max(DEFAULT_TOL, task.policy.spoilt_factor * found.fit.error):
        # Residues that follow the data less closely have less gain outside the band for enforcement to remove.
        return task.better(found, _fixed(replace(task, settings=replace(task.settings, tol=None)), order))
    return found


def _passive(fit: Fit, best: Candidate | None, task: Task) -> Candidate | None:
    """The fit made passive, if that is better than `best`."""
    method, room = METHODS[task.method], min(task.settings.max_order or sys.maxsize, task.most)

    def make(guards: Complex) -> Fit | None:
        fits = len(fit.model.poles) + len(guards) * method.weight(task.data) <= room
        return guarded(fit, guards, task) if fits and can_afford(fit.model, task.data, len(guards)) else None

    ceiling = max(best.error, task.rank(best)[1] / task.policy.cost(1, work(fit.model))) if best else np.inf
    climb = at_once if out_of_rows(fit) else best_effort
    found = climb(task.method, make, replace(task, optional=True), method.modal, ceiling)
    return found if task.better(best, found) is not best else None


def _far_enough(fit: Fit, task: Task) -> bool:
    """Weights for each entry cost a modal fit a factorisation for each port. Only --tol has them followed further."""
    data, model = task.data, fit.model
    large = model.b is not None and not data.norm.shared and model.states >= MOST_WEIGHTED and not data.measure.uses
    return large and not task.settings.tol and data.measure.plain(data.response(model)) <= task.tol


class Search:
    """For the smallest model that meets the tolerance once passive, or else the best trade."""

    def __init__(self, task: Task) -> None:
        method = METHODS[task.method]
        self.task = task
        self._rising = method.grow(
            task, min(task.settings.max_order or sys.maxsize, method.limit(task.data), task.most)
        )
        self._fits: list[Fit] = []
        self._history: list[Step] = []

    def _grown(self) -> Enforce | Stop:
        task, history = self.task, self._history
        while isinstance(decision := decide(history, task.policy), Grow):
            if not (fit := next(self._rising, None)):
                history[-1] = replace(history[-1], last=True)
                continue
            task.note(task.method, "fit", fit.model, fit.error)
            check_memory(task.data, int(1.4 * len(fit.model.poles)))
            aimed = task.data.measure.uses is not None  # then the plain search has found what the samples support
            expected = fit.profile if aimed else expected_profile(fit.model, fit.profile, task.data, task.tol)
            self._fits.append(fit)
            history.append(replace(record(fit, expected), last=_far_enough(fit, task)))
        return decision

    @cached_property
    def draft(self) -> Candidate | None:
        """The first fit that meets the tolerance, not yet passive. Weights or a reduction may soon take its place."""
        task = self.task
        if task.settings.order or task.policy.enough > task.tol or not isinstance(first := self._grown(), Enforce):
            return None
        fit = self._fits[first.index]
        return Candidate(task.method, fit.model, fit.error, fit) if fit.error <= task.tol else None

    @property
    def passive(self) -> Candidate:
        assert self.outcome[0] is not None
        return self.outcome[0]

    @cached_property
    def outcome(self) -> tuple[Candidate | None, str]:
        """The passive model, and why the search ended. Only a quick search may find none."""
        if self.task.settings.order:
            return _fixed(self.task, self.task.settings.order), "--order fixes the size"
        best = None
        while isinstance(decision := self._grown(), Enforce):
            found = _passive(self._fits[decision.index], best, self.task)
            step = replace(self._history[decision.index], passive_error=found.error if found else np.inf)
            best, self._history[decision.index] = found or best, step
        return best, decision.reason
