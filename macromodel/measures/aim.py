"""What the measures of a model in use have in common."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Complex, Index, Real, power
from ..records import frozen
from ..wording import among, percent

LINEAR = 0.3  # with more doubt than this share of a quantity, the data show nothing of it
SIGMAS = 3.0  # an error within this many times the data's uncertainty is no miss
SHARE = 0.95  # of the frequencies; the rest may sit on a resonance, where any error is large
UNITS = {"stop_band_db": "{:.2g} dB", "rms_at_50_ohm": "{:.1e}", "rms": "{:.1e}"}


@frozen
class Curve:
    """An error over frequency."""

    label: str
    f: Real
    error: Real
    allowed: Real  # the aim, or more where the data are uncertain
    level: float  # the figure that sums it up


@frozen
class Figure:
    """A measure at its worst place."""

    name: str  # its key in the report's `error`
    error: float
    miss: float  # above one, the aim is missed by more than the data's uncertainty explains
    aim: float
    worst: Callable[[], Curve]

    def text(self) -> str:
        """What is off, and where."""
        curve = self.worst()
        over = curve.error > curve.allowed
        sizes = map(UNITS[self.name].format if self.name in UNITS else percent, (curve.level, self.aim))
        return "{} is {} off, where {} was aimed at, {}".format(curve.label, *sizes, among(curve.f[over], len(curve.f)))


class Aim(Protocol):
    def figures(self, response: Complex) -> list[Figure]: ...

    def sensitivity(self, modes: Real) -> Real:
        """|∂ miss / ∂(Qᵀ S Q)|², as (samples, ports, ports)."""


def local_rms(h: Complex) -> Real:
    """Over a twenty-fifth of the rows, so that a null counts for as much as the lobes beside it."""
    width = max(3, len(h) // 25)
    squares = power(h)[np.clip(np.arange(-(width // 2), len(h) + (width - 1) // 2), 0, len(h) - 1)]
    total = np.concatenate([0 * squares[:1], squares]).cumsum(0)
    return np.sqrt(np.maximum(total[width:] - total[:-width], 0) / width)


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
