"""The linear space of models that share their poles and B, where fitting and enforcement both work."""

from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Real, concat
from .gramian import Gramian, gramian_from_sums, gramian_with_inputs
from .poles import conjugate_indices
from .rational import Rational

RIDGE = 1e-14  # added to a gramian of unit diagonal: just enough to outweigh rounding
ROWS_WORTH_SCIPY = 500  # from this size on, SciPy's triangular solver repays the time of its import
WORK_WORTH_SCIPY = 6e7  # the same, in the cubes of the rows, summed over a stack


class CoefficientSpace:
    """Models as coefficient arrays (rows, size).

    With common poles a row is one entry of S and holds its residues and constant. In modal form a row
    is one output and holds that row of [C D].
    """

    def __init__(self, like: Rational) -> None:
        self.poles = like.poles
        self.b = like.b
        self.ports = like.ports
        if self.b is not None:
            # State k responds as phi[index[0][k]] * inputs[0][k] + phi[index[1][k]] * inputs[1][k].
            own = np.arange(len(self.poles))
            other = conjugate_indices(self.poles)
            constant = np.full(self.ports, len(own))
            eye = np.eye(self.ports)
            turned = -np.sign(self.poles.imag)[:, None] * self.b[other]
            self._index = [concat(np.minimum(own, other), constant), concat(np.maximum(own, other), constant)]
            self._inputs = [np.vstack([self.b, eye]), np.vstack([turned, 0 * eye])]

    def coefficients(self, model: Rational) -> Real:
        return model.terms.reshape(len(model.terms), -1).T if self.b is None else np.hstack([model.c, model.d])

    def model(self, x: Real) -> Rational:
        if self.b is None:
            terms = x.T.reshape(-1, self.ports, self.ports)
            return Rational(self.poles, terms[:-1], terms[-1])
        return Rational(self.poles, x[:, : len(self.poles)], x[:, len(self.poles) :], self.b)

    def products(self, products: Real) -> Real:
        """Turn inner products with the basis (entries, poles + 1) into those with each coefficient's response."""
        if self.b is None:
            return products
        products = products.reshape(self.ports, self.ports, -1)
        return np.add(*((products[:, :, i] * b.T).sum(1) for i, b in zip(self._index, self._inputs, strict=True)))

    def responses(self, phi: Complex) -> Complex:
        """In modal form, what each state and each input contributes to an output, as (size, inputs, samples)."""
        return np.add(*(phi[i, None] * b[:, :, None] for i, b in zip(self._index, self._inputs, strict=True)))

    def lift(self, gramian: Gramian) -> Real:
        """The coefficients' gramian from that of the basis: one matrix, or one for each row."""
        values = gramian.values
        if self.b is None:
            return values if gramian.shared else gramian_from_sums(self.poles, values)
        parts = list(zip(self._index, self._inputs, strict=True))
        if gramian.shared:
            return np.asarray(sum(values[i[:, None], j] * (b @ c.T) for i, b in parts for j, c in parts))
        sums = values.reshape(self.ports, self.ports, -1).mT
        return gramian_with_inputs(self.poles, self.b, np.add(*(sums[:, i] * b for i, b in parts)))

    def gradient(self, phi: Complex, u: Complex, v: Complex) -> tuple[list[Complex], Complex]:
        """The gradient of uᴴ S v, one cut a row, as the factors of a Kronecker product and a vector along the rows."""
        if self.b is None:
            return [u.conj(), v], phi.T
        return [u.conj()], np.add(*(phi[i].T * (v @ b.T) for i, b in zip(self._index, self._inputs, strict=True)))


class FactoredGramian:
    """A gramian G on a space, or one for each of its rows, held as Cholesky's factor."""

    def __init__(self, gramian: Real) -> None:
        self.shared, size = gramian.ndim == 2, gramian.shape[-1]
        self._scale = 1 / np.sqrt(np.maximum(gramian.diagonal(0, -2, -1), TINY))
        unit = np.multiply(gramian, self._scale[..., None], order="C")
        ridge = RIDGE
        unit *= self._scale[..., None, :]
        diagonal = unit.reshape(-1, size**2)[:, :: size + 1]
        bare = diagonal.copy()
        while True:
            diagonal[:] = bare + ridge
            try:
                self._factor = np.linalg.cholesky(unit)
                break
            except np.linalg.LinAlgError:
                if ridge > 1:
                    raise
                ridge *= 30

    @property
    def work(self) -> float:
        """The work of making and inverting it, in products."""
        return self._factor.size * (self._factor.shape[-1] / 2 + 300)

    @cached_property
    def whitener(self) -> Real:
        """The matrix T with T G Tᵀ = I."""
        return inverse_lower(self._factor) * self._scale[..., None, :]

    def norm(self, x: Real) -> float:
        """The root of Σ xᵀ G x over the rows."""
        x = x / self._scale
        return float(np.linalg.norm(x @ self._factor if self.shared else x[:, None] @ self._factor))

    def whiten(self, x: Real) -> Real:
        return x @ self.whitener.T if self.shared else (self.whitener @ x[:, :, None])[:, :, 0]

    def colour(self, y: Real) -> Real:
        return y @ self.whitener if self.shared else (y[:, None, :] @ self.whitener)[:, 0]

    def solve(self, x: Real) -> Real:
        if not _worth_scipy(self._factor):
            return self.colour(self.whiten(x))
        from scipy.linalg.lapack import dpotrs

        x = x * self._scale
        if self.shared:
            return dpotrs(self._factor.T, x.T)[0].T * self._scale
        return np.array([dpotrs(each.T, row)[0] for each, row in zip(self._factor, x, strict=True)]) * self._scale


def _worth_scipy(lower: Real) -> bool:
    return lower.shape[-1] >= ROWS_WORTH_SCIPY or lower.size * lower.shape[-1] >= WORK_WORTH_SCIPY


def inverse_lower(lower: Real) -> Real:
    """The inverse of lower triangular matrices. NumPy has no solver for them, but does not pivot in upper ones."""
    if not _worth_scipy(lower):
        return np.linalg.inv(lower.mT).mT
    from scipy.linalg.lapack import dtrtri

    return dtrtri(lower.T)[0].T if lower.ndim == 2 else np.stack([dtrtri(each.T)[0].T for each in lower])
