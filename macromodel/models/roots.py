"""Eigenvalues of a diagonal matrix plus one of low rank, as the roots of its characteristic polynomial.

A sweep of Ehrlich and Aberth's iteration costs n², and from starts near the poles about five are enough. LAPACK
cannot use that structure, and takes five to twenty times as long on a long channel.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import CACHED, Complex, Real, count
from .poles import input_vector, residue_form, state_matrix, with_conjugates

MOST_SWEEPS = 60
LEAST_POLES = 45  # with fewer poles, LAPACK's eigenvalues are quicker
GOLDEN_ANGLE = 2.4  # radians between successive starts, so that no two coincide


def fractions(s: Complex, poles: Complex) -> Complex:
    """The partial fractions 1 / (s - pole), as (points, poles)."""
    gaps = np.subtract.outer(s, poles)
    return np.reciprocal(gaps, out=gaps)


def starts_near(poles: Complex, share: float) -> Complex:
    """A start beside each pole, at this share of its damping. No two are equal or conjugate, which they would stay."""
    return poles + share * poles.real * np.exp(1j * GOLDEN_ANGLE * np.arange(1, len(poles) + 1))


def roots(slope: Callable[[Complex], Complex], start: Complex, close: Callable[[Complex], Real]) -> Complex | None:
    """Find all roots of the polynomial f, given `slope` = f′/f. None unless every last step was within `close`."""
    estimates = start.copy()
    live = np.arange(len(start))
    ones = np.ones(len(start), complex)
    block = max(1, CACHED // len(start))
    settled = np.zeros(len(start), bool)
    with np.errstate(all="ignore"):
        for _ in range(MOST_SWEEPS):
            for some in (live[k : k + block] for k in range(0, len(live), block)):
                own, others = slope(now := estimates[some]), fractions(now, estimates)
                others[np.arange(len(some)), some] = 0
                step = 1 / (own - others @ ones)
                estimates[some] = now - step
                settled[some] = np.maximum(abs(step), 1 / abs(own)) <= close(now)
            if not np.isfinite(estimates).all():
                return None
            if not len(live := live[~settled[live]]):
                return estimates
    return None


def denominator_zeros(poles: Complex, c: Real) -> Complex:
    """Find the zeros of 1 + c φ(s), where φ is the basis of these poles."""

    def slope(s: Complex) -> Complex:
        each = fractions(s, poles)
        return each @ ones - (each * each) @ residues / (1 + each @ residues)

    if len(poles) >= LEAST_POLES:
        residues = residue_form(poles, c)
        ones = np.ones(len(poles), complex)
        if (zeros := roots(slope, starts_near(poles, 0.1), lambda s: 1e-4 * abs(s.real))) is not None:
            zeros.imag[abs(zeros.imag) < 1e-6 * abs(zeros)] = 0
            if count(zeros.imag > 0) == count(zeros.imag < 0):
                return with_conjugates(zeros)
    return with_conjugates(np.linalg.eigvals(state_matrix(poles) - np.outer(input_vector(poles), c)))
