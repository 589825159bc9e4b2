"""The error under any passive load: δ = 2 ‖L^-½ ΔS R^-½‖₂, with L and R from `least_loss`.

For one port it is |ΔZ| / (Re Z + |Z| / Q), the relative error of the current when a load resonates with the network.
"""

from functools import cached_property

import numpy as np

from ..arrays import Complex, Real, abs_squared, gain
from ..models.matrices import adjoint, inverse_cholesky, product
from .forms import QuadraticForm, hermitian_trace
from .scaled import PASSIVITY_MARGIN, ScaledError, Scales, separable_weights

HOLDS_WITHIN = 0.1  # the error up to which a model is said to hold
PEAK_SQUARED = 12.0  # δ² at the target's percentile is about this multiple of the mean of its entries' squares


class AnyLoad(ScaledError):
    share = 0.99
    label = "the response under loads up to Q {q:g}"

    def _scales(self, outgoing: Real, incoming: Real) -> Scales:
        """The factors L^-½ and R^-½, up to rotations."""
        least, q = self.data.least_loss, self.data.q
        return inverse_cholesky(least.outgoing(q) + outgoing), adjoint(inverse_cholesky(least.incoming(q) + incoming))

    @cached_property
    def _scales_with_margin(self) -> Scales:
        """The factors with so much more loss that the margin of passivity alone would stay within the target."""
        return self._scales(*[PASSIVITY_MARGIN / self.limit * np.eye(self.data.s.shape[1])] * 2)

    def _scaled(self, response: Complex, scales: Scales) -> Complex:
        return product(product(scales[0], 2 * (response - self.data.s)), scales[1])

    def by_point(self, response: Complex) -> Real:
        """The error at each point. Noise is not taken off."""
        return gain(self._scaled(response, self._scales_with_margin))

    def beyond_uncertainty(self, response: Complex) -> Real:
        """The error at each point, of which the data's noise and gain alone would make the limit at most."""
        return gain(self._scaled(response, self._scales_with_uncertainty))

    def of_noise(self) -> Real:
        """Estimate the error at each point that the data's noise alone makes."""
        left = abs_squared(self._scales_with_margin[0]).sum(1)
        right = abs_squared(self._scales_with_margin[1]).sum(2)
        squares = left[:, :, None] * self.data.noise**2 * right[:, None]
        return 2 * np.sqrt(np.maximum(squares.sum(1).max(1), squares.sum(2).max(1)))

    def sensitivity(self, modes: Real) -> Real:
        return PEAK_SQUARED / self.limit**2 * separable_weights(*self._scales_with_uncertainty, modes, self.share)

    def form(self) -> QuadraticForm:
        left, right = self._scales_with_uncertainty
        hermitian = hermitian_trace(product(adjoint(left), left), product(right, adjoint(right)))
        return QuadraticForm(hermitian, 0 * hermitian) * (PEAK_SQUARED / self.limit**2 / left.shape[1])
