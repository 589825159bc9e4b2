"""Pole sets and their real partial-fraction basis.

A pole set is closed under conjugation. Each pair is adjacent, as (upper, lower).
"""

from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, distinct, joined

CACHED = 2**15  # values worked on at once, so that they stay in the processor's cache
FEW = 8000  # values; with fewer, the number of NumPy calls counts for more than their work


def closed(upper: Complex) -> Complex:
    """The pole set made of the real and upper half-plane members of `upper` and their conjugates."""
    upper = np.asarray(upper, complex)
    found = upper[upper.imag >= 0]
    found = found[np.lexsort((found.real, found.imag))]
    found = found.repeat(1 + (found.imag > 0))
    lower = found.imag[len(found) - np.count_nonzero(found.imag) + 1 :: 2]
    np.negative(lower, out=lower)
    return found


def partners(poles: Complex) -> Index:
    """For each pole the index of its conjugate; a real pole is its own."""
    return np.arange(len(poles)) + np.sign(poles.imag).astype(int)


def dynamics(poles: Complex) -> Real:
    """The block-diagonal A with these eigenvalues."""
    a = np.zeros((len(poles), len(poles)))
    a[np.arange(len(poles)), partners(poles)] = poles.imag
    return a + np.diag(poles.real)


def drive(poles: Complex) -> Real:
    """The input vector b that goes with `basis`."""
    return (poles.imag >= 0).astype(float)


def complex_form(poles: Complex) -> Complex:
    """The matrix that takes the fractions 1 / (s - pole) to the rows of `basis`."""
    own, mix = np.arange(len(poles)), np.zeros((len(poles), len(poles)), complex)
    mix[own, own] = np.where(poles.imag < 0, -0.5j, 0.5)
    mix[own, partners(poles)] += np.where(poles.imag < 0, 0.5j, 0.5)
    return mix


def residue_form(poles: Complex, c: Real) -> Complex:
    """The residue at each pole of Σ c[k] φ[k], where φ is `basis`."""
    side, other = np.sign(poles.imag), c[partners(poles)].T
    return (np.where(side < 0, other - 1j * c.T, c.T + 1j * side * other) / (1 + abs(side))).T


def gramian_from(poles: Complex, h: Complex, cross: Complex, constant: float) -> Real:
    """Any sum or integral of W Re(φ φᴴ) over the whole axis, in n² steps from those of W / (jω - pole).

    Those are `h`. The row of the constant term comes from `cross`, which is the same unless `h` converges only just.
    """
    upper, n = poles.imag >= 0, len(poles)
    p, own, turned = poles[upper], np.cumsum(upper) - 1, np.flatnonzero(~upper)
    like = np.add.outer(h[upper], h[upper].conj()) / np.add.outer(-2 * p, -2 * p.conj())
    unlike = np.add.outer(h[upper], h[upper]) / np.add.outer(-2 * p, -2 * p)
    plain, pairs = np.flatnonzero(upper), own[turned]
    found, both = np.empty((n + 1, n + 1)), like + unlike
    found[np.ix_(plain, plain)] = both.real
    found[np.ix_(turned, plain)] = side = -both.imag[pairs]
    found[np.ix_(plain, turned)] = side.T
    found[np.ix_(turned, turned)] = (like.real - unlike.real)[pairs][:, pairs]
    found[n, :n] = found[:n, n] = np.where(upper, cross.real, cross.imag)
    found[n, n] = constant
    return found


def _runs(poles: Complex) -> list[tuple[int, int, bool]]:
    """The stretches that hold only real poles or only pairs, each with whether it is real."""
    real = poles.imag == 0
    edges = [0, *((real[1:] != real[:-1]).nonzero()[0] + 1).tolist(), len(poles)]
    return [(start, stop, real[start]) for start, stop in pairwise(edges) if start < stop]


def _reciprocal(x: Real, y: Real, out: Complex) -> None:
    """1 / (x + jy) in real arithmetic, which is several times faster than complex division."""
    size = x * x + y * y
    np.reciprocal(size, out=size)
    np.multiply(x, size, out=out.real)
    np.multiply(-y, size, out=out.imag)


def basis(poles: Complex, omega: Real) -> Complex:
    """The rows of (jω - A)⁻¹ b and a last row of ones, as (poles + 1, samples)."""
    phi, s = np.empty((len(poles) + 1, len(omega)), complex), 1j * omega
    phi[-1] = 1
    if phi.size < FEW:
        shifted, beta = s - poles.real[:, None], poles.imag[:, None]
        np.divide(np.where(beta < 0, beta, shifted), (shifted - 1j * beta) * (shifted + 1j * beta), out=phi[:-1])
        return phi
    step = 2 * max(1, CACHED // len(omega))
    for start, stop, is_real in _runs(poles):
        for low in range(start, stop, step):
            rows, own = phi[low : min(low + step, stop)], poles[low : min(low + step, stop), None]
            if is_real:
                _reciprocal(-own.real, omega, rows)
                continue
            alpha, beta, first, second = own.real[::2], own.imag[::2], rows[::2], rows[1::2]
            x = (beta - omega) * (beta + omega)
            x += alpha**2
            _reciprocal(x, -2 * alpha * omega, second)  # 1 / ((s - p)(s - p*))
            np.multiply(second, s - alpha, out=first)
            second.view(float)[:] *= -beta
    return phi


def infinity(poles: Complex) -> float:
    """A frequency so high that only the constant term is left."""
    return 1e12 * max(1.0, abs(poles).max(initial=0))


def turning_rate(poles: Complex, omega: Real) -> Real:
    """How fast a bounded response with these poles can change at each frequency.

    The sum is Bernstein's bound for rational functions; the nearest pole's term covers the far tails.
    """
    rate = np.empty(len(omega))
    step = max(1, 2**18 // len(poles))
    for start in range(0, len(omega), step):
        closeness = 1 / (np.subtract.outer(omega[start : start + step], poles.imag) ** 2 + poles.real**2)
        rate[start : start + step] = closeness @ abs(poles.real) + np.sqrt(closeness.max(1))
    return rate


def adapted_grid(poles: Complex, density: float) -> Real:
    """Frequencies from DC to infinity, `density` of them for each unit of `turning_rate`."""
    if not len(poles):
        return np.array([0.0, 1.0, infinity(poles)])
    upper = distinct(poles[poles.imag >= 0])
    low, high = abs(upper).min() / 30, 100 * max(1.0, abs(upper).max())
    sharpest = (abs(upper) / abs(upper.real)).max()
    widths = joined(0.5, 2.0 ** np.arange(np.log2(sharpest) + 1))
    offsets = np.outer(abs(upper.real), widths)
    room = np.diff(joined(-np.inf, np.sort(upper.imag), np.inf))
    reach = np.empty(len(upper))
    reach[np.argsort(upper.imag)] = np.maximum(room[1:], room[:-1])
    useful = offsets <= reach[:, None]  # farther out, a neighbour's points take over
    near = [(upper.imag[:, None] + sign * offsets)[useful] for sign in (-1, 1)]
    steps = int(6 * np.log10(high / low)) - 1
    decades = low * (high / low) ** (np.arange(steps + 1) / steps)
    knots = distinct(np.clip(np.concatenate([[0], upper.imag, decades, *near]), 0, high))
    rate = turning_rate(poles, knots)
    turned = joined(0, np.cumsum(np.diff(knots) * np.sqrt(rate[1:] * rate[:-1])))
    steps = int(density * turned[-1]) + 1
    grid = np.interp(np.arange(steps + 1) * (turned[-1] / steps), turned, knots)
    return distinct(grid, low, 3 * low, 10 * high, infinity(poles))
