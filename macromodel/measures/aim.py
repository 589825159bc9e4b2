"""What the measures of a model in use have in common."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Complex, Index, Real
from ..records import frozen

LINEAR = 0.3  # with more doubt than this share of a quantity, the data show nothing of it
SIGMAS = 3.0  # an error within this many times the data's uncertainty is no miss


@frozen
class Finding:
    """A measure at its worst place."""

    name: str  # its key in the report's `error`
    error: float
    miss: float  # above one, the aim is missed by more than the data's uncertainty explains
    text: Callable[[], str]  # what is off, and where


class Aim(Protocol):
    def findings(self, response: Complex) -> list[Finding]: ...

    def sensitivity(self, modes: Real) -> Real:
        """|∂ miss / ∂(Qᵀ S Q)|², as (samples, ports, ports)."""


class Level:
    """For each column, the level that `share` of its counted rows stay within, as `np.quantile` gives it."""

    def __init__(self, counted: Index, share: float) -> None:
        self.counted, rows = counted, counted.sum(0).ravel()
        place = share * np.maximum(rows - 1, 0)
        self._part = place % 1
        self._at = np.array([np.floor(place), np.ceil(place)]).astype(int), np.arange(len(rows))
        self._filler = np.where(counted.any(0), np.inf, 0)

    def __call__(self, values: Real) -> Real:
        low, high = np.sort(np.where(self.counted, values, self._filler), 0).reshape(len(values), -1)[self._at]
        return (low + (high - low) * self._part).reshape(values.shape[1:])
