"""Guard poles, which give a model room to come down to a gain of one outside the band."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, concat
from ..models.poles import with_conjugates
from ..passivity.enforcement import accepted_error
from ..solve.placement import BAND_PASS, guard_poles
from ..solve.residues import Fit, solve_residues, zero_model
from ..solve.samples import Samples
from .context import Candidate, SearchContext, fit_work
from .policy import ALLOWANCE, FLOOR_EXCESS
from .score import simulation_work

PAIR_DISTANCES = (0.4,), (0.08, 1.6), (0.08, 0.217, 0.589, 1.6)  # bandwidths away, on each side, in the order tried
DISTANT_POLE = -20.0  # a nearer one cannot carry a rail's inductance without the loss that heavy weights forbid
WORTH_SAVING = 0.02  # of the states, for one more enforcement with fewer guards

FitWithGuards = Callable[[Complex], Fit | None]  # the fit with these guard poles, or None where they do not fit in


def guard_pole_sets(data: Samples, modal: bool) -> list[Complex]:
    """List ever larger sets of guard poles, the empty one first."""
    low = data.omega[0]
    guard_sets = [np.empty(0, complex)]
    if modal and low < BAND_PASS:  # here each guard pole costs as much as one fitted pole for every port
        guard_sets.append(np.array([-1.5 + 0j]))
    if not modal and data.has_large_weights:
        guard_sets.append(np.array([DISTANT_POLE + 0j]))
    return guard_sets + [with_conjugates(guard_poles(low, np.array(distances))) for distances in PAIR_DISTANCES]


def with_guard_poles(fit: Fit, guards: Complex, context: SearchContext, anchored: bool = False) -> Fit:
    """Solve `fit` again, with the guard poles open to every port."""
    model = fit.model
    discrepancy = accepted_error(fit, context.data, context.tol)
    if not len(guards) and (discrepancy == context.tol or not context.data.passive):
        return fit
    context.budget.spend(fit_work(model, context.data))
    if model.b is None:
        like = zero_model(with_conjugates(concat(model.poles, guards)), model.ports)
        return solve_residues(like, context.data, discrepancy, fit.origin)
    return solve_residues(model.extended(guards), context.data, discrepancy, fit.origin, anchored)


def _allowed_guard_sets(context: SearchContext, modal: bool) -> list[Complex]:
    return guard_pole_sets(context.data, modal)[: None if context.tuning.guard_poles else 1]


def acceptable_error(fit: Fit, context: SearchContext) -> float:
    """The error up to which enforcement counts as having cost next to nothing."""
    least = max(fit.error, FLOOR_EXCESS * context.data.floor)
    return context.tol if least <= context.tol else ALLOWANCE * least


def enforce_within(
    ceiling: float, method: str, make: FitWithGuards, context: SearchContext, modal: bool
) -> Candidate | None:
    """Enforce passivity with ever more guard poles, and return the first model whose error is within `ceiling`."""
    for guards in _allowed_guard_sets(context, modal):
        fit = None if context.budget.spent else make(guards)
        candidate = fit and context.with_budget_share(context.tuning.try_share).enforce(method, fit, ceiling)
        if candidate and candidate.error <= ceiling:
            return candidate
    return None


def _worth_enforcing(fit: Fit, enforced: Fit) -> bool:
    """Whether a fit is clearly smaller than the one enforced or, where guards displace fitted poles, clearly closer."""
    return fit.model.states <= (1 - WORTH_SAVING) * enforced.model.states or ALLOWANCE * fit.error < enforced.error


def enforce_best_effort(
    method: str, make: FitWithGuards, context: SearchContext, modal: bool, ceiling: float = np.inf
) -> Candidate | None:
    """Enforce passivity with ever more guard poles, until that costs next to nothing.

    If it never does, return the best model. None need be found whose error passes `ceiling`.
    """
    tried: list[Fit] = []
    guard_sets = _allowed_guard_sets(context, modal)
    limit, near_miss = ceiling, None
    trying = context.with_budget(min(context.budget.left, context.tuning.work) * context.tuning.try_share)
    for guards in guard_sets:
        last = guards is guard_sets[-1]
        if (last or not tried or not trying.budget.spent) and (fit := make(guards)):
            tried.append(fit)
            limit = min(limit, acceptable_error(fit, context))
            if not last and (candidate := trying.enforce(method, fit, limit)):
                if candidate.error <= limit:
                    return candidate
                near_miss = context.better(near_miss, candidate)
    best: Candidate | None = None
    for fit in reversed(tried):  # the most guards first: they set a ceiling that ends the others early
        if best and best.fit and not _worth_enforcing(fit, best.fit):
            continue
        most = min(ceiling, context.break_even(near_miss, simulation_work(fit.model))) if near_miss else ceiling
        candidate = (trying if best else context).enforce(method, fit, most)
        if not candidate or candidate.error > most:
            break  # fewer guards will do no better
        if context.better(best, candidate) is candidate:
            best = candidate
            ceiling = min(ceiling, ALLOWANCE * candidate.error)
        if candidate.error <= limit or trying.budget.spent:
            break
    return context.better(near_miss, best)
