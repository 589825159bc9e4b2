"""The relative error of the power that is lost, I - SᴴS, at the worst drive of the ports.

That is the ESR and Q of any part, however it was saved, and its thermal noise. The error under any load cannot see it
where a part's Q is far above that of the loads.
"""

from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Real, gain
from ..models.matrices import adjoint, gains_above_quantile, inverse_cholesky, product
from .aim import SHARE, ErrorCurve, ErrorSummary, JudgedData, quantile
from .any_load import separable_weights, unavoidable_error
from .forms import QuadraticForm, bilinear_trace, hermitian_trace
from .least_loss import ROUNDING

HIGHEST_Q = 300.0  # a smaller share of the reactive power counts as this share
PEAK_SQUARED = 3.0  # as for the error under any load; only the real part of a change is loss


class Loss:
    def __init__(self, target: JudgedData, aim: float) -> None:
        self.target, self.aim = target, aim

    def _scale(self, more_loss: Real) -> tuple[Complex, Complex]:
        """Find T with Tᴴ R T = I, and return it with Tᴴ SᴴS T of the data."""
        scale = adjoint(inverse_cholesky(self.target.least_loss.incoming(HIGHEST_Q) + more_loss))
        returned = product(self.target.s, scale)
        return scale, product(adjoint(returned), returned)

    @property
    def _plain_scales(self) -> tuple[Complex, Complex]:
        return self._scale(ROUNDING * np.eye(self.target.s.shape[1]))

    @cached_property
    def _scales_with_uncertainty(self) -> tuple[Complex, Complex]:
        return self._scale(unavoidable_error(self.target, 1) / self.aim)

    @staticmethod
    def _scaled(response: Complex, scale: tuple[Complex, Complex]) -> Complex:
        returned = product(response, scale[0])
        return product(adjoint(returned), returned) - scale[1]

    def miss(self, response: Complex) -> float:
        return (
            float(quantile(gains_above_quantile(self._scaled(response, self._scales_with_uncertainty), SHARE), SHARE))
            / self.aim
        )

    def extent(self, response: Complex) -> ErrorSummary:
        return ErrorSummary.of(
            self.target.f, gains_above_quantile(self._scaled(response, self._plain_scales), SHARE), SHARE
        )

    def curve(self, response: Complex) -> ErrorCurve:
        error, excused = (
            gain(self._scaled(response, scale)) for scale in (self._plain_scales, self._scales_with_uncertainty)
        )
        allowed = self.aim * error / (excused + TINY)
        return ErrorCurve("the loss (ESR or Q)", self.target.f, error, allowed, SHARE)

    def sensitivity(self, modes: Real) -> Real:
        scale = self._scales_with_uncertainty[0]
        return (
            PEAK_SQUARED / self.aim**2 * separable_weights(adjoint(product(self.target.s, scale)), scale, modes, SHARE)
        )

    def form(self) -> QuadraticForm:
        """The squared first-order change of the loss, which is Sᴴ ΔS and its adjoint."""
        scale = self._scales_with_uncertainty[0]
        inverse = product(scale, adjoint(scale))
        returned = product(inverse, adjoint(self.target.s))
        form = QuadraticForm(hermitian_trace(product(self.target.s, returned), inverse), bilinear_trace(returned))
        return form * (PEAK_SQUARED / self.aim**2 / scale.shape[1])
