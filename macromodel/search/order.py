"""The order search. It closes on the error after enforcement, whatever the method."""

import sys
from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..fitting.unseen import expected_profile
from ..solve.residues import Fit
from .decision import Enforce, Grow, Stop, decide
from .guards import best_effort, guarded
from .history import Step, record, work
from .methods import METHODS, check_memory
from .task import Candidate, Task


def _fixed(task: Task, order: int) -> Candidate | None:
    """Exactly `order`, shared in the best way between fitted poles and guards."""
    method = METHODS[task.method]

    def make(guards: Complex) -> Fit | None:
        if 2 * (left := order - len(guards) * method.weight(task.data)) < order:
            return None
        fit = method.at_order(task, left)
        task.note(task.method, "fit", fit.model, fit.error)
        return guarded(fit, guards, task)

    return best_effort(task.method, make, task, method.modal)


def _passive(fit: Fit, best: Candidate | None, task: Task) -> Candidate | None:
    """The fit made passive, if that is better than `best`."""
    method, room = METHODS[task.method], min(task.settings.max_order or sys.maxsize, task.most)

    def make(guards: Complex) -> Fit | None:
        return (
            guarded(fit, guards, task)
            if len(fit.model.poles) + len(guards) * method.weight(task.data) <= room
            else None
        )

    ceiling = max(best.error, task.rank(best)[1] / task.policy.cost(1, work(fit.model))) if best else np.inf
    found = best_effort(task.method, make, task, method.modal, ceiling)
    return found if task.better(best, found) is not best else None


def search(task: Task) -> tuple[Candidate | None, str]:
    """The smallest model that meets the tolerance once passive, or else the best trade; and why the search ended."""
    method, data, settings = METHODS[task.method], task.data, task.settings
    if settings.order:
        return _fixed(task, settings.order), "--order fixes the size"
    rising = method.grow(task, min(settings.max_order or sys.maxsize, method.limit(data), task.most))
    fits: list[Fit] = []
    history: list[Step] = []
    best: Candidate | None = None
    while True:
        match decide(history, task.policy):
            case Grow() if fit := next(rising, None):
                task.note(task.method, "fit", fit.model, fit.error)
                check_memory(data, int(1.4 * len(fit.model.poles)))
                fits.append(fit)
                aimed = data.measure.uses is not None  # then the plain search has found what the samples support
                history.append(
                    record(fit, fit.profile if aimed else expected_profile(fit.model, fit.profile, data, task.tol))
                )
            case Grow():
                history[-1] = replace(history[-1], last=True)
            case Enforce(index) if found := _passive(fits[index], best, task):
                best = found
                history[index] = replace(history[index], passive_error=best.error)
            case Enforce(index):
                history[index] = replace(history[index], passive_error=np.inf)
            case Stop(reason):
                return best, reason
