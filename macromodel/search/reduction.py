"""The stage that reduces the best model so far."""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice

import numpy as np

from ..certify.sweep import coarse_max_gain
from ..fitting import vector
from ..settings.record import MANY_PORTS
from .context import Candidate, SearchContext
from .degree import DegreeSearch, eigen_work
from .history import most_poles
from .methods import growth_work
from .passive import by_cuts
from .policy import ALLOWANCE
from .reasons import Skipped
from .score import rational_cost, step_cost


def _closer_fit(source: Candidate, context: SearchContext) -> Candidate:
    """Add poles to the source. What a fit leaves out has full rank, and would cost states (Drmač et al., §5.2)."""
    fit, tuning = source.fit, context.tuning
    if not fit or source.method != "vf" or source.error > context.tol:
        return source
    aim = min(context.tol, fit.residual * context.tol / context.error(fit)) / tuning.finer
    for larger in islice(vector.grow_from(fit, aim, most_poles(context.data)), 1, 1 + tuning.finer_steps):
        context.budget.spend(growth_work(larger.model, context.targets))
        if larger.residual <= tuning.clearly_closer * fit.residual and context.error(larger) <= context.tol:
            fit = larger
    if fit is source.fit or coarse_max_gain(fit.model) <= tuning.nearly_passive:
        return source if fit is source.fit else replace(source, model=fit.model, fit=fit)
    passive = by_cuts(source.method, fit, context.with_budget_share(tuning.try_share), source.error)
    return passive if passive and passive.error <= source.error else source


def _goal(source: Candidate, context: SearchContext) -> float:
    """The error that a reduction aims at: the tolerance if the source meets that, and else about the source's own."""
    if source.error > context.tol:
        return context.tuning.reduction_slack * source.error
    share = context.tuning.small_share if source.model.states <= context.tuning.small_states else 1.0
    return float(np.clip(ALLOWANCE * source.error, share * context.tol, context.tol))


def _with_budget_to_shrink(context: SearchContext) -> SearchContext:
    """A smaller model is worth the time of a small fit, or as much as the search has taken so far."""
    return context.with_budget(max(1.5 * context.tuning.work, context.budget.used))


def _in_place_of(source: Candidate, reduced: Candidate) -> Candidate:
    return replace(reduced, stopped=source.stopped, some_fit_met=source.some_fit_met, closest=None, reduced=True)


def reduce(
    source: Candidate, context: SearchContext, name: str, asked: bool = False, barrier: bool = False
) -> Candidate | Skipped | None:
    """Reduce to the fewest states that keep what was reached, or else to --states at most."""
    present, ports, states = source.model.states, context.data.ports, context.settings.states
    if present <= (states or 1):
        return Skipped.ALREADY_SMALL
    if not asked:
        context = _with_budget_to_shrink(context)
        if source.immittance and ports >= MANY_PORTS:
            return None  # it is closer than any enforcement in S would leave it
        if 4 * eigen_work(present) > context.budget.left:
            return Skipped.TOO_LARGE
    may_refit = name in ("bt", "irka") and not (context.settings.order or context.settings.max_order)
    degrees = DegreeSearch(name, _closer_fit(source, context) if may_refit else source, context, fixed=bool(states))
    cheaper = bisect_left(range(present), step_cost(source.model), key=lambda each: rational_cost(each, ports, True))
    most = (present if asked else cheaper) - 1
    reduced = degrees.at_most(states) if states else degrees.smallest(most, _goal(source, context), source, barrier)
    return _in_place_of(source, reduced) if reduced else Skipped.NOT_KEPT


def prune(source: Candidate, context: SearchContext, barrier: bool) -> Candidate | None:
    """Drop the modes that contribute least, then refit. Balanced truncation keeps some, since it ranks by energy."""
    states, tuning = source.model.states, context.tuning
    is_rail = context.data.has_large_weights and source.scheme == "barrier"
    if not source.reduced or states < 2 or (states > tuning.pruned_states and not is_rail):
        return None
    degrees = DegreeSearch("als", source, context := _with_budget_to_shrink(context))
    pruned = degrees.smallest(int(states / tuning.degree_step), _goal(source, context), source, barrier)
    return pruned and replace(_in_place_of(source, pruned), method=source.method)
