"""Guard poles, which give a model room to come down to a gain of one outside the band."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, concat
from ..models.poles import with_conjugates
from ..passivity.enforcement import accepted_error
from ..solve.placement import BAND_PASS, GUARD_DAMPING, guard_poles
from ..solve.residues import Fit, solve_residues, zero_model
from ..solve.samples import Samples
from .policy import ALLOWANCE, FLOOR_EXCESS
from .task import Candidate, SearchContext, fit_work

PAIR_DISTANCES = (0.4,), (0.08, 1.6), (0.08, 0.217, 0.589, 1.6)  # bandwidths away, on each side, in the order tried
DISTANT_POLE = -20.0  # a nearer one cannot carry a rail's inductance without the loss that heavy weights forbid
WORTH_SAVING = 0.02  # of the states, for one more enforcement with fewer guards

FitWithGuards = Callable[[Complex], Fit | None]  # the fit with these guard poles, or None where they do not fit in


def guard_pole_sets(data: Samples, modal: bool) -> list[Complex]:
    """Ever larger sets of guard poles, the empty one first."""
    low = data.omega[0]
    rungs = [np.empty(0, complex)]
    if modal and low < BAND_PASS:  # here each guard pole costs as much as one fitted pole for every port
        rungs.append(np.array([-1.5 + 0j]))
    if not modal and data.heavy:
        rungs.append(np.array([DISTANT_POLE + 0j]))
    return rungs + [with_conjugates(guard_poles(low, np.array(distances))) for distances in PAIR_DISTANCES]


def _with_common_guards(fit: Fit, guards: Complex, task: SearchContext, discrepancy: float) -> Fit:
    """The data seldom fix the width of a resonance above the band, and a narrow one bears only a small residue."""

    def on(poles: Complex) -> Fit:
        return solve_residues(
            zero_model(with_conjugates(concat(poles, guards)), task.data.ports), task.data, discrepancy, fit.origin
        )

    poles = fit.model.poles
    wider = np.minimum(poles.real, GUARD_DAMPING * (1 - abs(poles.imag))) + 1j * poles.imag
    allowed = max(ALLOWANCE * fit.residual, 0.7 * task.tol)
    if len(guards) and (wider != poles).any() and (found := on(wider)).residual <= allowed:
        return found
    return on(poles)


def with_guard_poles(fit: Fit, guards: Complex, task: SearchContext, anchored: bool = False) -> Fit:
    """`fit` solved again, with the guard poles open to every port."""
    model, discrepancy = fit.model, accepted_error(fit, task.data, task.tol)
    if not len(guards) and (discrepancy == task.tol or not task.data.passive):
        return fit
    task.budget.spend(fit_work(model, task.data))
    if model.b is None:
        return _with_common_guards(fit, guards, task, discrepancy)
    return solve_residues(model.extended(guards), task.data, discrepancy, fit.origin, anchored)


def _allowed_guard_sets(task: SearchContext, modal: bool) -> list[Complex]:
    return guard_pole_sets(task.data, modal)[: None if task.tuning.guard_poles else 1]


def _acceptable_error(fit: Fit, task: SearchContext) -> float:
    """The error up to which enforcement counts as having cost next to nothing."""
    least = max(fit.error, FLOOR_EXCESS * task.data.floor)
    return task.tol if least <= task.tol else ALLOWANCE * least


def enforce_within_tolerance(method: str, make: FitWithGuards, task: SearchContext, modal: bool) -> Candidate | None:
    """The first rung of the ladder that ends within the tolerance."""
    for guards in _allowed_guard_sets(task, modal):
        fit = None if task.budget.spent else make(guards)
        if fit and (candidate := task.sharing(task.tuning.try_share).enforce(method, fit, task.tol)):
            return candidate
    return None


def _worth_enforcing(fit: Fit, enforced: Fit) -> bool:
    """It is clearly smaller or, where the size is fixed and guards displace fitted poles, closer."""
    return fit.model.states <= (1 - WORTH_SAVING) * enforced.model.states or ALLOWANCE * fit.error < enforced.error


def enforce_best_effort(
    method: str, make: FitWithGuards, task: SearchContext, modal: bool, ceiling: float = np.inf
) -> Candidate | None:
    """The first rung on which enforcement costs next to nothing, or else the best of them below `ceiling`."""
    tried: list[Fit] = []
    rungs, limit = _allowed_guard_sets(task, modal), ceiling
    trying = task.limited_to(min(task.budget.left, task.tuning.work) * task.tuning.try_share)
    for guards in rungs:
        last = guards is rungs[-1]
        if (last or not tried or not trying.budget.spent) and (fit := make(guards)):
            tried.append(fit)
            limit = min(limit, _acceptable_error(fit, task))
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
