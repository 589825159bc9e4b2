"""The smallest change of a model, in a gramian's norm, that satisfies a growing set of linear cuts."""

from functools import reduce

import numpy as np

from ..arrays import Complex, Real, joined, paired, unpaired
from ..models.poles import basis
from ..models.rational import Rational
from ..models.space import Metric, Space
from . import nonnegative

IDLE_ROUNDS = 2  # a cut that has not pressed for this long is forgotten


def _kronecker(factors: list[Complex]) -> Complex:
    return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), factors)


def _inner(these: list[Complex], those: list[Complex]) -> Real:
    """Inner products of the real parts of Kronecker products, factor by factor."""
    if len(these) == 1:
        return these[0] @ those[0].T
    hermitian = reduce(np.multiply, (a @ b.conj().T for a, b in zip(these, those, strict=True)))
    plain = reduce(np.multiply, (a @ b.T for a, b in zip(these, those, strict=True)))
    return (hermitian.real + plain.real) / 2


class Cuts:
    """Constraints Re(uᴴ S(jω) v) ≤ level. Each holds for every passive model, so none is ever wrong."""

    def __init__(self, start: Rational, metric: Metric) -> None:
        self.start, self.metric, self.space = start, metric, Space(start)
        self.cost = 0.0  # squared norm of the change
        self._factors: list[Complex] = []
        self._gram = np.empty((0, 0))
        self._excess, self._slack, self._multiplier, self._idle = np.empty((4, 0))

    def __len__(self) -> int:
        return len(self._excess)

    def add(self, omega: Real, u: Complex, v: Complex, level: Real, slack: Real) -> None:
        phi = basis(self.start.poles, omega)
        excess = ((u.conj()[:, None, :] @ self.start.on(phi))[:, 0] * v).sum(1).real - level
        across, along = self.space.gradient(phi, u, v)
        white = unpaired(self.metric.whitener @ paired(along.T))
        if self.metric.shared:
            new = [*across, white.T]
        else:
            new = [(_kronecker(across)[:, :, None] * white.transpose(2, 0, 1)).real.reshape(len(omega), -1)]
        corner = _inner(new, new)
        size = np.sqrt(np.maximum(corner.diagonal(), 1e-300))
        new[-1], corner = new[-1] / size[:, None], corner / np.outer(size, size)
        if len(self):
            side = _inner(self._factors, new)
            corner = np.block([[self._gram, side], [side.T, corner]])
            new = [np.vstack(both) for both in zip(self._factors, new, strict=True)]
        self._factors, self._gram = new, corner
        self._excess, self._slack = joined(self._excess, excess / size), joined(self._slack, slack / size)
        self._multiplier, self._idle = joined(self._multiplier, 0 * size), joined(self._idle, 0 * size)

    def solve(self) -> Rational:
        x = nonnegative.solve(self._gram, self._excess, self._multiplier, self._slack)
        origin, active = self.space.coefficients(self.start), x > 0
        *across, along = (factor[active] for factor in self._factors)
        if not active.any():
            white = np.zeros_like(origin)
        elif across:
            white = (_kronecker(across).T * x[active] @ along).real
        else:
            white = (x[active] @ along).reshape(origin.shape)
        self.cost = float((white**2).sum())
        idle = np.where(active, 0, self._idle + 1)
        keep = idle <= IDLE_ROUNDS
        self._factors, self._gram = [factor[keep] for factor in self._factors], self._gram[keep][:, keep]
        self._excess, self._slack, self._multiplier, self._idle = (
            a[keep] for a in (self._excess, self._slack, x, idle)
        )
        return self.space.model(origin - self.metric.colour(white))
