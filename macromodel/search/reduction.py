"""The stages that reduce the best model so far."""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice

import numpy as np

from ..certify.sweep import coarse_max_gain
from ..fitting import vector
from ..settings.record import MANY_PORTS
from ..solve.residues import Fit
from .context import Candidate, SearchContext
from .degree import DegreeSearch, eigen_work
from .history import most_poles
from .methods import growth_work
from .policy import ALLOWANCE
from .reasons import Skipped
from .score import elements, rational_elements

SMALL_MODEL = 24  # states; a simulator gains next to nothing from one or two fewer,
SMALL_MODEL_SHARE = 0.45  # so a reduction of such a model may use up only this share of an aim
SLACK = 1.025  # times the error of a source that misses an aim
PRUNED = 0.87  # of the states, at most, are left by a pruning that is worth its time
MOST_STEPS = 2  # of adding poles to the source
LEAST_IMPROVEMENT = 0.8  # of the residual; a step that leaves more is not taken
NEARLY_PASSIVE = 1.2  # a fit with more gain than this would hand that on to its reductions


def _closer_fit(source: Candidate, context: SearchContext) -> Candidate:
    """Add poles to the source. What a fit leaves out has full rank, and would cost states (Drmač et al., §5.2)."""
    fit = source.fit
    if not fit or source.method != "vf" or source.error > context.tol:
        return source
    aim = min(context.tol, fit.residual * context.tol / fit.error) / context.tuning.finer

    def larger(fit: Fit) -> Fit | None:
        more = 2 * max(1, round(len(fit.model.poles) / 10))
        if fit.residual <= aim or len(fit.model.poles) + more > most_poles(context.data):
            return None
        context.budget.spend(growth_work(fit.model, context.data))
        return vector.with_more_poles(fit, more, aim)

    def most_left(fit: Fit) -> float:
        return LEAST_IMPROVEMENT if fit.error <= context.tol else np.inf  # a smaller residual need not meet the aims

    closer = islice(vector.while_improving(fit, larger, most_left), 1, 1 + MOST_STEPS)
    if not (meeting := [each for each in closer if each.error <= context.tol]):
        return source
    fit = meeting[-1]
    if coarse_max_gain(fit.model) <= NEARLY_PASSIVE:
        return replace(source, model=fit.model, error=fit.error, fit=fit)
    found = context.with_budget_share(context.tuning.try_share).enforce(source.method, fit, source.error)
    return found if found and found.error <= source.error else source


def _goal(source: Candidate, context: SearchContext) -> float:
    """The error that a reduction aims at: the tolerance if the source meets that, and else about the source's own."""
    if source.error > context.tol:
        return SLACK * source.error
    share = SMALL_MODEL_SHARE if source.model.states <= SMALL_MODEL else 1.0
    return float(np.clip(ALLOWANCE * source.error, share * context.tol, context.tol))


def reduce(
    source: Candidate,
    context: SearchContext,
    name: str,
    may_refit: bool,
    asked: bool = False,
    states: int | None = None,
    barrier: bool = False,
) -> Candidate | Skipped | None:
    """Reduce to the fewest states that keep what was reached, or else to `states` at most."""
    present, ports = source.model.states, context.data.ports
    if present <= (states or 1):
        return Skipped.ALREADY_SMALL
    if not asked and not source.fit and ports >= MANY_PORTS:
        return None  # an immittance of many ports is closer than any enforcement in S would leave it
    if not asked and 4 * eigen_work(present) > context.budget.left:
        return Skipped.TOO_LARGE
    start = _closer_fit(source, context) if may_refit and name in ("bt", "irka") else source
    degrees = DegreeSearch(name, start, context, fixed=bool(states))
    cheaper = bisect_left(range(present), elements(source.model), key=lambda each: rational_elements(each, ports, True))
    most = (present if asked else cheaper) - 1
    found = degrees.at_most(states) if states else degrees.smallest(most, _goal(source, context), source, barrier)
    return replace(found, stopped=source.stopped, reduced=True) if found else Skipped.NOT_KEPT


def prune(source: Candidate, context: SearchContext) -> Candidate | None:
    """Drop the modes that contribute least, then refit. Balanced truncation keeps some, since it ranks by energy."""
    if not source.reduced or not 1 < source.model.states <= context.tuning.pruned_states:
        return None
    found = DegreeSearch("als", source, context).smallest(
        int(PRUNED * source.model.states), _goal(source, context), source
    )
    return found and replace(found, method=source.method, stopped=source.stopped, reduced=True)
