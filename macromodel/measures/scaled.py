"""What the error under any load and the loss share: each is the norm of a matrix, scaled by the least loss."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, gain
from ..models.matrices import gains_above_quantile
from .aim import ErrorCurve, ErrorSummary, JudgedData
from .least_loss import ROUNDING

NOISE_PEAK = 8.0  # times the norm of a row of the noise: twice its largest singular value stays well below that
GAIN_PEAK = 6.0  # times the gain above one; clipping it would leave twice that, and no causal model can clip
PASSIVITY_MARGIN = 3e-7  # the loss that a proof of passivity needs, even in an ideal short

Scales = tuple[Complex, Complex]


def unavoidable_error(target: JudgedData, axis: int) -> Real:
    """Twice the error that no passive model could avoid, as a diagonal matrix for the rows or the columns of S."""
    noise = np.sqrt((target.noise**2).sum(axis))
    excess = np.maximum(target.gain[:, None] - 1, 0)
    return (NOISE_PEAK * noise + GAIN_PEAK * excess + PASSIVITY_MARGIN)[:, :, None] * np.eye(target.s.shape[1])


def separable_weights(left: Complex, right: Complex, modes: Real, share: float) -> Real:
    """The squared weight of each entry of Qᵀ ΔS Q in `left` ΔS `right`. The heaviest rows are capped."""
    rows, columns = (
        abs_squared(each.reshape(-1, len(modes)) @ modes).reshape(each.shape).sum(1) for each in (left, right.mT)
    )
    rows, columns = (np.minimum(each, np.quantile(each, share, axis=0)) for each in (rows, columns))
    return rows[:, :, None] * columns[:, None] / len(modes)


class ScaledError(ABC):
    share: float  # of the rows, that must keep to the aim
    label: str  # of the error, in a finding; {q} stands for the Q of the loads

    def __init__(self, target: JudgedData, aim: float) -> None:
        self.target, self.aim = target, aim

    @abstractmethod
    def _scales(self, outgoing: Real, incoming: Real) -> Scales:
        """What `_scaled` needs, after so much more loss is added to L and R."""

    @abstractmethod
    def _scaled(self, response: Complex, scales: Scales) -> Complex:
        """The matrices whose norms are the errors."""

    @property
    def _plain_scales(self) -> Scales:
        return self._scales(*[ROUNDING * np.eye(self.target.s.shape[1])] * 2)

    @cached_property
    def _scales_with_uncertainty(self) -> Scales:
        """The scales with so much more loss that the data's own uncertainty alone would stay within the aim."""
        return self._scales(*(unavoidable_error(self.target, axis) / self.aim for axis in (2, 1)))

    def miss(self, response: Complex) -> float:
        errors = gains_above_quantile(self._scaled(response, self._scales_with_uncertainty), self.share)
        return float(np.quantile(errors, self.share, axis=0)) / self.aim

    def extent(self, response: Complex) -> ErrorSummary:
        errors = gains_above_quantile(self._scaled(response, self._plain_scales), self.share)
        return ErrorSummary.of(self.target.f, errors, self.share)

    def curve(self, response: Complex) -> ErrorCurve:
        error = gain(self._scaled(response, self._plain_scales))
        allowed = self.aim * error / (gain(self._scaled(response, self._scales_with_uncertainty)) + TINY)
        return ErrorCurve(self.label.format(q=self.target.q), self.target.f, error, allowed, self.share)
