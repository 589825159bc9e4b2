"""Guard poles, which give a model room to come down to a gain of one outside the band."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, joined
from ..models.poles import closed
from ..passivity.enforcement import accepted_error
from ..solve.placement import BAND_PASS, GUARD_DAMPING, guard_poles
from ..solve.residues import Fit, solve, zero_model
from ..solve.samples import Samples
from .policy import ALLOWANCE, FLOOR_EXCESS
from .task import Candidate, Task, fit_work

PAIRS = (0.4,), (0.08, 1.6), (0.08, 0.217, 0.589, 1.6)  # bandwidths away, on each side, in the order tried
DISTANT_POLE = -20.0  # a nearer one cannot carry a rail's inductance without the loss that heavy weights forbid
WORTH_SAVING = 0.02  # of the states, for one more enforcement with fewer guards

Maker = Callable[[Complex], Fit | None]  # the fit with these guard poles, or None where they do not fit in


def ladder(data: Samples, modal: bool) -> list[Complex]:
    """Ever larger sets of guard poles, the empty one first."""
    low = data.omega[0]
    rungs = [np.empty(0, complex)]
    if modal and low < BAND_PASS:  # here each guard pole costs as much as one fitted pole for every port
        rungs.append(np.array([-1.5 + 0j]))
    if not modal and data.heavy:
        rungs.append(np.array([DISTANT_POLE + 0j]))
    return rungs + [closed(guard_poles(low, np.array(distances))) for distances in PAIRS]


def _with_common_guards(fit: Fit, guards: Complex, task: Task, discrepancy: float) -> Fit:
    """The data seldom fix the width of a resonance above the band, and a narrow one bears only a small residue."""

    def on(poles: Complex) -> Fit:
        return solve(zero_model(closed(joined(poles, guards)), task.data.ports), task.data, discrepancy, fit.origin)

    poles = fit.model.poles
    wider = np.minimum(poles.real, GUARD_DAMPING * (1 - abs(poles.imag))) + 1j * poles.imag
    allowed = max(ALLOWANCE * fit.residual, 0.7 * task.tol)
    if len(guards) and (wider != poles).any() and (found := on(wider)).residual <= allowed:
        return found
    return on(poles)


def guarded(fit: Fit, guards: Complex, task: Task, anchored: bool = False) -> Fit:
    """`fit` solved again, with the guard poles open to every port."""
    model, discrepancy = fit.model, accepted_error(fit, task.data, task.tol)
    if not len(guards) and (discrepancy == task.tol or not task.data.passive):
        return fit
    task.budget.spend(fit_work(model, task.data))
    if model.b is None:
        return _with_common_guards(fit, guards, task, discrepancy)
    return solve(model.extended(guards), task.data, discrepancy, fit.origin, anchored)


def _rungs(task: Task, modal: bool) -> list[Complex]:
    return ladder(task.data, modal)[: None if task.tuning.guard_poles else 1]


def _acceptable(fit: Fit, task: Task) -> float:
    """The error up to which enforcement counts as having cost next to nothing."""
    least = max(fit.error, FLOOR_EXCESS * task.data.floor)
    return task.tol if least <= task.tol else ALLOWANCE * least


def within_tolerance(method: str, make: Maker, task: Task, modal: bool) -> Candidate | None:
    """The first rung of the ladder that ends within the tolerance."""
    for guards in _rungs(task, modal):
        fit = None if task.budget.spent else make(guards)
        if fit and (candidate := task.sharing(task.tuning.try_share).enforce(method, fit, task.tol)):
            return candidate
    return None


def _worth_enforcing(fit: Fit, enforced: Fit) -> bool:
    """It is clearly smaller or, where the size is fixed and guards displace fitted poles, closer."""
    return fit.model.states <= (1 - WORTH_SAVING) * enforced.model.states or ALLOWANCE * fit.error < enforced.error


def best_effort(method: str, make: Maker, task: Task, modal: bool, ceiling: float = np.inf) -> Candidate | None:
    """The first rung on which enforcement costs next to nothing, or else the best of them below `ceiling`."""
    tried: list[Fit] = []
    rungs, limit = _rungs(task, modal), ceiling
    trying = task.limited_to(min(task.budget.left, task.tuning.work) * task.tuning.try_share)
    for guards in rungs:
        last = guards is rungs[-1]
        if (last or not tried or not trying.budget.spent) and (fit := make(guards)):
            tried.append(fit)
            limit = min(limit, _acceptable(fit, task))
            if not last and (candidate := trying.enforce(method, fit, limit)):
                return candidate
    best: Candidate | None = None
    for fit in reversed(tried):  # the most guards first: they set a ceiling that ends the others early
        if best and best.fit and not _worth_enforcing(fit, best.fit):
            continue
        if not (candidate := (trying if best else task).enforce(method, fit, ceiling)):
            break  # fewer guards will do no better
        if task.better(best, candidate) is candidate:
            best, ceiling = candidate, min(ceiling, ALLOWANCE * candidate.error)
        if candidate.error <= limit or trying.budget.spent:
            break
    return best
