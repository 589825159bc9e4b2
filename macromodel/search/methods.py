"""The fitting methods by name, and how far each can go."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import InputError
from ..fitting import aaa, loewner, vector
from ..fitting.relocation import MOST_RESPONSES
from ..models.rational import Rational
from ..resources import FITTING_BYTES, SMALLER_FIT, need_memory
from ..solve.residues import Fit
from ..solve.samples import Samples
from ..targets.assessment import Targets
from . import windows
from .context import SearchContext, fit_work
from .history import most_poles, residual_spread

CLEARLY_LONG = 2.5  # data that promise this multiple of a long channel's poles are clearly one
TRIAL_ORDER = 24  # a fit of this order that is still far off confirms that
UNREACHED = 3.0  # other data go to windows if a long channel's poles leave this multiple of the error aimed at
NARROW = 0.25  # an error on a smaller share of the points, as in a filter's pass band, would leave most windows idle


def _vector_fits(context: SearchContext, most: int) -> Iterator[Fit]:
    """Yield vector fits of rising order. On a long channel they come from windows of the band."""
    data, long_poles = context.data, context.tuning.long_poles
    promised = data.half_turns >= CLEARLY_LONG * long_poles
    fits = vector.grow(data, context.tol, most, coarse_order_limit=2 * TRIAL_ORDER if promised else long_poles)
    for fit in fits:
        yield fit
        order = len(fit.model.poles)
        off = fit.residual / context.policy.aim
        foreseen = promised and order >= TRIAL_ORDER and fit.residual > vector.FAR_OFF * context.problem.tol
        long = order >= long_poles * (1 if residual_spread(fit) > NARROW else 2) and off > UNREACHED
        if foreseen or long:
            if not (yield from windows.windowed_fits(data, context.policy, most, context.progress)):
                yield from fits
            return


@dataclass(frozen=True, eq=False)
class Method:
    grow: Callable[[SearchContext, int], Iterator[Fit]]  # fits of rising order up to a limit
    at_order: Callable[[SearchContext, int], Fit]
    most: int = sys.maxsize
    modal: bool = False  # order counts states, not common poles

    def limit(self, data: Samples) -> int:
        """The highest order that the samples can pin down."""
        return min(self.most, most_poles(data) * self.weight(data))

    def weight(self, data: Samples) -> int:
        """The order that one pole adds when all ports share it."""
        return data.ports if self.modal else 1


METHODS = {
    "vf": Method(_vector_fits, lambda context, order: vector.at_order(context.data, context.tol, order)),
    "loewner": Method(
        lambda context, most: loewner.grow(context.data, context.tol, most, context.layout),
        lambda context, order: loewner.at_order(context.data, context.tol, order, context.layout),
        loewner.LARGEST_SIZE // 2,
        modal=True,
    ),
    "aaa": Method(
        lambda context, most: aaa.grow(context.data, context.tol, most),
        lambda context, order: aaa.at_order(context.data, context.tol, order),
        aaa.MOST_ORDER,
    ),
}


def growth_work(model: Rational, targets: Targets) -> float:
    """The work of one step of the order search, in products: a few relocations and solves."""
    order, data = len(model.poles), targets.data
    responses = min(data.ports**2, MOST_RESPONSES)
    points = min(len(data.omega), max(vector.LEAST_SAMPLES, vector.SAMPLES_PER_POLE * order))
    relocations = responses * points * order * (6 * order + 1500) if model.b is None else 0
    return 3 * fit_work(model, targets) + relocations


def check_size(context: SearchContext, file: str) -> None:
    """Refuse an order that the data cannot pin down, or a fit that cannot fit in memory, before any work."""
    settings = context.problem.settings
    order = settings.order or 0
    most = METHODS.get(settings.method, METHODS["vf"]).limit(context.problem.plain_samples)
    if order > most:
        raise InputError(file, f"--order {order} is more than this method can find from these data; use {most} at most")
    check_memory(context.problem.plain_samples, order, file)


def check_memory(data: Samples, order: int, file: str | None = None) -> None:
    """Refuse a fit whose working copies of the data, the basis and the gramians would not fit in memory."""
    size = FITTING_BYTES * data.s.size + 100 * order * len(data.omega) + 80 * order**2 * len(data.norm.weight)
    need_memory(size, "this fit", SMALLER_FIT, file)
