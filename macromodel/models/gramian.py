"""Gramians Σ w² Re(φ φᴴ) of the basis, and how they follow from the sums Σ w² Re φ alone.

The sums take one pass over the samples for each pole, where the products take one for each two. What follows from
them is a little less exact, so they serve where there are many poles, or many sets of weights.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, as_real
from .poles import conjugate_indices, input_vector

FAINTEST = 1e-12  # one state of a pair keeps this share of its partner's energy, or rounding would swamp it


@dataclass(frozen=True, eq=False)
class Gramian:
    """One matrix for all entries of S, or the sums of each entry."""

    values: Real  # (poles + 1 or entries, poles + 1)
    shared: bool = True

    def plus(self, matrix: Real) -> "Gramian":
        """Add one more gramian to that of every entry. Its last row holds its sums."""
        return Gramian(self.values + (matrix if self.shared else matrix[-1]), self.shared)

    def mean(self, poles: Complex) -> Real:
        """The mean of the entries' gramians."""
        return self.values if self.shared else gramian_from_sums(poles, self.values.mean(0))


def gramian_with_inputs(poles: Complex, b: Real, sums: Real) -> Real:
    """The gramian of the states and the inputs, from its columns for the inputs (..., states + inputs, inputs).

    With Y for their rows of the states, the rest solves A P + P Aᵀ + Y Bᵀ + B Yᵀ = 0. A pair's two states are taken
    as one complex number, which makes A diagonal.
    """
    n, upper = len(poles), (poles.imag >= 0).nonzero()[0]
    q = poles[upper].conj()
    turn = 1j * (poles.imag[upper, None] > 0)
    lower = conjugate_indices(poles)[upper]
    y, b = (each[..., upper, :] + turn * each[..., lower, :] for each in (sums, b))
    b = np.broadcast_to(b, y.shape)
    left = np.concatenate([y, b], -1)
    right = np.concatenate([b, y], -1).mT
    like, unlike = left.conj() @ right, left @ right
    like *= -0.5 / np.add.outer(q.conj(), q)
    unlike *= -0.5 / np.add.outer(q, q)
    rows = np.concatenate([unlike + like, (unlike - like) * -1j], -2)
    place, second = (poles.imag >= 0).cumsum() - 1, poles.imag < 0
    gramian = np.empty((*sums.shape[:-1], sums.shape[-2]))
    gramian[..., :n, :n] = as_real(rows.take(place + len(q) * second, -2)).take(2 * place + second, -1)
    gramian[..., n:], gramian[..., n:, :] = sums, sums.mT
    own, energy = np.arange(n), gramian.diagonal(0, -2, -1)
    gramian[..., own, own] = np.maximum(energy[..., :n], FAINTEST * energy[..., conjugate_indices(poles)])
    return gramian


def gramian_from_sums(poles: Complex, sums: Real) -> Real:
    """The gramian of the scalar basis, from one row of sums or from a stack of them. Integrals serve as well."""
    return gramian_with_inputs(poles, input_vector(poles)[:, None], sums[..., None])
