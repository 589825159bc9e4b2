"""What the measures of a model in use have in common."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Complex, Index, Real
from ..records import frozen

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


def share_within(values: Real, counted: Index, share: float) -> Real:
    """For each column, the level that `share` of its counted rows stay within, as `np.quantile` gives it."""
    ordered = np.sort(np.where(counted, values, np.inf), 0)
    place = share * np.maximum(counted.sum(0) - 1, 0)
    low, high = (np.take_along_axis(ordered, at.astype(int)[None], 0)[0] for at in (np.floor(place), np.ceil(place)))
    low, high = (np.where(counted.any(0), each, 0) for each in (low, high))
    return low + (high - low) * (place % 1)
