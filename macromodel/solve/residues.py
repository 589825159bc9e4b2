"""Regularised least squares for C and D, given poles and B (Drmač, Gugercin and Beattie, §3.4.2)."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Index, Real, as_complex, as_real, concat
from ..models.gramian import Gramian
from ..models.poles import basis, frequency_at_infinity
from ..models.rational import Rational
from ..models.space import CoefficientSpace, FactoredGramian
from .samples import Samples
from .source import SampledPencil

PENALTY = 0.03  # a gain of one where no sample sees it costs this share of the squared error that is accepted
ANCHOR = 3.0  # the penalty on a change from a nearly passive model is this many times as strong
REFINE_BELOW = 1e-5  # for a smaller error than this, the normal equations need iterative refinement
PIVOTED_BELOW = 1e-8  # for a smaller one than this, pivoted QR takes their place
# The penalty is taken at these multiples of the top frequency, and as far below the band.
OFF_BAND = np.array([1.1, 1.25, 1.5, 2, 3, 5, 10, 30])


@dataclass(frozen=True, eq=False)
class Fit:
    """A model with its error and the gramians, on the scalar basis, that it was solved in."""

    model: Rational
    residual: float  # the rms in the norm, which algorithms steer by
    profile: Real  # weighted squared error at each sample
    gramian: Gramian  # of the samples and the penalty together
    penalty: Real
    data: Samples
    origin: SampledPencil | None = None  # the Loewner pencil behind the poles

    @property
    def poles(self) -> Complex:
        return self.model.poles

    @property
    def omega(self) -> Real:
        return self.data.omega


def zero_model(poles: Complex, ports: int) -> Rational:
    return Rational(poles, np.zeros((len(poles), ports, ports)), np.zeros((ports, ports)))


def penalty_frequencies(poles: Complex, omega: Real) -> Real:
    """The frequencies where a fit can grow large unseen: at its own resonances, and beyond both ends of the band."""
    upper = poles[poles.imag >= 0]
    return concat(0, omega[0] / OFF_BAND, upper.imag, abs(upper), omega[-1] * OFF_BAND, frequency_at_infinity(poles))


def _pivoted(phi: Complex, probed: Real, data: Samples, discrepancy: float) -> Real:
    """Solve by QR with column pivoting, which keeps the digits that the normal equations lose.

    The penalty is the largest, in steps of a hundred, that leaves no more than `discrepancy` (Morozov's principle).
    """
    from scipy.linalg import lstsq

    solutions, shared = [], data.norm.shared
    for weight, target in zip(
        data.held_norm.weight, data.target[None] if shared else data.target[:, None], strict=True
    ):
        rows = as_real(phi * weight)
        wanted = as_real(target * weight)
        best = (np.inf, np.zeros((len(target), len(phi))))
        size = np.linalg.norm(rows, axis=1)[:, None]
        for share in (1, 1e-2, 1e-4, 1e-6):
            both = (np.hstack([rows, share * probed]) / size).T, np.pad(wanted, ((0, 0), (0, probed.shape[1]))).T
            x = (lstsq(*both, 1e-16, lapack_driver="gelsy")[0] / size).T
            if (error := np.linalg.norm(x @ rows - wanted) / np.sqrt(target.size)) > best[0] / 2:
                break  # the poles set the error, and a lighter penalty would only let the residues grow
            if (best := (error, x))[0] <= discrepancy:
                break
        solutions.append(best[1])
    return np.vstack(solutions)


def _fit(
    model: Rational, phi: Complex, gramian: Gramian, penalty: Real, data: Samples, origin: SampledPencil | None
) -> Fit:
    model = data.norm.out_of_modes(model)
    model = model.symmetrised() if data.reciprocal else model
    return Fit(model, *data.residual_and_profile(model.on(phi)), gramian, penalty, data, origin)


def _distinct_rows(like: Rational, data: Samples) -> tuple[Index | slice, Index | slice]:
    """The rows of coefficients to solve for, and the one that each row copies. Mirrored entries share one gramian."""
    if like.b is not None or data.norm.shared or not data.reciprocal:
        return slice(None), slice(None)
    index = np.arange(data.ports**2).reshape(data.ports, -1)
    distinct, copies = np.unique(np.minimum(index, index.T).ravel(), return_inverse=True)
    return distinct, copies


def solve_residues(
    like: Rational, data: Samples, discrepancy: float, origin: SampledPencil | None = None, anchored: bool = False
) -> Fit:
    """Find the best model with the poles and B of `like`.

    Tikhonov's penalty is on the response where no sample sees it, not on the residues, so it pulls towards passivity.
    Following Morozov, its size is tied to `discrepancy`, the error that is accepted anyway. If `anchored`, `like` is
    itself nearly passive, and a stronger penalty is on the change from it. `origin` is only passed on to the result.
    """
    space = CoefficientSpace(like := data.norm.into_modes(like))
    phi = data.basis(like.poles)
    probed = as_real(basis(like.poles, at := penalty_frequencies(like.poles, data.omega)))
    price = (discrepancy * (ANCHOR if anchored else 1.0)) ** 2 * PENALTY * data.ports * len(data.omega) / len(at)
    penalty = probed @ probed.T * price
    if discrepancy < PIVOTED_BELOW and like.b is None:
        gramian = data.held_norm.gramian(like.poles, phi).plus(penalty)
        x = _pivoted(phi, probed * price**0.5, data, discrepancy)
        return _fit(space.model(x), phi, gramian, penalty, data, origin)
    apart = data.hold_dc and like.b is None and data.norm.shared  # the held DC point stays out of the factorisation
    norm = data.norm if apart else data.held_norm
    gramian = norm.gramian(like.poles, phi).plus(penalty)
    distinct, copies = _distinct_rows(like, data)
    metric = FactoredGramian(space.lift(replace(gramian, values=gramian.values[distinct])))
    dc = phi[:, 0].real
    heavy = data.held_norm.squares[0, 0] - norm.squares[0, 0]

    def step(remainder: Complex, pushback: Real | float = 0.0) -> Real:
        products = space.products(as_real(remainder * norm.squares) @ as_real(phi).T - pushback)
        x = metric.solve(products[distinct])[copies]
        if apart:  # Sherman and Morrison
            along = metric.solve(dc)
            x += (remainder[:, :1].real - x @ dc[:, None]) * (along / (1 / heavy + along @ dc))
        return x

    anchor = like.terms.reshape(len(phi), -1).T @ penalty if anchored else 0.0
    x = step(data.target, -anchor)
    has_uneven_weights = (data.hold_dc and not apart) or not norm.shared
    refinements = 2 if discrepancy < REFINE_BELOW else 1 if has_uneven_weights else 0
    for _ in range(refinements):
        terms = space.model(x).terms.reshape(len(phi), -1).T
        x = x + step(data.target - as_complex(terms @ as_real(phi)), terms @ penalty - anchor)
    if apart:
        gramian = gramian.plus(heavy * dc * dc[:, None])
    return _fit(space.model(x), phi, gramian, penalty, data, origin)
