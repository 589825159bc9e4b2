"""The real, block-diagonal model that every fitter returns and every later stage takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import CHUNK, Complex, Index, Real, as_complex, as_real, chunks, concat, map_over_stack
from ..resources import in_parallel
from .poles import adapted_grid, basis, conjugate_indices, input_vector, state_matrix

SPREAD = 2.0  # the busiest port of a reduced model may hold this multiple of its even share of the states


@dataclass(frozen=True, eq=False)
class Rational:
    """S(s) = D + C (s - A)⁻¹ B, with s in units of the data's highest angular frequency.

    With common poles, `b` is None, `c` is (poles, ports, ports) and every port drives its own copy of
    the poles. In modal form, `b` is (poles, ports), `c` is (ports, poles) and each pole is one state.
    """

    poles: Complex
    c: Real
    d: Real
    b: Real | None = None
    lines = 0  # of delay

    @property
    def ports(self) -> int:
        return len(self.d)

    @property
    def states(self) -> int:
        return len(self.poles) * (self.ports if self.b is None else 1)

    @property
    def stable(self) -> bool:
        return bool(np.all(self.poles.real < 0))

    @cached_property
    def terms(self) -> Real:
        """The matrix that multiplies each row of `basis`, as (poles + 1, ports, ports)."""
        if self.b is None:
            return np.concatenate([self.c, self.d[None]])
        other = conjugate_indices(self.poles)
        side = np.sign(self.poles.imag)[:, None]
        outputs, inputs = np.empty((2, len(other), 2, self.ports))
        outputs[:, 0], outputs[:, 1] = self.c.T, self.c.T[other] * side
        inputs[:, 0], inputs[:, 1] = (
            np.where(side < 0, self.b[other], self.b),
            np.where(side < 0, self.b, self.b[other]),
        )
        terms = np.empty((len(other) + 1, *self.d.shape))
        np.matmul(outputs.mT, inputs, out=terms[:-1])
        terms[-1] = self.d
        return terms

    @cached_property
    def reciprocal(self) -> bool:
        """Whether the model is symmetric to the last bit, which the half-size passivity test needs."""
        return bool(np.array_equal(self.terms, self.terms.mT))

    def on(self, phi: Complex) -> Complex:
        """The response, (samples, ports, ports), from basis values that are already at hand."""
        terms, rows = self.terms.reshape(len(phi), -1).T, as_real(phi)
        entries = map_over_stack(lambda some: some @ rows, terms) if terms.size > CHUNK else terms @ rows
        return as_complex(entries).T.reshape(-1, self.ports, self.ports)

    def at(self, omega: Real) -> Complex:
        if len(omega) * len(self.poles) < CHUNK:
            return self.on(basis(self.poles, omega))
        return np.concatenate(
            in_parallel(lambda some: self.on(basis(self.poles, some)), chunks(omega, len(self.poles)))
        )

    def sampled(self, omega: Real, basis_at: Callable[[Complex], Complex]) -> Complex:
        """The response at `omega`, where the caller keeps the basis."""
        return self.on(basis_at(self.poles))

    def grid(self, density: float) -> Real:
        return adapted_grid(self.poles, density, 1.0 if self.b is None else min(1.0, SPREAD / self.ports))

    def scaled(self, factor: float) -> Rational:
        return replace(self, c=factor * self.c, d=factor * self.d)

    def extended(self, poles: Complex) -> Rational:
        """The same response, with more poles that are open to every port."""
        more = Rational(poles, np.zeros((len(poles), *self.d.shape)), self.d)
        if self.b is None:
            return replace(self, poles=concat(self.poles, poles), c=np.concatenate([self.c, more.c]))
        more = more.modal()
        assert more.b is not None
        return Rational(
            concat(self.poles, more.poles), np.hstack([self.c, more.c]), self.d, np.vstack([self.b, more.b])
        )

    def part(self, rows: Index, columns: Index) -> Rational:
        """Keep these rows and columns of S. There must be as many of each."""
        d = self.d[rows[:, None], columns]
        if self.b is None:
            return Rational(self.poles, self.c[:, rows[:, None], columns], d)
        return Rational(self.poles, self.c[rows], d, self.b[:, columns])

    def rotated(self, q: Real) -> Rational:
        """The model of Qᵀ S Q."""
        if self.b is None:
            return replace(self, c=q.T @ self.c @ q, d=q.T @ self.d @ q)
        return replace(self, c=q.T @ self.c, b=self.b @ q, d=q.T @ self.d @ q)

    def symmetrised(self) -> Rational:
        """The model of (S + Sᵀ) / 2, which is passive whenever S is.

        A modal form cannot hold that, and stays as it is.
        """
        if self.b is not None:
            return self
        return replace(self, c=(self.c + self.c.mT) / 2, d=(self.d + self.d.T) / 2)

    def modal(self) -> Rational:
        """The same states, one for each pole: common poles are repeated for each port."""
        if self.b is not None:
            return self
        pole, port = modal_order(self.poles, self.ports)
        b = np.eye(self.ports)[port] * input_vector(self.poles)[pole, None]
        return Rational(self.poles[pole], self.c[pole, :, port].T, self.d, b)

    def state_space(self) -> tuple[Real, Real, Real, Real]:
        modal = self.modal()
        assert modal.b is not None
        return state_matrix(modal.poles), modal.b, modal.c, modal.d

    def modes(self) -> tuple[Complex, Complex]:
        """The complex C and B with S(s) = D + Σ C[:, k] B[k] / (s - pole k), over the poles of `modal`."""
        modal = self.modal()
        assert modal.b is not None
        other = conjugate_indices(modal.poles)
        side = np.sign(modal.poles.imag)
        c = modal.c + 1j * side * modal.c[:, other]
        b = modal.b - 1j * side[:, None] * modal.b[other]
        c = np.where(side < 0, c[:, other].conj(), c)
        b = np.where(side[:, None] < 0, b[other].conj(), b)
        return c / np.where(side == 0, 1, 2), b


def modal_order(poles: Complex, ports: int) -> tuple[Index, Index]:
    """The pole and the input of each state, when every port drives its own copy of the poles."""
    pole, port = np.divmod(np.arange(len(poles) * ports), ports)
    order = np.lexsort((pole, port, np.minimum(pole, conjugate_indices(poles)[pole])))
    return pole[order], port[order]


def from_modes(poles: Complex, c: Complex, b: Complex, d: Real) -> Rational:
    """The real modal form of D + Σ c[:, k] b[k] / (s - poles[k]); lower half-plane modes are implied."""
    real = np.flatnonzero(poles.imag == 0)
    upper = np.flatnonzero(poles.imag > 0)
    upper = upper[np.argsort(poles.imag[upper], kind="stable")]
    size = np.linalg.norm(b, axis=1)
    size[size == 0] = 1
    strongest = np.arange(len(b)), abs(b).argmax(1)
    size = size * np.exp(1j * np.angle(b[strongest]))
    c, b = c * size, b / size[:, None]
    b[strongest] = b[strongest].real  # one element fewer for each pair
    return Rational(
        np.concatenate([poles[real], np.column_stack([poles[upper], poles[upper].conj()]).ravel()]).astype(complex),
        np.hstack([c[:, real].real, 2 * as_real(c[:, upper])]),
        d,
        np.vstack([b[real].real, as_real(b[upper].conj().T).T]),
    )


def diagonalised(a: Real, b: Real, c: Real, d: Real) -> Rational:
    poles, vectors = np.linalg.eig(a)
    return from_modes(poles.astype(complex), c @ vectors, np.linalg.solve(vectors, b), d)


def transposed(model: Rational) -> Rational:
    """The model of Sᵀ in modal form. Aᵀ is A with the sign of each pair's second state changed."""
    modal = model.modal()
    assert modal.b is not None
    sign = np.where(modal.poles.imag < 0, -1.0, 1.0)
    return Rational(modal.poles, modal.b.T * sign, modal.d.T, modal.c.T * sign[:, None])
