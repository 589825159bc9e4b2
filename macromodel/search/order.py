"""The order search. It closes on the error after enforcement, whatever the method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Complex
from ..errors import InputError
from ..fitting import aaa, loewner, vector
from ..resources import THREADED_STATES, need_memory
from ..solve.residues import Fit
from . import windows
from .guards import CAUSAL_FLOOR, best_effort, guarded, relieved
from .stopping import ANTICLOCKWISE, most_poles, size, spin, validated, while_paying
from .task import Candidate, Task

LONG = 100  # poles; a fit that is still far off at this order belongs to a long channel
FAR = 3.0  # tolerances
ACTIVE_SHARE = 0.3  # fitting active data closer than this share of their distance from passivity is wasted
STALLED = 0.8  # a step that keeps this share of the error
FEW_GUARDS = 8
SETBACKS = 3  # higher orders tried in vain before the search gives up on the tolerance


def _vector_fits(task: Task, most: int) -> Iterator[Fit]:
    """Global vector fitting, which hands over to windows on a long channel."""
    data, goal = task.data, task.goal
    fits = while_paying(vector.grow(data, task.tol, most, vector.head_start(data, task.tol, most)), data, goal)
    for fit in fits:
        yield fit
        if len(fit.model.poles) >= LONG and fit.error > FAR * max(task.tol, ACTIVE_SHARE * data.floor):
            task.sized(THREADED_STATES)
            reached = yield from windows.windowed(data, goal, most, task.progress)
            if not reached:
                yield from fits
            return


@dataclass(frozen=True)
class Method:
    fits: Callable[[Task, int], Iterator[Fit]]  # of rising order, up to a limit, until they stop paying
    at_order: Callable[[Task, int], Fit]
    modal: bool = False  # order counts states, not common poles


METHODS = {
    "vf": Method(_vector_fits, lambda task, order: vector.at_order(task.data, task.tol, order)),
    "loewner": Method(
        lambda task, most: while_paying(loewner.grow(task.data, task.tol, most, task.layout), task.data, task.goal),
        lambda task, order: loewner.at_order(task.data, task.tol, order, task.layout),
        modal=True,
    ),
    "aaa": Method(
        lambda task, most: while_paying(aaa.grow(task.data, task.tol, most), task.data, task.goal),
        lambda task, order: aaa.at_order(task.data, task.tol, order),
    ),
}


def order_limit(name: str, task: Task) -> int:
    """The highest order that the samples can pin down."""
    return most_poles(task.data) * (task.data.ports if METHODS[name].modal else 1)


def check_size(task: Task, file: str) -> None:
    """Refuse an order that the data cannot pin down, or a fit that cannot get in memory, before any work."""
    settings = task.settings
    most = order_limit("vf" if settings.method == "auto" else settings.method, task)
    most = min(most, {"aaa": aaa.MOST_ORDER, "loewner": loewner.LARGEST_SIZE // 2}.get(settings.method, most))
    if (settings.order or 0) > most:
        raise InputError(
            file, f"--order {settings.order} is more than this method can find from these data; use {most} at most"
        )
    _need_memory(task, settings.order or 0, file)


def _need_memory(task: Task, order: int, file: str = "") -> None:
    """Working copies of the data, of the basis, and of one gramian for each distinct weight."""
    data = task.data
    gramians = len(data.norm.weight)
    size = 160 * data.s.size + 100 * order * len(data.omega) + 80 * order**2 * gramians
    remedy = "choose fewer --ports, a narrower band with --fmin and --fmax, or a lower --max-order"
    need_memory(size, f"{file + ': ' if file else ''}this fit", remedy)


def _fixed(name: str, task: Task, order: int) -> Candidate:
    """Exactly `order`, shared in the best way between fitted poles and guards."""
    method = METHODS[name]

    def make(guards: Complex) -> Fit | None:
        left = order - len(guards) * (task.data.ports if method.modal else 1)
        if 2 * left < order:
            return None
        fit = method.at_order(task, left)
        task.note(name, "fit", fit.model, fit.error)
        return guarded(fit, guards, task)

    found = best_effort(name, make, task, method.modal)
    assert found is not None
    return found


def search(name: str, task: Task) -> Candidate:
    """The smallest model that meets the tolerance once passive, or the best one at the data's floor."""
    method, data, order = METHODS[name], task.data, task.settings.order
    if order:
        return _fixed(name, task, order)
    most = min(task.settings.max_order or np.iinfo(int).max, order_limit(name, task))
    room = task.settings.max_order or np.iinfo(int).max

    def with_guards(fit: Fit, guards: Complex) -> Fit | None:
        total = len(fit.model.poles) + len(guards) * (data.ports if method.modal else 1)
        outnumbered = best is None and len(guards) > max(len(fit.model.poles), FEW_GUARDS)  # a higher order is cheaper
        return None if total > room or outnumbered else guarded(fit, guards, task)

    def finish(fit: Fit, best: Candidate | None) -> Candidate | None:
        found = best_effort(name, partial(with_guards, fit), task, method.modal, best.error if best else np.inf)
        return found and relieved(found, task, room)

    enough = CAUSAL_FLOOR * data.floor if data.floor > task.tol else task.tol
    best: Candidate | None = None
    knees: list[Fit] = []  # each fit that was the best trade of size for error in its time
    least, setbacks, acausal = np.inf, 0, False
    for fit in method.fits(task, most):
        task.note(name, "fit", fit.model, fit.error)
        _need_memory(task, int(1.4 * len(fit.model.poles)))
        if fit.error <= max(task.tol, ACTIVE_SHARE * data.floor):
            before, best = best, task.better(best, finish(fit, best))
            assert best is not None
            setbacks += best is before
            if best.error <= enough or setbacks >= (1 if data.floor > task.tol else SETBACKS):
                break
        elif (cost := task.goal.cost(max(validated(fit, data), data.floor), size(fit.model))) < least:
            least, knees = cost, [*knees[-2:], fit]
            stalled = len(knees) > 1 and fit.error > STALLED * knees[-2].error
            acausal = acausal or (data.passive and stalled and spin(fit.model, data) < ANTICLOCKWISE)
            if acausal:  # poles follow such data only by gain out of band, so enforcement must judge every step
                before, best = best, task.better(best, finish(knees.pop(), best))
                if best is before and best is not None and STALLED * best.error > fit.error:
                    break
    for fit in reversed(knees):  # where enforcement sets the floor, a smaller fit may end as well or better
        if best and (best.error <= task.tol or task.goal.cost(fit.error, size(fit.model)) >= task.rank(best)[1]):
            break
        before, best = best, task.better(best, finish(fit, best))
        if best is before:
            break
    assert best is not None
    return best
