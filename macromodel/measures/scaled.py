"""What the error under any load and the loss share: each is the norm of a matrix, scaled by the least loss."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, gain
from ..models.matrices import gains_above_quantile
from .least_loss import ROUNDING
from .target import ErrorCurve, ErrorSummary, JudgedData

NOISE_PEAK = 8.0  # twice the noise's largest singular value stays below this multiple of the norm of its rows
GAIN_PEAK = 6.0  # a passive, causal model's error is half this multiple of the data's gain above one
PASSIVITY_MARGIN = 3e-7  # the loss that a proof of passivity needs, even in an ideal short

Scales = tuple[Complex, Complex]


def unavoidable_error(data: JudgedData, axis: int) -> Real:
    """Twice the error that no passive model could avoid, as a diagonal matrix for the rows or the columns of S."""
    noise = np.sqrt((data.noise**2).sum(axis))
    excess = np.maximum(data.gain[:, None] - 1, 0)
    return (NOISE_PEAK * noise + GAIN_PEAK * excess + PASSIVITY_MARGIN)[:, :, None] * np.eye(data.s.shape[1])


def separable_weights(left: Complex, right: Complex, modes: Real, share: float) -> Real:
    """The squared weight of each entry of Qᵀ ΔS Q in `left` ΔS `right`. The heaviest points are capped."""
    rows, columns = (
        abs_squared(each.reshape(-1, len(modes)) @ modes).reshape(each.shape).sum(1) for each in (left, right.mT)
    )
    rows, columns = (np.minimum(each, np.quantile(each, share, axis=0)) for each in (rows, columns))
    return rows[:, :, None] * columns[:, None] / len(modes)


class ScaledError(ABC):
    share: float  # of the points, that must keep to the target
    label: str  # of the error, in a finding; {q} stands for the Q of the loads

    def __init__(self, data: JudgedData, limit: float) -> None:
        self.data, self.limit = data, limit

    @abstractmethod
    def _scales(self, outgoing: Real, incoming: Real) -> Scales:
        """What `_scaled` needs, after so much more loss is added to L and R."""

    @abstractmethod
    def _scaled(self, response: Complex, scales: Scales) -> Complex:
        """The matrices whose norms are the errors."""

    @property
    def _plain_scales(self) -> Scales:
        return self._scales(*[ROUNDING * np.eye(self.data.s.shape[1])] * 2)

    @cached_property
    def _scales_with_uncertainty(self) -> Scales:
        """The scales with so much more loss that the data's own uncertainty alone would stay within the target."""
        return self._scales(*(unavoidable_error(self.data, axis) / self.limit for axis in (2, 1)))

    def miss(self, response: Complex) -> float:
        errors = gains_above_quantile(self._scaled(response, self._scales_with_uncertainty), self.share)
        return float(np.quantile(errors, self.share, axis=0)) / self.limit

    def extent(self, response: Complex) -> ErrorSummary:
        errors = gains_above_quantile(self._scaled(response, self._plain_scales), self.share)
        return ErrorSummary.of(self.data.f, errors, self.share)

    def curve(self, response: Complex) -> ErrorCurve:
        error = gain(self._scaled(response, self._plain_scales))
        allowed = self.limit * error / (gain(self._scaled(response, self._scales_with_uncertainty)) + TINY)
        return ErrorCurve(self.label.format(q=self.data.q), self.data.f, error, allowed, self.share)
