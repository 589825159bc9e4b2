"""Least-squares weights, as (samples,) or (entries, samples), and the impedance that one of them protects."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Real, power, quantile

SMALLEST_ENTRY = 1e-3  # relative error is not asked of entries below -60 dB
LIGHTEST = 1e-2  # the low decades of a log sweep have no share of the axis, but the tolerance counts them
HEAVIEST = 1e5  # beyond this, the data's own digits run out
SERIES_LEAK = 1e-3


def is_series(s: Complex) -> bool:
    """Whether a two-port is one impedance between its ports, for which S11 + S21 = 1."""
    if s.shape[1] != 2:
        return False
    return bool(quantile(abs(s.sum(1) - 1).ravel()) < SERIES_LEAK * quantile(abs(s[:, 0, 0])).clip(0.1))


def _resolvent(s: Complex) -> Complex:
    return np.linalg.inv((1 + 1e-13) * np.eye(s.shape[1]) - s)  # an exact open would be singular


def impedance(s: Complex, series: bool) -> Complex:
    """The impedances that matter, (samples, count), in units of the reference: the series branch, or each Z_ii."""
    if series:
        return 2 * (1 - s[:, 1, :1]) / np.where(s[:, 1, :1] == 0, 1e-30, s[:, 1, :1])
    return 2 * _resolvent(s).diagonal(0, 1, 2) - 1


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
    reach, size = power(_resolvent(s)), np.maximum(power(impedance(s, False)), 1e-30)
    squares = 4 * (reach / size[:, :, None]).mT @ reach.mT
    return np.clip(np.sqrt(squares / s.shape[1]), 1, HEAVIEST).reshape(len(s), -1).T


WEIGHTS: dict[str, Callable[[Real, Complex], Real]] = {
    "uniform": uniform,
    "relative": relative,
    "quadrature": quadrature,
    "impedance": by_impedance,
}
