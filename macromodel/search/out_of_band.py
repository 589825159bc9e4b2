"""What a model does where there are no data: a faded transmission stays down, and an amplifier is no less stable."""

from collections.abc import Iterator
from dataclasses import replace

from ..arrays import count
from ..certify.stability import least_stable
from ..models.rational import Rational
from ..passivity.limits import Limit, out_of_band_limit, passivity_margins, stability_limit, with_limits
from ..solve.guards import guard_pole_sets
from .context import Candidate, SearchContext

FEW_STATES = 16  # guard poles may double a model's states, or add this many
MOST_RISING = 300  # cuts cannot bring more transmissions than this down


def _limited(
    candidate: Candidate, limit: Limit, context: SearchContext, most: float, ceiling: float
) -> Iterator[Candidate]:
    """Yield the model under the limit, with ever more guard poles and up to `most` more states."""
    model, targets = candidate.rational, context.targets
    for guards in guard_pole_sets(context.data, model.b is not None):
        if len(guards) * model.ports > most:
            return
        start = model.extended(guards)
        if limited := with_limits(
            start, context.data, context.tol, [limit], lambda each: targets.error(each) > ceiling
        ):
            yield replace(candidate, model=limited, targets=targets)


def _stabilised(candidate: Candidate, context: SearchContext, ceiling: float, most: float) -> Candidate:
    """The first stable model that keeps the accuracy, or else the best. No accuracy is worth an oscillation."""
    context.progress("limiting the amplifier's loop gain")
    limit, best = stability_limit(ceiling, passivity_margins(context.data, context.tol)), None
    for stable in _limited(candidate, limit, context, most, float("inf")):
        if stable.error <= context.tol:
            return stable
        best = context.better(best, stable)
    return best or candidate


def limit_out_of_band(candidate: Candidate, context: SearchContext, may_grow: bool) -> Candidate:
    """Enforce those limits with as few guard poles as that takes. A transmission's may not cost a target."""
    model, problem = candidate.model, context.problem
    if not isinstance(model, Rational):
        return candidate
    if (ceiling := problem.most_loop_gain) and least_stable(model)[1] >= ceiling:
        return _stabilised(candidate, context.keeping_accuracy_of(candidate), ceiling, float("inf") if may_grow else 0)
    if not context.data.passive or candidate.method == "sparse":  # a change of every residue would fill that in
        return candidate
    if not 0 < count(abs(problem.out_of_band_limits.rises(model)[1]).max(0) > 1) <= MOST_RISING:
        return candidate
    context.progress("limiting the response above the band")
    context, most = context.keeping_accuracy_of(candidate), max(model.states, FEW_STATES) * may_grow
    return next(
        _limited(candidate, out_of_band_limit(problem.out_of_band_limits), context, most, context.tol), candidate
    )
