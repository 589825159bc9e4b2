"""The cutting-plane loop that every kind of enforcement runs (Kelley's method)."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic

from ..budget import Budget
from .cuts import Cuts, Model


class Inspection(Enum):
    """What a look at one round's model has shown."""

    WITHIN_LIMITS = auto()
    CUTS_ADDED = auto()
    STUCK = auto()  # it breaks a limit, but more rounds would not help


@dataclass(frozen=True, eq=False)
class RoundsResult(Generic[Model]):
    model: Model
    rounds: int
    within_limits: bool


def cut_in_rounds(
    cuts: Cuts[Model],
    inspect: Callable[[Model, int], Inspection],
    give_up: Callable[[Model, int], bool],
    most_rounds: int,
    budget: Budget | None = None,
) -> RoundsResult[Model]:
    """Add cuts where the model breaks a limit, solve for the closest model that keeps them all, and repeat.

    `inspect` adds the cuts. `give_up` sees each new model first. Both get the number of the round, from zero.
    """
    model = cuts.changes.start
    for done in range(most_rounds):
        if (inspection := inspect(model, done)) is not Inspection.CUTS_ADDED:
            return RoundsResult(model, done, inspection is Inspection.WITHIN_LIMITS)
        if give_up(model := cuts.solve(budget), done):
            return RoundsResult(model, done + 1, False)
    return RoundsResult(model, most_rounds, False)
