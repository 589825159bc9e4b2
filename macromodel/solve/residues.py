"""Regularised least squares for C and D, given poles and B (Drmač, Gugercin and Beattie, §3.4.2)."""

from functools import cached_property

import numpy as np

from ..arrays import Complex, Real, joined, paired, unpaired
from ..models.gramian import Gramian
from ..models.poles import basis, infinity
from ..models.rational import Rational
from ..models.space import Metric, Space
from ..records import frozen
from .samples import Samples
from .source import Source

PENALTY = 0.03  # a response of passive size at the probes costs this share of the squared discrepancy
ANCHOR = 3.0  # times that strength, for a penalty on the change
REFINE_BELOW = 1e-5  # errors this small come near the rounding of the normal equations
OFF_BAND = np.array([1.1, 1.25, 1.5, 2, 3, 5, 10, 30])


@frozen
class Fit:
    """A model with its error and the gramians, on the scalar basis, that it was solved in."""

    model: Rational
    residual: float  # the rms in the norm, which algorithms steer by
    profile: Real  # weighted squared error at each sample
    gramian: Gramian  # of the samples and the penalty together
    penalty: Real
    data: Samples
    origin: Source | None = None  # the Loewner pencil behind the poles

    @cached_property
    def error(self) -> float:
        """The measure's figure, which the search closes on."""
        return self.residual if self.data.measure.uses is None else self.data.error(self.model)


def zero_model(poles: Complex, ports: int) -> Rational:
    return Rational(poles, np.zeros((len(poles), ports, ports)), np.zeros((ports, ports)))


def probes(poles: Complex, omega: Real) -> Real:
    """Where a fit can grow large unseen: at its own resonances, and beyond both ends of the band."""
    upper = poles[poles.imag >= 0]
    return joined(0, omega[0] / OFF_BAND, upper.imag, abs(upper), omega[-1] * OFF_BAND, infinity(poles))


def solve(
    like: Rational, data: Samples, discrepancy: float, origin: Source | None = None, anchored: bool = False
) -> Fit:
    """The best model with the poles and B of `like`.

    Tikhonov's penalty is on the response at the probes, not on the residues, so it pulls towards
    passivity. Following Morozov, its size is tied to `discrepancy`, the error that is accepted anyway.
    If `anchored`, `like` is itself nearly passive, and a firmer penalty is on the change from it.
    """
    space, phi = Space(like := data.norm.into_modes(like)), data.basis(like.poles)
    probed = paired(basis(like.poles, at := probes(like.poles, data.omega)))
    penalty = (
        probed @ probed.T * ((discrepancy * ANCHOR**anchored) ** 2 * PENALTY * data.ports * len(data.omega) / len(at))
    )
    apart = data.hold_dc and like.b is None and data.norm.shared  # the held row stays out of the factorisation
    norm = data.norm if apart else data.held_norm
    gramian = norm.gramian(like.poles, phi).plus(penalty)
    metric = Metric(space.lift(gramian))
    dc, heavy = phi[:, 0].real, data.held_norm.squares[0, 0] - norm.squares[0, 0]

    def step(remainder: Complex, pushback: Real | float = 0.0) -> Real:
        x = metric.solve(space.products(paired(remainder * norm.squares) @ paired(phi).T - pushback))
        if apart:  # Sherman and Morrison
            along = metric.solve(dc)
            x += (remainder[:, :1].real - x @ dc[:, None]) * (along / (1 / heavy + along @ dc))
        return x

    anchor = like.terms.reshape(len(phi), -1).T @ penalty if anchored else 0.0
    x = step(data.target, -anchor)
    for _ in range(2 if discrepancy < REFINE_BELOW else int((data.hold_dc and not apart) or not norm.shared)):
        terms = space.model(x).terms.reshape(len(phi), -1).T
        x = x + step(data.target - unpaired(terms @ paired(phi)), terms @ penalty - anchor)
    if apart:
        gramian = gramian.plus(heavy * dc * dc[:, None])
    model = data.norm.out_of_modes(space.model(x))
    model = model.symmetrised() if data.reciprocal else model
    return Fit(model, *data.measure.residual(model.on(phi)), gramian, penalty, data, origin)
