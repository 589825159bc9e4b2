"""The three shapes of S(s, θ) that the parametric methods return."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from ..arrays import Complex, Index, Real, as_complex, as_real, chunks, concat
from ..models.poles import basis, input_vector, state_matrix

KERNEL_DEGREES = {"linear": 0, "cubic": 1, "quintic": 2, "gaussian": 0}


def exponents(theta: Real, degree: int) -> Index:
    """List the degrees of the products: up to `degree` in all, and to what each parameter's levels show."""
    each = [range(min(degree + 1, len(set(column)))) for column in theta.T]
    return np.array([powers for powers in itertools.product(*each) if sum(powers) <= degree])


def legendre(theta: Real, powers: Index) -> Real:
    """Evaluate orthonormal Legendre polynomials (Xiao, §4.2.1), as (values, terms)."""
    factors = [
        legvander(column, own.max())[:, own] * np.sqrt(own + 0.5) for column, own in zip(theta.T, powers.T, strict=True)
    ]
    return np.prod(factors, 0)


def barycentric(theta: Real, nodes: Real) -> Real:
    """Evaluate 1 / (θ - node), with rows of unit length, which stay finite on a node."""
    gaps = theta - nodes
    rows = np.where((gaps == 0).any(1, keepdims=True), gaps == 0, 1 / np.where(gaps == 0, 1, gaps))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Quotient:
    """N(s, θ) / D(s, θ), each a sum of partial fractions in s times functions of θ."""

    nodes: Complex
    numerator: Real  # (terms in θ, nodes + 1, ports, ports)
    denominator: Real  # (terms in θ, nodes + 1)
    powers: Index | None = None  # Legendre terms,
    knots: Real | None = None  # or barycentric ones

    def _terms(self, theta: Real) -> Real:
        if self.knots is not None:
            return barycentric(theta[None], self.knots)[0]
        assert self.powers is not None
        return legendre(theta[None], self.powers)[0]

    def response(self, omega: Real, theta: Real) -> Complex:
        phi = basis(self.nodes, np.where(np.isin(1j * omega, self.nodes), omega * (1 + 1e-13), omega))
        terms = self._terms(theta)
        top = as_complex(np.tensordot(terms, self.numerator, 1).reshape(len(phi), -1).T @ as_real(phi))
        return (top / (terms @ self.denominator @ phi)).T.reshape(-1, *self.numerator.shape[2:])

    def poles(self, theta: Real) -> Complex:
        sigma = self._terms(theta) @ self.denominator
        system = np.block([[state_matrix(self.nodes), input_vector(self.nodes)[:, None]], [sigma / abs(sigma).max()]])
        return _finite_eigenvalues(system, np.diag(concat(np.ones(len(self.nodes)), 0)))


@dataclass(frozen=True, eq=False)
class Descriptor:
    """C (s E(θ) - A(θ))⁻¹ B, with E and A linear in θ (Xiao, (5.62))."""

    e: Real  # (2, order, order): the constant, then the slope
    a: Real
    b: Real
    c: Real

    def response(self, omega: Real, theta: Real) -> Complex:
        e, a = (matrix[0] + theta[0] * matrix[1] for matrix in (self.e, self.a))
        pieces = chunks(omega, e.size)
        return np.concatenate([self.c @ np.linalg.solve(1j * piece[:, None, None] * e - a, self.b) for piece in pieces])

    def poles(self, theta: Real) -> Complex:
        return _finite_eigenvalues(self.a[0] + theta[0] * self.a[1], self.e[0] + theta[0] * self.e[1])

    def truncated(self, order: int) -> Descriptor:
        return Descriptor(self.e[:, :order, :order], self.a[:, :order, :order], self.b[:order], self.c[:, :order])


@dataclass(frozen=True, eq=False)
class Blend:
    """The sweep's own samples, mixed by radial basis functions of θ. It has no poles until it is realised."""

    theta: Real
    omega: Real
    s: Complex
    kernel: str
    epsilon: float

    def response(self, omega: Real, theta: Real) -> Complex:
        """Evaluate S. `omega` must be among the stored frequencies."""
        from scipy.interpolate import RBFInterpolator

        mix = RBFInterpolator(
            self.theta,
            np.eye(len(self.theta)),
            kernel=self.kernel,
            epsilon=self.epsilon,
            degree=KERNEL_DEGREES[self.kernel],
        )
        return np.tensordot(mix(theta[None])[0], self.s[:, np.searchsorted(self.omega, omega)], 1)

    def poles(self, theta: Real) -> Complex:
        return np.empty(0, complex)


Surface = Quotient | Descriptor | Blend


def _finite_eigenvalues(a: Real, e: Real) -> Complex:
    from scipy.linalg import eigvals

    top, bottom = eigvals(a, e, homogeneous_eigvals=True)
    finite = abs(top) < 1e6 * abs(bottom)
    return top[finite] / bottom[finite]
