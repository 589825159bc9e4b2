"""The relative error of the power that is lost, I - SᴴS, at the worst drive of the ports.

That is the ESR and Q of any part, however it was saved, and its thermal noise. The error under any load cannot see it
where a part's Q is far above that of the loads.
"""

from ..arrays import Complex, Real
from ..models.matrices import adjoint, inverse_cholesky, product
from .forms import QuadraticForm, bilinear_trace, hermitian_trace
from .scaled import ScaledError, Scales, separable_weights
from .target import SHARE

HIGHEST_Q = 300.0  # the loss of a part with a higher Q is judged as if it had this one
PEAK_SQUARED = 3.0  # as in `any_load.py`, but lower, since only the real part of a change is loss


class Loss(ScaledError):
    share = SHARE
    label = "the loss (ESR or Q)"

    def _scales(self, outgoing: Real, incoming: Real) -> Scales:
        """Find T with Tᴴ R T = I, and return it with Tᴴ SᴴS T of the data."""
        scale = adjoint(inverse_cholesky(self.data.least_loss.incoming(HIGHEST_Q) + incoming))
        returned = product(self.data.s, scale)
        return scale, product(adjoint(returned), returned)

    def _scaled(self, response: Complex, scales: Scales) -> Complex:
        returned = product(response, scales[0])
        return product(adjoint(returned), returned) - scales[1]

    def sensitivity(self, modes: Real) -> Real:
        scale = self._scales_with_uncertainty[0]
        return (
            PEAK_SQUARED / self.limit**2 * separable_weights(adjoint(product(self.data.s, scale)), scale, modes, SHARE)
        )

    def form(self) -> QuadraticForm:
        """The squared first-order change of the loss, which is Sᴴ ΔS and its adjoint."""
        scale = self._scales_with_uncertainty[0]
        inverse = product(scale, adjoint(scale))
        returned = product(inverse, adjoint(self.data.s))
        form = QuadraticForm(hermitian_trace(product(self.data.s, returned), inverse), bilinear_trace(returned))
        return form * (PEAK_SQUARED / self.limit**2 / scale.shape[1])
