"""From a fit to a passive candidate: with how many guard poles, and by which method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, concat
from ..models.poles import with_conjugates
from ..passivity.enforcement import DEFAULT_SCHEME, accepted_error, enforce
from ..passivity.problem import EnforcementOptions
from ..solve.guards import guard_pole_sets
from ..solve.residues import Fit, solve_residues, zero_model
from .closest import barrier_work, by_barrier, unknowns_for
from .context import Candidate, SearchContext, fit_work
from .policy import ALLOWANCE, FLOOR_EXCESS
from .score import simulation_work

FitWithGuards = Callable[[Complex], Fit | None]  # the fit with these guard poles, or None where they do not fit in


def with_guard_poles(fit: Fit, guards: Complex, context: SearchContext, anchored: bool = False) -> Fit:
    """Solve `fit` again, with the guard poles open to every port."""
    model, discrepancy = fit.model, accepted_error(fit, context.tol)
    if not len(guards) and (discrepancy == context.tol or not context.data.passive):
        return fit
    context.budget.spend(fit_work(model, context.targets))
    if model.b is None:
        like = zero_model(with_conjugates(concat(model.poles, guards)), model.ports)
        return solve_residues(like, context.data, discrepancy, fit.origin)
    return solve_residues(model.extended(guards), context.data, discrepancy, fit.origin, anchored)


def by_cuts(
    method: str, fit: Fit, context: SearchContext, ceiling: float = np.inf, extra: Real | None = None
) -> Candidate | None:
    """One enforcement, by the scheme that the options name. It may give up as soon as the error passes `ceiling`."""
    settings, targets = context.settings, context.targets
    if settings.passivity == "off":
        return Candidate(method, fit.model, targets, fit.model, fit, "off")
    if (error := context.error(fit)) > ceiling:
        return None
    options = EnforcementOptions(
        context.tol * min(1.0, fit.residual / (error or 1.0)),
        DEFAULT_SCHEME if settings.passivity == "auto" else settings.passivity,
        settings.gramian or "discrete",
        context.budget,
        context.progress,
        may_scale=not targets.judges,
    )
    enforced = enforce(
        fit,
        options,
        lambda model: ceiling < np.inf and targets.assess(model, True).excess * targets.tol > ceiling,
        extra,
    )
    if not enforced:
        return None
    context.record_step(method, "passive", enforced.model)
    return Candidate(method, enforced.model, targets, fit.model, fit, enforced.scheme, enforced.iterations)


def _acceptable_error(fit: Fit, context: SearchContext) -> float:
    """The error up to which enforcement counts as having cost next to nothing."""
    least = max(context.error(fit), FLOOR_EXCESS * context.data.floor)
    return context.tol if least <= context.tol else ALLOWANCE * least


def _whatever_it_costs(
    method: str, fits: list[Fit], context: SearchContext, trying: SearchContext, ceiling: float, enough: float
) -> Candidate | None:
    """Enforce to the end, with the most guard poles first: they set a ceiling that ends the others early."""
    best: Candidate | None = None
    for fit in reversed(fits):
        if best and best.fit:
            is_smaller = fit.model.states <= (1 - context.tuning.worth_saving) * best.fit.model.states
            if not is_smaller and ALLOWANCE * context.error(fit) >= context.error(best.fit):
                continue
        candidate = by_cuts(method, fit, trying if best else context, ceiling)
        if not candidate or candidate.error > ceiling:
            break  # fewer guard poles will do no better
        if context.better(best, candidate) is candidate:
            best, ceiling = candidate, min(ceiling, ALLOWANCE * candidate.error)
        if candidate.error <= enough or trying.budget.spent:
            break
    return best


def make_passive(
    method: str,
    make: FitWithGuards,
    context: SearchContext,
    modal: bool,
    ceiling: float = np.inf,
    at_least_cost: bool = True,
    barrier: bool = False,
) -> Candidate | None:
    """Make a fit passive. None need be found whose error passes `ceiling`.

    Cuts come first, briefly, with ever more guard poles. The first model within `ceiling` ends that or, with
    `at_least_cost`, the first that has lost next to nothing. Then comes the `barrier` method, where it is allowed and
    quick. Last, with `at_least_cost`, cuts run to their end, and the best model of all is returned.
    """
    tuning, guard_sets = (
        context.tuning,
        guard_pole_sets(context.data, modal)[: None if context.tuning.guard_poles else 1],
    )
    if not (first := make(guard_sets[0])):
        return None
    work = barrier_work(like := first.model if modal else unknowns_for(first.model, context.data), context.data)
    barrier = barrier and work < (tuning.work if at_least_cost else context.budget.left)
    trying = context.with_budget(tuning.work) if at_least_cost else context
    brief = context.with_budget(max(tuning.cuts_first * work, tuning.cuts_least)) if barrier else trying
    fits: list[Fit] = []
    best, enough = None, ceiling
    for guards in guard_sets:
        is_kept_for_last = at_least_cost and guards is guard_sets[-1]
        if (fits and brief.budget.spent and not is_kept_for_last) or not (fit := make(guards) if fits else first):
            continue
        fits.append(fit)
        enough = min(enough, _acceptable_error(fit, context)) if at_least_cost else ceiling
        if (barrier or not is_kept_for_last) and not brief.budget.spent:
            passive = by_cuts(method, fit, brief.with_budget_share(tuning.try_share), enough)
            if passive and passive.error <= enough:
                return passive
            best = context.better(best, passive) if at_least_cost else None
    solved = (
        by_barrier(like, Candidate(method, first.model, context.targets, first.model), context) if barrier else None
    )
    closest = solved if isinstance(solved, Candidate) else None
    if not at_least_cost:
        return closest if closest and closest.error <= ceiling else None
    policy = context.policy
    if not closest or closest.error > policy.degradation_factor * max(context.error(first), policy.enough):
        ceiling = min(ceiling, context.break_even(best, simulation_work(first.model))) if best else ceiling
        best = context.better(best, _whatever_it_costs(method, fits, context, trying, ceiling, enough))
    if not closest or (best and closest.error > tuning.stalled * best.error):
        return best
    return replace(context.better(best, closest) or closest, closest=closest.model)
