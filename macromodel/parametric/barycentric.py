"""What the two barycentric methods share: support points and the real Loewner matrix."""

import numpy as np

from ..arrays import Complex, Index, Real, abs_squared, as_real, concat, equal_share_indices
from ..models.poles import basis, with_conjugates
from .data import Sweep

SAMPLES_PER_POLE = 4  # a sweep is thinned to this many frequencies for each pole
LEAST_SAMPLES = 80  # but to no fewer than this


def prepared(sweep: Sweep, order: int) -> tuple[Sweep, Index, Complex, Complex]:
    """A thinned sweep, its support samples, their nodes, and the partial fractions at the other samples."""
    sweep = sweep.thinned(max(LEAST_SAMPLES, SAMPLES_PER_POLE * order), values=40)
    moving = concat(0, np.sqrt(abs_squared(np.diff(sweep.responses)).sum((0, 1))))
    mass = np.minimum(moving / (moving.sum() or 1) + 1 / len(moving), 2 / order)
    support = equal_share_indices(mass, order // 2)
    nodes = with_conjugates(1j * sweep.omega[support])
    return sweep, support, nodes, basis(nodes, np.delete(sweep.omega, support))[:-1]


def loewner_rows(h: Complex, terms: Real, held: Complex, phi: Complex) -> Real:
    """The real form of h D - N = 0, with one column for each term in θ and each partial fraction.

    `h` is (values, samples) and `terms` (values, terms). `held`, (values, terms, support), is what a unit
    of each weight puts into the numerator.
    """
    first, second = phi[0::2], phi[1::2]
    re, im = held.real[..., None], held.imag[..., None]
    numerator = np.stack([re * first + im * second, re * second - im * first], 3).reshape(*terms.shape, *phi.shape)
    rows = terms[:, :, None, None] * (h[:, None, None, :] * phi) - numerator
    return as_real(rows.transpose(1, 2, 0, 3).reshape(terms.shape[1] * len(phi), -1)).T


def real_terms(weights: Complex) -> Real:
    """Turn complex weights (terms, support, ...) into coefficients of the real basis, with no constant."""
    both = np.stack([weights.real, weights.imag], 2).reshape(len(weights), -1, *weights.shape[2:])
    return np.concatenate([both, 0 * both[:, :1]], 1)
