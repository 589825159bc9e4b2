"""What a model does where there are no data: a faded transmission stays down, and a stable amplifier stays stable."""

import numpy as np

from ..arrays import gain
from ..certify.stability import balanced, least_stable
from ..measures.fading import Fading
from ..models.rational import Rational
from ..passivity.limits import Limit, faded, limited, margins, unconditionally_stable
from ..solve.samples import Samples
from .guards import ladder


def is_stable_amplifier(data: Samples) -> bool:
    s = data.s[data.measure.assumed :]
    return not data.passive and data.ports == 2 and bool(gain(balanced(s)).max() < 1 < gain(s).max())


def _broken_limits(model: Rational, data: Samples, tol: float) -> list[Limit]:
    if is_stable_amplifier(data):
        return [unconditionally_stable(margins(data, tol))] * (least_stable(model)[1] >= 1)
    fading = Fading.of(data.omega, data.s)
    return [faded(fading)] if data.passive and abs(fading.rises(model)[1]).max() > 1 else []


def tamed(model: Rational, data: Samples, tol: float, ceiling: float, most_states: float = np.inf) -> Rational | None:
    """With as few guard poles as that takes. None if nothing needs to change, or if the error would pass `ceiling`."""
    if not (limits := _broken_limits(model, data, tol)):
        return None
    roomier = (model.extended(guards) for guards in ladder(data, model.b is not None))
    tries = (limited(each, data, tol, limits, ceiling) for each in roomier if each.states <= most_states)
    return next(filter(None, tries), None)
