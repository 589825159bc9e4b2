"""Least-squares weights, by the name that --weight gives them."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Real, abs_squared, by_entry
from ..models.conversions import impedance, is_series, resolvent
from .norm import WeightedNorm

SMALLEST_ENTRY = 1e-3  # relative error is not asked of entries below -60 dB
LEAST_WEIGHT = 1e-2  # the least quadrature weight, since the tolerance counts the low decades of a log sweep too
MOST_WEIGHT = 1e5  # a larger weight would ask for more digits than the data have


def uniform(omega: Real, s: Complex) -> WeightedNorm:
    return WeightedNorm(np.ones((1, len(omega))))


def boyd_nodes(count: int, scale: float) -> Real:
    """The rising frequencies of Boyd's rule for the half-line. Half of them lie below `scale`."""
    return scale / np.tan(np.pi * np.arange(count, 0, -1) / (2 * count + 1))


def quadrature(omega: Real, s: Complex) -> WeightedNorm:
    """Weight each sample by its share of the axis, so that the sum approaches the H2 norm (Drmač et al., §4).

    On the nodes of Boyd's rule, that share is the rule's own weight.
    """
    nodes, share = boyd_nodes(len(omega), 1), np.gradient(omega)
    if np.allclose(nodes / nodes[-1], omega, rtol=1e-4, atol=0):
        share = 1 + nodes**2
    return WeightedNorm(np.maximum(np.sqrt(share / share.mean()), LEAST_WEIGHT)[None])


def relative(omega: Real, s: Complex) -> WeightedNorm:
    return WeightedNorm(1 / np.clip(abs(by_entry(s)), SMALLEST_ENTRY, 1))


def low_frequency_modes(s: Complex) -> Real:
    """The eigenvectors of Re S at the lowest frequencies. They part a rail's open mode from its shorted ones."""
    low = s[: max(1, len(s) // 20)].real.mean(0)
    return np.linalg.eigh(low + low.T)[1]


def by_impedance(omega: Real, s: Complex) -> WeightedNorm:
    """Weight by |∂Z/∂S| / |Z| in the modes, so that the weighted error is the relative error of the impedance."""
    s = np.concatenate([s[1:2], s[1:]]) if omega[0] == 0 else s  # an open or a short has no relative error
    if is_series(s):
        return WeightedNorm(np.clip(1 / np.maximum(abs(s[:, 1, 0] * (1 - s[:, 1, 0])), 1e-30), 1, MOST_WEIGHT)[None])
    modes = low_frequency_modes(s)
    reach = resolvent(s)
    size = np.maximum(abs_squared(impedance(s, False)), 1e-30)
    squares = 4 * (abs_squared(reach @ modes) / size[:, :, None]).mT @ abs_squared(reach.mT @ modes)
    return WeightedNorm(by_entry(np.clip(np.sqrt(squares / s.shape[1]), 1, MOST_WEIGHT)), modes)


WEIGHTS: dict[str, Callable[[Real, Complex], WeightedNorm]] = {
    "auto": uniform,  # until that has missed a target
    "uniform": uniform,
    "relative": relative,
    "quadrature": quadrature,
    "impedance": by_impedance,
}
