"""Balanced truncation (Drmač, Gugercin and Beattie, §5.2), with gramians limited to the band of the data."""

import numpy as np

from ..arrays import TINY, Real, concat
from ..measures.norm import sampled_gramian
from ..models.gramian import Gramian
from ..models.poles import adapted_grid, basis
from ..models.rational import Rational, diagonalised, transposed
from ..models.space import CoefficientSpace
from ..solve.samples import Samples
from .reducer import Reducer

OFF_BAND = 0.05  # the weight outside the band: enough to keep the reduced model stable and nearly passive there
DENSITY = 2.0  # of the grid on which the gramians are integrated


def _band_weight(omega: Real, data: Samples) -> Real:
    weight = data.norm.typical
    # Quadrature weights would only repeat what the integral does by itself.
    if weight.min() < 1 and data.emphasis is None:
        weight = np.ones(len(weight))
    inside = (omega >= data.omega[0]) & (omega <= data.omega[-1])
    return np.where(inside, np.interp(omega, data.omega, np.sqrt(weight)), OFF_BAND)


def _root(gramian: Real) -> Real:
    scale = np.sqrt(np.maximum(gramian.diagonal(), TINY))
    unit = gramian / np.outer(scale, scale)
    return scale[:, None] * np.linalg.cholesky(unit + 1e-14 * len(unit) * np.eye(len(unit)))


class Balance:
    """A model's balancing transformation, from which any order can be cut."""

    def __init__(self, model: Rational, data: Samples) -> None:
        self.model, n = model.modal(), model.states
        grid = adapted_grid(model.poles, DENSITY)[:-1]
        scalar = sampled_gramian(
            basis(model.poles, grid), np.sqrt(np.gradient(grid) / np.pi) * _band_weight(grid, data)
        )
        if model.b is None:
            where = {(pole.real, pole.imag): k for k, pole in enumerate(model.poles)}
            index = concat([where[pole.real, pole.imag] for pole in self.model.poles], len(model.poles))
            scalar = scalar[index][:, index]
        sign = np.where(self.model.poles.imag < 0, -1.0, 1.0)[:, None]
        controllability_factor = _root(CoefficientSpace(self.model).lift(Gramian(scalar))[:n, :n])
        observability_factor = sign * _root(CoefficientSpace(transposed(self.model)).lift(Gramian(scalar))[:n, :n])
        u, self.hankel, vt = np.linalg.svd(observability_factor.T @ controllability_factor)
        scale = np.sqrt(np.maximum(self.hankel, 1e-15 * self.hankel[0] + TINY))
        self.left = (observability_factor @ u / scale).T
        self.right = controllability_factor @ vt.T / scale

    def cut(self, states: int) -> Rational:
        a, b, c, d = self.model.state_space()
        left, right = self.left[:states], self.right[:, :states]
        return diagonalised(left @ a @ right, left @ b, c @ right, d)


def balancer(model: Rational, data: Samples) -> Reducer:
    balance = Balance(model, data)
    return Reducer(balance.cut, balance.hankel)
