"""Pole sets and their real partial-fraction basis.

A pole set is closed under conjugation. Each pair is adjacent, as (upper, lower).
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import CACHED, Complex, Index, Real, concat, sorted_unique


def with_conjugates(upper: Complex) -> Complex:
    """The pole set made of the real and upper half-plane members of `upper` and their conjugates."""
    upper = np.asarray(upper, complex)
    poles = upper[upper.imag >= 0]
    poles = poles[np.lexsort((poles.real, poles.imag))]
    poles = poles.repeat(1 + (poles.imag > 0))
    lower = poles.imag[len(poles) - np.count_nonzero(poles.imag) + 1 :: 2]
    np.negative(lower, out=lower)
    return poles


def conjugate_indices(poles: Complex) -> Index:
    """The index of each pole's conjugate. A real pole is its own."""
    return np.arange(len(poles)) + np.sign(poles.imag).astype(int)


def state_matrix(poles: Complex) -> Real:
    """The block-diagonal A with these eigenvalues."""
    a = np.zeros((len(poles), len(poles)))
    own = np.arange(len(poles))
    a[own, conjugate_indices(poles)] = poles.imag
    a[own, own] = poles.real
    return a


def input_vector(poles: Complex) -> Real:
    """The input vector b that goes with `basis`."""
    return (poles.imag >= 0).astype(float)


def complex_form(poles: Complex) -> Complex:
    """The matrix that takes the fractions 1 / (s - pole) to the rows of `basis`."""
    own = np.arange(len(poles))
    mix = np.zeros((len(poles), len(poles)), complex)
    mix[own, own] = np.where(poles.imag < 0, -0.5j, 0.5)
    mix[own, conjugate_indices(poles)] += np.where(poles.imag < 0, 0.5j, 0.5)
    return mix


def residue_form(poles: Complex, c: Real) -> Complex:
    """The residue at each pole of Σ c[k] φ[k], where φ is `basis`."""
    side = np.sign(poles.imag)
    other = c[conjugate_indices(poles)].T
    return (np.where(side < 0, other - 1j * c.T, c.T + 1j * side * other) / (1 + abs(side))).T


def _runs(poles: Complex) -> list[tuple[int, int, bool]]:
    """The stretches that hold only real poles or only pairs, each with whether it is real."""
    real = poles.imag == 0
    edges = [0, *((real[1:] != real[:-1]).nonzero()[0] + 1).tolist(), len(poles)]
    return [(start, stop, real[start]) for start, stop in pairwise(edges) if start < stop]


def basis(poles: Complex, omega: Real) -> Complex:
    """The rows of (jω - A)⁻¹ b and a last row of ones, as (poles + 1, samples)."""
    phi = np.empty((len(poles) + 1, len(omega)), complex)
    s = 1j * omega
    phi[-1] = 1
    step = 2 * max(1, CACHED // max(4 * len(omega), 1))
    for start, stop, is_real in _runs(poles):
        for low in range(start, stop, step):
            rows = phi[low : min(low + step, stop)]
            own = poles[low : min(low + step, stop), None]
            if is_real:
                np.reciprocal(s - own, out=rows)
                continue
            both = s - own[::2]
            both *= s - own[1::2]
            np.reciprocal(both, out=both)
            np.multiply(both, s - own.real[::2], out=rows[::2])
            np.multiply(both.view(float), own.imag[1::2], out=rows[1::2].view(float))
    return phi


def frequency_at_infinity(poles: Complex) -> float:
    """A frequency so high that only the constant term is left."""
    return 1e12 * max(1.0, abs(poles).max(initial=0))


def turning_rate(poles: Complex, omega: Real, share: float = 1.0) -> Real:
    """How fast a bounded response with these poles can change at each frequency.

    The sum is Bernstein's bound for rational functions; the nearest pole's term covers the far tails.
    Where each pole turns only one of several directions, `share` of the sum is enough for any one of them.
    """
    rate = np.empty(len(omega))
    step = max(1, 2**18 // len(poles))
    for start in range(0, len(omega), step):
        closeness = 1 / (np.subtract.outer(omega[start : start + step], poles.imag) ** 2 + poles.real**2)
        rate[start : start + step] = closeness @ (share * abs(poles.real)) + np.sqrt(closeness.max(1))
    return rate


@lru_cache(2)
def _integrated_turning(key: bytes, share: float) -> tuple[Real, Real, Real]:
    """Integrate `turning_rate`, and return the knots, the integral up to each, and a few ends for any grid."""
    poles = np.frombuffer(key, complex)
    upper = sorted_unique(poles[poles.imag >= 0])
    low = abs(upper).min() / 30
    high = 100 * max(1.0, abs(upper).max())
    sharpest = (abs(upper) / abs(upper.real)).max()
    widths = concat(0.5, 2.0 ** np.arange(np.log2(sharpest) + 1))
    offsets = np.outer(abs(upper.real), widths)
    room = np.diff(concat(-np.inf, np.sort(upper.imag), np.inf))
    reach = np.empty(len(upper))
    reach[np.argsort(upper.imag)] = np.maximum(room[1:], room[:-1])
    useful = offsets <= reach[:, None]  # farther out, a neighbour's points take over
    near = [(upper.imag[:, None] + sign * offsets)[useful] for sign in (-1, 1)]
    steps = int(6 * np.log10(high / low)) - 1
    decades = low * (high / low) ** (np.arange(steps + 1) / steps)
    knots = sorted_unique(np.clip(np.concatenate([[0], upper.imag, decades, *near]), 0, high))
    rate = turning_rate(poles, knots, share)
    turned = concat(0, np.cumsum(np.diff(knots) * np.sqrt(rate[1:] * rate[:-1])))
    return knots, turned, concat(low / 4, low, 3 * low, 10 * high, frequency_at_infinity(poles))


def adapted_grid(poles: Complex, density: float, share: float = 1.0) -> Real:
    """Choose frequencies from DC to infinity, `density` of them for each unit of `turning_rate`."""
    if not len(poles):
        return np.array([0.0, 1.0, frequency_at_infinity(poles)])
    knots, turned, ends = _integrated_turning(poles.astype(complex).tobytes(), share)
    steps = int(density * turned[-1]) + 1
    return sorted_unique(np.interp(np.arange(steps + 1) * (turned[-1] / steps), turned, knots), ends)
