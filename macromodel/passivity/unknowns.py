"""The unknowns of the interior-point method: a model's coefficients, on well-conditioned combinations of its basis.

A basis has the frequencies on its last axis. `x` is (rows, combinations).
"""

import numpy as np

from ..arrays import CACHED, Complex, Real, as_real
from ..measures.forms import QuadraticForm
from ..models.poles import basis
from ..models.rational import Rational
from ..models.space import CoefficientSpace
from ..resources import in_parallel

DEPENDENT = 1e-8  # combinations of the basis that are this much weaker than the strongest are left out


def _orthonormal_combinations(weighted_basis: Complex) -> Real:
    rows = as_real(weighted_basis).reshape(len(weighted_basis), -1)
    sizes = np.linalg.norm(rows, axis=1)[:, None]
    turn, values, _ = np.linalg.svd(rows / sizes, full_matrices=False)
    return ((turn / values)[:, values > DEPENDENT * values[0]] / sizes).T


class EntryUnknowns:
    """With common poles, a row holds the residues and the constant of one distinct entry of S."""

    def __init__(self, like: Rational, symmetric: bool, omega: Real, weights: Real) -> None:
        """Make the combinations orthonormal at `omega`, under these weights."""
        self.poles, self.ports = like.poles, like.ports
        index = np.arange(like.ports**2).reshape(like.d.shape)
        unknown = np.unique(np.minimum(index, index.T) if symmetric else index, return_inverse=True)[1].ravel()
        self.spread = np.eye(unknown.max() + 1)[unknown]  # (entries, distinct entries)
        self._places = self.spread.argmax(0), len(unknown) - 1 - self.spread[::-1].argmax(0)  # of each, and its mirror
        self.turn = _orthonormal_combinations(basis(like.poles, omega) * weights)
        self.shape = self.spread.shape[1], len(self.turn)

    def basis(self, omega: Real) -> Complex:
        return (self.turn @ as_real(basis(self.poles, omega))).view(complex)

    def response(self, x: Real, phi: Complex) -> Complex:
        return (self.spread @ x @ as_real(phi)).view(complex).T.reshape(-1, self.ports, self.ports)

    def model(self, x: Real) -> Rational:
        terms = (self.spread @ x @ self.turn).T.reshape(-1, self.ports, self.ports)
        return Rational(self.poles, terms[:-1], terms[-1])

    def gradient(self, pull: Complex, phi: Complex) -> Real:
        """The gradient of Σ 2 Re(pullᴴ d), for `pull` as (frequencies, entries)."""
        return 2 * self.spread.T @ as_real(pull.T) @ as_real(phi).T

    def hessian(self, form: QuadraticForm, phi: Complex) -> Real:
        entries, size = self.shape
        hessian = np.empty((entries, size, entries, size))
        (first, second), rows, mirrored = self._places, as_real(phi).T, phi.conj()
        twice = first != second

        def distinct(matrices: Complex, e: int) -> Complex:
            """Sum the rows and the columns of mirrored entries, for the entry `e` and those after it."""
            row = matrices[:, first[e]] + twice[e] * matrices[:, second[e]]
            return np.ascontiguousarray((row[:, first[e:]] + twice[e:] * row[:, second[e:]]).conj().T)[:, None]

        def fill(e: int) -> None:
            hermitian, bilinear = distinct(form.hermitian, e), distinct(form.bilinear, e)
            for start in range(0, entries - e, step := max(1, CACHED // phi.size)):
                some = slice(start, start + step)
                blocks = as_real(hermitian[some] * phi + bilinear[some] * mirrored).reshape(-1, len(rows)) @ rows
                hessian[e:, :, e][some] = (blocks := blocks.reshape(-1, size, size)).mT
                hessian[e, :, e:][:, some] = blocks.swapaxes(0, 1)

        in_parallel(fill, range(entries), entries * size * phi.size)
        return 2 * hessian.reshape(entries * size, -1)


class OutputUnknowns:
    """In modal form, a row holds one output's row of [C D]. The basis is (combinations, inputs, frequencies)."""

    def __init__(self, like: Rational, omega: Real, weights: Real) -> None:
        """Make the combinations orthonormal at `omega`, under these weights."""
        self.space, self.ports = CoefficientSpace(like), like.ports
        self.turn = _orthonormal_combinations(self.space.responses(basis(like.poles, omega) * weights))
        self.shape = like.ports, len(self.turn)

    def basis(self, omega: Real) -> Complex:
        return np.tensordot(self.turn, as_real(self.space.responses(basis(self.space.poles, omega))), 1).view(complex)

    def response(self, x: Real, phi: Complex) -> Complex:
        return np.tensordot(x, as_real(phi), 1).view(complex).transpose(2, 0, 1)

    def model(self, x: Real) -> Rational:
        return self.space.model(x @ self.turn)

    def gradient(self, pull: Complex, phi: Complex) -> Real:
        """The gradient of Σ 2 Re(pullᴴ d), for `pull` as (frequencies, entries)."""
        return 2 * as_real(pull.T).reshape(self.ports, -1) @ as_real(phi).reshape(len(phi), -1).T

    def hessian(self, form: QuadraticForm, phi: Complex) -> Real:
        ports, size = self.shape
        hermitian, bilinear = (each.conj().reshape(-1, *[ports] * 4) for each in (form.hermitian, form.bilinear))
        by_frequency = phi.transpose(2, 0, 1)
        both = np.concatenate([by_frequency, by_frequency.conj()], 2)
        rows = as_real(phi.mT).reshape(size, -1).T
        hessian = np.empty((ports, size, ports, size))
        for i, k in zip(*np.triu_indices(ports), strict=True):
            weighted = both @ np.concatenate([hermitian[:, i, :, k], bilinear[:, i, :, k]], 1)
            hessian[i, :, k] = block = as_real(weighted.swapaxes(0, 1)).reshape(size, -1) @ rows
            hessian[k, :, i] = block.T
        return 2 * hessian.reshape(ports * size, -1)
