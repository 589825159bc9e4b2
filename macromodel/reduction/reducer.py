"""What every reduction returns."""

from collections.abc import Callable

from ..arrays import Real
from ..models.rational import Rational
from ..records import frozen


@frozen
class Reducer:
    cut: Callable[[int], Rational]  # poles and B for any number of states
    values: Real | None = None  # singular values that hint at how many are needed
