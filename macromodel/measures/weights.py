"""Least-squares weights, as (samples,) or (entries, samples)."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Real, power
from ..models.impedance import impedance, is_series, resolvent

SMALLEST_ENTRY = 1e-3  # relative error is not asked of entries below -60 dB
LIGHTEST = 1e-2  # the low decades of a log sweep have no share of the axis, but the tolerance counts them
HEAVIEST = 1e5  # beyond this, the data's own digits run out


def uniform(omega: Real, s: Complex) -> Real:
    return np.ones(len(omega))


def quadrature(omega: Real, s: Complex) -> Real:
    """Each sample stands for its share of the axis, so the sum approaches the H2 norm (Drmač et al., §4)."""
    share = np.gradient(omega)
    return np.maximum(np.sqrt(share / share.mean()), LIGHTEST)


def relative(omega: Real, s: Complex) -> Real:
    return 1 / np.clip(abs(s.reshape(len(s), -1).T), SMALLEST_ENTRY, 1)


def by_impedance(omega: Real, s: Complex) -> Real:
    """|∂Z/∂S| / |Z|, so that the weighted error is the relative error of the impedance.

    An open or a short at DC has no relative error, so that row takes its neighbour's weight.
    """
    if omega[0] == 0:
        s = np.concatenate([s[1:2], s[1:]])
    if is_series(s):
        return np.clip(1 / np.maximum(abs(s[:, 1, 0] * (1 - s[:, 1, 0])), 1e-30), 1, HEAVIEST)
    reach, size = power(resolvent(s)), np.maximum(power(impedance(s, False)), 1e-30)
    squares = 4 * (reach / size[:, :, None]).mT @ reach.mT
    return np.clip(np.sqrt(squares / s.shape[1]), 1, HEAVIEST).reshape(len(s), -1).T


WEIGHTS: dict[str, Callable[[Real, Complex], Real]] = {
    "uniform": uniform,
    "relative": relative,
    "quadrature": quadrature,
    "impedance": by_impedance,
}
