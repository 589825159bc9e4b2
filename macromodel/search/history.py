"""What the order search knows of each fit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Real, by_entry, clockwise_turning
from ..models.network import System
from ..models.rational import Rational
from ..solve.residues import Fit
from ..solve.samples import Samples
from .reasons import Stopped


@dataclass(frozen=True, eq=False)
class OrderStep:
    size: float
    error: float
    expected: float  # the error to expect at frequencies that the fit has not seen
    winding: float  # of the residual
    spread: float = 1.0
    last: Stopped | None = None  # why no larger fit can follow
    passive_error: float | None = None  # None until enforced; infinite if that gave nothing better than the best


def equivalent_order(model: Rational) -> float:
    """A model's order on one scale: common poles count one each, and modal states a little less."""
    return len(model.poles) / (1 if model.b is None else np.sqrt(model.ports))


def most_poles(data: Samples) -> int:
    """The most common poles that the data can pin down. With more, a fit could follow anything."""
    return max(1, int((1.2 if data.undersampled else 1.4) * len(data.omega) * data.ports**2 / (data.ports**2 + 1)) - 1)


def residual_winding(model: System, data: Samples) -> float:
    some = slice(None, None, 1 + data.ports**2 // 64)
    remainder = by_entry((data.s - data.response(model)).reshape(len(data.s), -1)[:, some])
    return clockwise_turning(remainder * data.norm.weight[some])


def residual_spread(fit: Fit) -> float:
    """The share of the points that carry the residual."""
    return float(fit.profile.sum() ** 2 / max(len(fit.profile) * (fit.profile @ fit.profile), TINY))


def order_step(fit: Fit, error: float, expected: Real) -> OrderStep:
    """Summarise a fit for the search. `expected` is the squared error to expect beside each point."""
    growth = np.sqrt(expected.sum() / max(fit.profile.sum(), TINY)) if fit.profile.any() else 1.0
    # The targets' errors level off near 100 %, and the weighted residual still tells such poor fits apart.
    error = max(error, fit.residual / 3)
    return OrderStep(
        equivalent_order(fit.model),
        error,
        float(error * growth),
        residual_winding(fit.model, fit.data),
        residual_spread(fit),
    )
