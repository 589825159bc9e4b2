"""Quadratic forms in the error D of S, one for each point: dᴴ H d + Re dᵀ B d, where d lists the entries of D."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real


def hermitian_trace(a: Complex, b: Complex) -> Complex:
    """The matrix H of the form tr(Dᴴ a D b)."""
    return (a[:, :, None, :, None] * b.mT[:, None, :, None, :]).reshape(len(a), a[0].size, -1)


def bilinear_trace(a: Complex) -> Complex:
    """The matrix B of the form tr(a D a D)."""
    return (a.mT[:, :, None, None, :] * a[:, None, :, :, None]).reshape(len(a), a[0].size, -1)


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    hermitian: Complex  # (points, entries, entries)
    bilinear: Complex

    @classmethod
    def of_weights(cls, squares: Real, modes: Real | None = None) -> QuadraticForm:
        """The form Σ squares |Qᵀ D Q|², with `squares` as (points, ports, ports)."""
        turn = np.eye(squares[0].size) if modes is None else np.kron(modes, modes)
        hermitian = turn * squares.reshape(len(squares), 1, -1) @ turn.T
        return cls(hermitian, np.zeros_like(hermitian))

    def followed_by(self, other: QuadraticForm) -> QuadraticForm:
        """Append the points of `other`."""
        return QuadraticForm(
            np.concatenate([self.hermitian, other.hermitian]), np.concatenate([self.bilinear, other.bilinear])
        )

    def __add__(self, other: QuadraticForm) -> QuadraticForm:
        return QuadraticForm(self.hermitian + other.hermitian, self.bilinear + other.bilinear)

    def __mul__(self, factor: Real | float) -> QuadraticForm:
        """Scale by one number, or by one for each point."""
        factor = np.reshape(factor, (-1, 1, 1))
        return QuadraticForm(self.hermitian * factor, self.bilinear * factor)
