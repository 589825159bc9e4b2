"""The error under any passive load: δ = 2 ‖L^-½ ΔS R^-½‖₂, with L and R from `least_loss`.

For one port it is |ΔZ| / (Re Z + |Z| / Q), the relative error of the current when a load resonates with the network.
"""

from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, gain
from ..models.matrices import adjoint, gains_above_quantile, inverse_cholesky, product
from .aim import ErrorCurve, ErrorSummary, JudgedData, quantile
from .forms import QuadraticForm, hermitian_trace
from .least_loss import ROUNDING

SHARE = 0.99  # of the rows
NOISE_PEAK = 8.0  # times the norm of a row of the noise: twice its largest singular value stays well below that
GAIN_PEAK = 6.0  # times the gain above one; clipping it would leave twice that, and no causal model can clip
PASSIVITY_MARGIN = 3e-7  # the loss that a proof of passivity needs, even in an ideal short
PEAK_SQUARED = 12.0  # δ² at that share of the rows, against the mean of its entries' squares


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
    rows, columns = (np.minimum(each, quantile(each, share)) for each in (rows, columns))
    return rows[:, :, None] * columns[:, None] / len(modes)


class AnyLoad:
    def __init__(self, target: JudgedData, aim: float) -> None:
        self.target, self.aim = target, aim

    def _scales(self, outgoing: Real, incoming: Real) -> tuple[Complex, Complex]:
        """The factors L^-½ and R^-½, up to rotations, after so much more loss is added to L and R."""
        least, q = self.target.least_loss, self.target.q
        return inverse_cholesky(least.outgoing(q) + outgoing), adjoint(inverse_cholesky(least.incoming(q) + incoming))

    @property
    def _plain_scales(self) -> tuple[Complex, Complex]:
        return self._scales(*[ROUNDING * np.eye(self.target.s.shape[1])] * 2)

    @cached_property
    def _scales_with_uncertainty(self) -> tuple[Complex, Complex]:
        """The factors with so much more loss that the data's own uncertainty alone would stay within the aim."""
        return self._scales(unavoidable_error(self.target, 2) / self.aim, unavoidable_error(self.target, 1) / self.aim)

    @cached_property
    def _scales_with_margin(self) -> tuple[Complex, Complex]:
        """The factors with so much more loss that the margin of passivity alone would stay within the aim."""
        return self._scales(*[PASSIVITY_MARGIN / self.aim * np.eye(self.target.s.shape[1])] * 2)

    def _scaled(self, response: Complex, scales: tuple[Complex, Complex]) -> Complex:
        return product(product(scales[0], 2 * (response - self.target.s)), scales[1])

    def miss(self, response: Complex) -> float:
        return (
            float(quantile(gains_above_quantile(self._scaled(response, self._scales_with_uncertainty), SHARE), SHARE))
            / self.aim
        )

    def extent(self, response: Complex) -> ErrorSummary:
        return ErrorSummary.of(
            self.target.f, gains_above_quantile(self._scaled(response, self._plain_scales), SHARE), SHARE
        )

    def by_row(self, response: Complex) -> Real:
        """The error at each row. Noise is not taken off."""
        return gain(self._scaled(response, self._scales_with_margin))

    def of_noise(self) -> Real:
        """Estimate the error at each row that the data's noise alone makes."""
        left = abs_squared(self._scales_with_margin[0]).sum(1)
        right = abs_squared(self._scales_with_margin[1]).sum(2)
        squares = left[:, :, None] * self.target.noise**2 * right[:, None]
        return 2 * np.sqrt(np.maximum(squares.sum(1).max(1), squares.sum(2).max(1)))

    def curve(self, response: Complex) -> ErrorCurve:
        error, excused = (
            gain(self._scaled(response, scales)) for scales in (self._plain_scales, self._scales_with_uncertainty)
        )
        label = f"the response under passive loads with a Q of up to {self.target.q:g}"
        return ErrorCurve(label, self.target.f, error, self.aim * error / (excused + TINY), SHARE)

    def sensitivity(self, modes: Real) -> Real:
        return PEAK_SQUARED / self.aim**2 * separable_weights(*self._scales_with_uncertainty, modes, SHARE)

    def form(self) -> QuadraticForm:
        left, right = self._scales_with_uncertainty
        hermitian = hermitian_trace(product(adjoint(left), left), product(right, adjoint(right)))
        return QuadraticForm(hermitian, 0 * hermitian) * (PEAK_SQUARED / self.aim**2 / left.shape[1])
