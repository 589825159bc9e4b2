"""The Loewner pencil of tangential data (Antoulas, Lefteriu and Ionita, §8.2.3 and §8.2.4)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class TangentialData:
    """Points, one a row, each with a direction and the response in it.

    On the right, value = H(point) direction; on the left, value = H(point)ᵀ direction.
    """

    points: Complex
    directions: Complex
    values: Complex
    slopes: Complex | None = None  # the values' derivatives, needed where both sides have a point

    def with_conjugates(self) -> TangentialData:
        def twice(rows: Complex) -> Complex:
            return np.stack([rows, rows.conj()], 1).reshape(-1, *rows.shape[1:])

        slopes = None if self.slopes is None else twice(self.slopes)
        return TangentialData(twice(self.points), twice(self.directions), twice(self.values), slopes)


def real_rows(matrix: Complex, sign: int = -1) -> Complex:
    """Apply Jᴴ to rows that come in conjugate pairs, or Jᵀ if `sign` is 1."""
    mixed = np.empty_like(matrix, complex)
    mixed[0::2] = matrix[0::2] + matrix[1::2]
    mixed[1::2] = -sign * 1j * (matrix[0::2] - matrix[1::2])
    return mixed / np.sqrt(2)


def _real_form(upper: Complex) -> Real:
    """Compute Jᴴ M J from the first row of each pair, for a matrix whose rows and columns come in conjugate pairs."""
    both = upper[:, 0::2] + upper[:, 1::2]
    apart = upper[:, 0::2] - upper[:, 1::2]
    real = np.empty((2 * len(upper), upper.shape[1]))
    real[0::2, 0::2], real[0::2, 1::2] = both.real, apart.imag
    real[1::2, 0::2], real[1::2, 1::2] = -both.imag, apart.real
    return real


@dataclass(frozen=True, eq=False)
class Pencil:
    """H(s) = w (shifted - s loewner)⁻¹ v interpolates the data."""

    loewner: Complex
    shifted: Complex
    v: Complex
    w: Complex

    @classmethod
    def of(cls, left: TangentialData, right: TangentialData) -> Pencil:
        """Build the pencil by equations (8.28) and (8.30)."""
        vr = left.values @ right.directions.T
        lw = left.directions @ right.values.T
        gaps = np.subtract.outer(left.points, right.points)
        loewner = (vr - lw) / np.where(gaps == 0, 1, gaps)
        if right.slopes is not None:
            loewner = np.where(gaps == 0, left.directions @ right.slopes.T, loewner)
        return cls(loewner, vr + loewner * right.points, left.values, right.values.T)

    @classmethod
    def real(cls, left: TangentialData, right: TangentialData) -> Pencil:
        """The real pencil of the data and their conjugates."""
        upper = cls.of(left, right.with_conjugates())
        v = real_rows(left.with_conjugates().values).real
        return cls(_real_form(upper.loewner), _real_form(upper.shifted), v, real_rows(upper.w.T, 1).T.real)

    def projected(self, order: int) -> Pencil:
        """The regular part, on the leading singular vectors of both matrices together. D stays inside it."""
        y = np.linalg.svd(np.hstack([self.loewner, self.shifted]), full_matrices=False)[0][:, :order].conj().T
        x = np.linalg.svd(np.vstack([self.loewner, self.shifted]), full_matrices=False)[2][:order].conj().T
        return Pencil(y @ self.loewner @ x, y @ self.shifted @ x, y @ self.v, self.w @ x)

    def pseudospectrum(self, z: Complex, gamma: float = 1.0, delta: float = 1.0) -> Real:
        """The least ε that makes each z an eigenvalue, when `shifted` may change by εγ and `loewner` by εδ."""
        least = [np.linalg.svd(point * self.loewner - self.shifted, compute_uv=False)[-1] for point in z.ravel()]
        return np.reshape(least, z.shape) / (gamma + delta * abs(z))
