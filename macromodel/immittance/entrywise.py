"""Many small least-squares problems side by side, one for each entry of a matrix."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Real, map_over_stack


def inverse_grams(grams: Real) -> Real:
    """Invert each Gram matrix, after scaling it to a unit diagonal."""

    def of(some: Real) -> Real:
        scale = some.diagonal(0, 1, 2)[:, None] ** -0.5
        inverse = np.linalg.inv(some * scale * scale.mT)
        inverse *= scale
        inverse *= scale.mT
        return inverse

    return map_over_stack(of, grams)


def matrix_vector_products(matrices: Real, vectors: Real) -> Real:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def grams_of(rows: Real, squares: Real) -> Real:
    """The Gram matrices of the `rows` (samples, functions), under each entry's squared weights (samples, entries)."""
    count = rows.shape[1]
    return (squares.T @ (rows[:, :, None] * rows[:, None]).reshape(-1, count**2)).reshape(-1, count, count)


@dataclass(frozen=True, eq=False)
class Equations:
    """Normal equations for the coefficients x of each entry: its squared error is xᵀ G x - 2 xᵀ p and a constant."""

    gram: Real  # (entries, functions, functions)
    products: Real
    present: Real  # (modes, functions), and zero where a mode has no such function
    energy: float  # the sum of those constants

    def solved(self) -> Real:
        """Solve the equations directly. The inverse would leave a large residual where functions are nearly alike."""

        def of(grams: Real, products: Real) -> Real:
            scale = grams.diagonal(0, 1, 2)[:, :, None] ** -0.5
            return (np.linalg.solve(grams * scale * scale.mT, products[:, :, None] * scale) * scale)[:, :, 0]

        return map_over_stack(of, self.gram, self.products)

    def residual(self, x: Real) -> float:
        """The weighted rms."""
        return float(
            np.sqrt(abs(self.energy + np.vdot(x, matrix_vector_products(self.gram, x) - 2 * self.products)) / len(x))
        )
