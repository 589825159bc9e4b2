"""What every reduction returns."""

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Real
from ..models.rational import Rational


@dataclass(frozen=True, eq=False)
class Reducer:
    cut: Callable[[int], Rational]  # poles and B for any number of states
    values: Real | None = None  # singular values that hint at how many are needed
