"""A Loewner pencil that was built from samples, and the models in its singular vectors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Index, Real, count, sorted_unique
from ..models.rational import Rational, diagonalised
from .pencil import Pencil, TangentialData, real_rows

NEGLIGIBLE = 1e-14  # singular values below this are rounding
SKETCH = 400  # random columns of the randomised SVD
SPARE = 20  # its result stands if the rank is at least this much lower


def _rank(values: Real) -> int:
    return count(values > max(NEGLIGIBLE * values[0], NEGLIGIBLE))


def _sketched(matrix: Real) -> tuple[Real, Real, Real] | None:
    """The leading part of the SVD, where the rest is negligible (Halko, Martinsson and Tropp's range finder)."""
    span = np.linalg.qr(matrix @ np.random.default_rng(0).normal(size=(matrix.shape[1], SKETCH)))[0]
    u, values, vt = np.linalg.svd(span.T @ matrix, full_matrices=False)
    return (span @ u, values, vt) if _rank(values) <= SKETCH - SPARE else None


@dataclass(frozen=True, eq=False)
class SampledPencil:
    """A real pencil and the samples that it was built from."""

    left: TangentialData
    right: TangentialData
    chosen: Index
    complete: bool  # no more data could go in
    low_rank: bool = False  # a pencil of fewer samples had far more rows than its rank

    @cached_property
    def pencil(self) -> Pencil:
        return Pencil.real(self.left, self.right)

    @cached_property
    def svd(self) -> tuple[Real, Real, Real]:
        """The SVD of the Loewner matrix alone. D cancels in it, so its rank is the McMillan degree."""
        matrix = self.pencil.loewner
        sketched = _sketched(matrix) if self.low_rank and min(matrix.shape) > 1.5 * SKETCH else None
        return sketched or np.linalg.svd(matrix, full_matrices=False)

    @property
    def right_frequencies(self) -> Real:
        return sorted_unique(self.right.points.imag)

    @property
    def rank(self) -> int:
        return _rank(self.svd[1])

    def realise(self, order: int) -> Rational:
        """Build A, B, C and D from the leading `order` singular vectors.

        The shifted matrix holds ℓ D r beside the dynamics. D is what remains of it outside those vectors.
        """
        u, values, vt = self.svd
        order = min(order, self.rank)
        y = u[:, :order]
        x = vt[:order].T
        root = np.sqrt(values[:order])
        ell = real_rows(self.left.with_conjugates().directions).real
        r = real_rows(self.right.with_conjugates().directions, 1).real.T
        pencil = self.pencil
        ell_out = ell - y @ (y.T @ ell)
        r_out = r - r @ x @ x.T
        d = np.linalg.pinv(ell_out, 1e-10) @ pencil.shifted @ np.linalg.pinv(r_out, 1e-10)
        y, x = y / root, x / root
        a = y.T @ pencil.shifted @ x - y.T @ ell @ d @ r @ x
        return diagonalised(a, y.T @ (pencil.v - ell @ d), -(pencil.w - d @ r) @ x, d)
