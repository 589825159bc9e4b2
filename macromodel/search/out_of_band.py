"""What a model does where there are no data: a faded transmission stays down, and a stable amplifier stays stable."""

from dataclasses import replace

from ..arrays import gain
from ..certify.stability import balanced, least_stable
from ..models.rational import Rational
from ..passivity.limits import Limit, out_of_band_limit, passivity_margins, stability_limit, with_limits
from ..solve.guards import guard_pole_sets
from ..solve.samples import Samples
from .context import Candidate, SearchContext

FEW_STATES = 16


def is_stable_amplifier(data: Samples) -> bool:
    s = data.s[data.assumed :]
    return not data.passive and data.ports == 2 and bool(gain(balanced(s)).max() < 1 < gain(s).max())


def _broken_limits(model: Rational, context: SearchContext) -> list[Limit]:
    if is_stable_amplifier(data := context.data):
        return [stability_limit(passivity_margins(data, context.tol))] if least_stable(model)[1] >= 1 else []
    return (
        [out_of_band_limit(context.problem.out_of_band_limits)]
        if data.passive and abs(context.problem.out_of_band_limits.rises(model)[1]).max() > 1
        else []
    )


def limit_out_of_band(candidate: Candidate, context: SearchContext, may_grow: bool) -> Candidate:
    """Enforce those limits, with as few guard poles as that takes, unless that costs an aim or doubles the model."""
    model = candidate.model
    if not isinstance(model, Rational) or not (limits := _broken_limits(model, context)):
        return candidate
    context.progress("limiting the response above the band")
    context = context.keeping_accuracy_of(candidate)

    def is_too_far(model: Rational) -> bool:
        return context.targets.error(model) > context.tol

    for guards in guard_pole_sets(context.data, model.b is not None)[: None if may_grow else 1]:
        if len(guards) * model.ports > max(model.states, FEW_STATES):
            break
        if found := with_limits(model.extended(guards), context.data, context.tol, limits, is_too_far):
            return replace(candidate, model=found, targets=context.targets)
    return candidate
