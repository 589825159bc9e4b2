"""The smallest change of a model, in a gramian's norm, that satisfies a growing set of linear cuts."""

from collections.abc import Callable
from functools import reduce
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..arrays import Complex, Real, as_complex, as_real, concat
from ..budget import Budget
from ..models.delayed import DelayLineModel
from ..models.poles import basis
from ..models.rational import Rational
from ..models.space import CoefficientSpace, FactoredGramian
from ..models.varying import ParametricRational
from . import nonnegative

MOST_NEW_CUTS = 600  # in one round; the cost of the dual problem grows with their cube
DEEPEST = 0.1  # no cut aims further below a gain of one
PRICE = 0.05  # cuts are made deeper while that adds less than this share to the squared error
IDLE_ROUNDS = 2  # a cut that has been inactive for this many rounds is forgotten


def _kronecker(factors: list[Complex]) -> Complex:
    return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), a.shape[1] * b.shape[1]), factors)


def _inner(these: list[Complex], those: list[Complex]) -> Real:
    """The inner products of the real parts of Kronecker products, computed factor by factor."""
    if len(these) == 1:
        return these[0] @ those[0].T
    hermitian = reduce(np.multiply, (a @ b.conj().T for a, b in zip(these, those, strict=True)))
    plain = reduce(np.multiply, (a @ b.T for a, b in zip(these, those, strict=True)))
    return (hermitian.real + plain.real) / 2


Model = TypeVar("Model", Rational, DelayLineModel, ParametricRational)


class Changes(Protocol[Model]):
    """The models near `start`, in coordinates where the norm of a change is the plain one."""

    start: Model

    def gradients(self, omega: Real, u: Complex, v: Complex, /) -> list[Complex]:
        """The gradient of each Re(uᴴ S(jω) v), one a row, as the factors of a Kronecker product."""

    def changed(self, white: Real) -> Model: ...


class ResidueChanges:
    """Changes of C and D."""

    def __init__(self, start: Rational, metric: FactoredGramian) -> None:
        self.start = start
        self.metric = metric
        self.space = CoefficientSpace(start)

    def gradients(self, omega: Real, u: Complex, v: Complex) -> list[Complex]:
        across, along = self.space.gradient(basis(self.start.poles, omega), u, v)
        if self.metric.shared:
            return [*across, as_complex(self.metric.whitener @ as_real(along.T)).T]
        rows = as_real(_kronecker(across).conj()).reshape(len(omega), -1, 2)
        plain = rows @ np.stack([along.real, along.imag], 1)  # (cuts, rows, size)
        white = np.empty_like(plain)
        np.matmul(plain.swapaxes(0, 1), self.metric.whitener.mT, out=white.swapaxes(0, 1))
        return [white.reshape(len(omega), -1)]

    def changed(self, white: Real) -> Rational:
        origin = self.space.coefficients(self.start)
        return self.space.model(origin + self.metric.colour(white.reshape(origin.shape)))


class Cuts(Generic[Model]):
    """Constraints Re(uᴴ S(jω) v) ≤ 1 - margin. Each holds for every passive model, so none is ever wrong."""

    def __init__(self, changes: Changes[Model], affordable: Callable[[Real], Real] = np.ones_like) -> None:
        """Start with no cuts.

        `affordable` gives a cut's largest margin below one, from its gradient's squared length.
        """
        self.changes: Changes[Model] = changes
        self.affordable, self.depth = affordable, 1.0
        self._factors: list[Complex] = []
        self._gram = np.empty((0, 0))
        self._excess, self._margin, self._multiplier, self._idle = np.empty((4, 0))

    def __len__(self) -> int:
        return len(self._excess)

    @property
    def work(self) -> float:
        """The work of one round, in products: the cuts' gradients and their inner products."""
        length = sum(factor.shape[1] for factor in self._factors)
        return len(self) * (length * (200 + len(self) / 5) + len(self) * (300 + len(self) / 2))

    def add(self, omega: Real, u: Complex, v: Complex, margin: Real, over: Real | float = 0.0) -> None:
        """Add cuts. Each goes as far below one as the gain is `over` it, but no further than `depth` margins."""
        new = self.changes.gradients(omega, u, v)
        corner = _inner(new, new)
        size = np.sqrt(np.maximum(corner.diagonal(), 1e-300))
        margin = np.minimum(margin, self.affordable(size**2))
        margin = np.maximum(margin, np.minimum(self.depth * margin, np.minimum(over, DEEPEST)))
        excess = ((u.conj()[:, None, :] @ self.changes.start.at(omega))[:, 0] * v).sum(1).real - 1 + margin
        new[-1] = new[-1] / size[:, None]
        corner = corner / np.outer(size, size)
        if len(self):
            side = _inner(self._factors, new)
            corner = np.concatenate([np.concatenate(row, 1) for row in ((self._gram, side), (side.T, corner))])
            new = [np.concatenate(both) for both in zip(self._factors, new, strict=True)]
        self._factors, self._gram = new, corner
        self._excess = concat(self._excess, excess / size)
        self._margin = concat(self._margin, margin / size)
        self._multiplier = concat(self._multiplier, 0 * size)
        self._idle = concat(self._idle, 0 * size)

    def add_violated(self, model: Model, omega: Real, margin: Real, most: float = np.inf) -> bool:
        """Add a cut for each singular value at `omega` that has used up half its margin, if `most` leaves room."""
        u, values, vh = np.linalg.svd(model.at(omega))
        surplus = (values - 1) / margin[:, None] + 0.5
        point, which = np.nonzero(surplus > 0)
        worst = np.lexsort((-surplus[point, which], which))[:MOST_NEW_CUTS]
        point, which = point[worst], which[worst]
        if len(self) + len(point) > most:
            return False
        if len(point):
            self.add(omega[point], u[point, :, which], vh[point, which].conj(), margin[point], values[point, which] - 1)
        return True

    def deepen(self, accepted: float) -> None:
        """Make later cuts deeper while the multipliers show that margins cost little. Deep cuts converge sooner.

        `accepted` is the squared norm of the error that is accepted anyway.
        """
        change = float(self._multiplier @ self._excess)
        price = 2 * float(self._multiplier @ self._margin)
        self.depth = 2 * self.depth if price < PRICE * max(change, accepted) else max(self.depth / 2, 1)

    def solve(self, budget: Budget | None = None) -> Model:
        """Find the closest model that keeps all cuts, and forget those that have long been idle."""
        x = nonnegative.solve(self._gram, self._excess, self._multiplier, self._margin / 4, budget or Budget())
        active = x > 0
        *across, along = (factor[active] for factor in self._factors)
        white = (_kronecker(across).T * x[active] @ along).real if across else x[active] @ along
        idle = np.where(active, 0, self._idle + 1)
        keep = idle <= IDLE_ROUNDS
        self._factors = [factor[keep] for factor in self._factors]
        self._gram = self._gram[keep][:, keep]
        self._excess, self._margin, self._multiplier, self._idle = (
            a[keep] for a in (self._excess, self._margin, x, idle)
        )
        return self.changes.changed(-white)
