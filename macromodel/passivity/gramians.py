"""Norms for the change that enforcement makes, as gramians of the scalar basis (Xiao, §2.4.4 to §3.2)."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Real, concat
from ..measures.norm import sampled_gramian
from ..models.gramian import Gramian, gramian_from_sums
from ..models.poles import basis, input_vector
from ..solve.placement import BAND_PASS
from ..solve.residues import Fit
from ..solve.samples import MOST_DC_WEIGHT, Samples

FILTER_ROOM = 1.1  # the filter's corners lie this factor outside the band, so that it is flat inside
CONSTANT_BANDWIDTH = 1e3  # a change of D has no finite H2 norm; it is charged as if it lasted this far


def controllability(poles: Complex) -> Real:
    """The solution of A P + P Aᵀ + b bᵀ = 0, bordered for the constant term (§2.4.4)."""
    gramian = gramian_from_sums(poles, concat(input_vector(poles) / 2, CONSTANT_BANDWIDTH / np.pi))
    gramian[-1, :-1] = gramian[:-1, -1] = 0
    return gramian


def band_filter(omega: Real) -> tuple[Complex, Complex, float]:
    """Design a Butterworth filter that passes the band, and return its zeros, poles and gain."""
    from scipy.signal import butter

    low, high = omega[0] / FILTER_ROOM, omega[-1] * FILTER_ROOM
    corners, kind = (high, "lowpass") if low < BAND_PASS else ([low, high], "bandpass")
    return butter(6, corners, kind, analog=True, output="zpk")


def behind_filter(poles: Complex, omega: Real) -> Real:
    """The controllability gramian of the states when the band filter drives them (§2.4.5)."""
    zeros, roots, scale = band_filter(omega)
    gaps = np.subtract.outer(roots, roots) + np.eye(len(roots))
    residues = scale * np.subtract.outer(roots, zeros).prod(1) / gaps.prod(1)
    mirrored = scale * np.subtract.outer(-roots, zeros).prod(1) / np.subtract.outer(-roots, roots).prod(1)
    causal = residues * mirrored  # |F|² = G(s) + G(-s), and these are the residues of G
    h = (causal / np.subtract.outer(-poles, roots)).sum(1)
    return gramian_from_sums(poles, concat(np.where(poles.imag < 0, h.imag, h.real), causal.sum().real))


def _with_dc(gramian: Gramian, fit: Fit, data: Samples) -> Gramian:
    """Add a held 0 Hz point at its largest weight. A small model would otherwise buy its margins with a leak at DC."""
    if not data.hold_dc:
        return gramian
    weight = np.maximum(data.held_norm.weight[:, :1].max(0), MOST_DC_WEIGHT)
    return gramian.plus(sampled_gramian(basis(fit.model.poles, data.omega[:1]), weight))


def _per_sample(data: Samples) -> float:
    """The factor that brings an integral over frequency to the size of a sum over the samples."""
    return float(np.pi * len(data.omega) / (data.omega[-1] - data.omega[0]))


def discrete(fit: Fit, data: Samples) -> Gramian:
    """The fit's own gramian: the samples with their weights (§3.1, §6.3.1), and a light weight out of band."""
    return _with_dc(fit.gramian, fit, data)


def standard(fit: Fit, data: Samples) -> Gramian:
    return _with_dc(Gramian(controllability(fit.model.poles) * _per_sample(data)), fit, data)


def filtered(fit: Fit, data: Samples) -> Gramian:
    """The gramian behind a band filter. With --band, each stretch of equal weight has its own filter (§6.3.1)."""
    weight = np.ones(len(data.omega)) if data.emphasis is None else data.emphasis
    poles = fit.model.poles
    gramian = weight.min() ** 2 * behind_filter(poles, data.omega)
    for points in np.split(np.arange(len(weight)), np.flatnonzero(np.diff(weight)) + 1):
        if (more := weight[points[0]] ** 2 - weight.min() ** 2) and len(points) > 1:
            gramian += more * behind_filter(poles, data.omega[points])
    return _with_dc(Gramian(gramian * _per_sample(data) + fit.penalty), fit, data)


def loewner(fit: Fit, data: Samples) -> Gramian:
    """The plain norm of a change of C in the pencil's coordinates is the change at its right points (3.29)."""
    assert fit.origin is not None
    right = fit.origin.right_frequencies
    weight = np.full(len(right), np.sqrt(len(data.omega) / len(right)))
    return _with_dc(Gramian(sampled_gramian(basis(fit.model.poles, right), weight) + fit.penalty), fit, data)


GRAMIANS: dict[str, Callable[[Fit, Samples], Gramian]] = {
    "discrete": discrete,
    "filtered": filtered,
    "standard": standard,
    "loewner": loewner,
}
