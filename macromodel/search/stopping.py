"""When more poles have stopped paying."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import by_entry
from ..models.rational import Rational
from ..solve.residues import Fit
from ..solve.samples import Samples

FREE_POLES = 20  # small models are cheap, so their size counts for little
THRIFT = 0.35  # short of the tolerance, twice the size must cut the error by a fifth
THRIFT_WHEN_ASKED = 0.1  # and by 7 % where the user named the tolerance
PATIENCE, SPARE = 1.3, 12  # look this many times the best order ahead, and this many poles more
DELAYED = 0.5  # a remainder that turns clockwise this steadily is signal that more poles can follow
FLAT, AIMLESS = 0.95, 0.1  # two steps that keep this share of the error, and leave no more spin, end the search early
ANTICLOCKWISE = -0.3  # such a remainder is not causal


@dataclass(frozen=True)
class Goal:
    tol: float
    thrift: float = THRIFT

    def cost(self, error: float, size: float) -> float:
        return error * (size + FREE_POLES) ** self.thrift


def size(model: Rational) -> float:
    """A model's order on one scale: common poles count one each, and modal states a little less."""
    return len(model.poles) / (1 if model.b is None else np.sqrt(model.ports))


def used_share(model: Rational, data: Samples) -> float:
    """Free parameters as a share of the real numbers in the data."""
    each = data.ports**2 + 1 if model.b is None else 2 * data.ports
    return (each * len(model.poles) + data.ports**2) / (2 * data.s.size)


def most_poles(data: Samples) -> int:
    """Beyond this many common poles, a fit could follow anything."""
    return max(1, int(1.4 * len(data.omega) * data.ports**2 / (data.ports**2 + 1)) - 1)


def validated(fit: Fit, data: Samples) -> float:
    """The error to expect on withheld samples, by generalised cross-validation."""
    return fit.error / max(1 - used_share(fit.model, data), 0.05)


def spin(model: Rational, data: Samples) -> float:
    """How steadily the remainder turns clockwise with frequency: 1 for a delay, 0 for noise, below for non-causal."""
    remainder = by_entry(data.s - data.response(model)) * data.norm.weight
    lags = [lag for lag in (1, 4) if 4 * lag < len(data.omega)]
    turns = [(remainder[:, lag:] * remainder[:, :-lag].conj()).imag for lag in lags]
    return max((float(-turn.sum() / max(abs(turn).sum(), 1e-300)) for turn in turns), default=0.0)


def while_paying(fits: Iterable[Fit], data: Samples, goal: Goal) -> Iterator[Fit]:
    """Pass fits on until the cross-validated error has reached its floor."""
    least, best_size = np.inf, 0.0
    since: list[float] = []  # the errors from the best fit on
    for fit in fits:
        yield fit
        cost = goal.cost(validated(fit, data), size(fit.model))
        if cost < least:
            least, best_size, since = cost, size(fit.model), []
        since.append(fit.error)
        far = size(fit.model) > PATIENCE * best_size + SPARE
        flat = goal.thrift > THRIFT_WHEN_ASKED and len(since) > 2 and fit.error > FLAT * since[0]
        if (far or flat) and spin(fit.model, data) < (DELAYED if far else AIMLESS):
            return
