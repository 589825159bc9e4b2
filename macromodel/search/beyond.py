"""What a model does where there are no data: a faded transmission stays down, and a stable amplifier stays stable."""

from dataclasses import replace

from ..arrays import gain
from ..certify.stability import balanced, least_stable
from ..models.rational import Rational
from ..passivity.limits import Limit, out_of_band_limit, passivity_margins, stability_limit, with_limits
from ..solve.samples import Samples
from .guards import guard_pole_sets
from .task import Candidate, SearchContext

FEW_STATES = 16


def is_stable_amplifier(data: Samples) -> bool:
    s = data.s[data.measure.assumed :]
    return not data.passive and data.ports == 2 and bool(gain(balanced(s)).max() < 1 < gain(s).max())


def _broken_limits(model: Rational, task: SearchContext) -> list[Limit]:
    if is_stable_amplifier(data := task.data):
        return [stability_limit(passivity_margins(data, task.tol))] if least_stable(model)[1] >= 1 else []
    return (
        [out_of_band_limit(task.aims.fading)]
        if data.passive and abs(task.aims.fading.rises(model)[1]).max() > 1
        else []
    )


def limit_out_of_band(candidate: Candidate, task: SearchContext, may_grow: bool) -> Candidate:
    """Enforce those limits, with as few guard poles as that takes, unless that costs an aim or doubles the model."""
    model = candidate.model
    if not isinstance(model, Rational) or not (limits := _broken_limits(model, task)):
        return candidate
    task.progress("limiting the response above the band")
    task = task.keeping(candidate)
    for guards in guard_pole_sets(task.data, model.b is not None)[: None if may_grow else 1]:
        if len(guards) * model.ports > max(model.states, FEW_STATES):
            break
        if found := with_limits(model.extended(guards), task.data, task.tol, limits, task.tol):
            return replace(candidate, model=found, error=task.data.error(found), data=task.data)
    return candidate
