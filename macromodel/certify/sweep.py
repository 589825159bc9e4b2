"""The largest singular value from DC to infinity, on a grid that follows the poles."""

from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import TINY, Complex, Index, Real, chunks, concat, gain
from ..models.poles import frequency_at_infinity
from ..models.rational import Rational
from ..resources import in_parallel

PROOF_DENSITY = 4.0  # about 25 points for each pair of poles
SEARCH_DENSITY = 1.6  # about ten points for each pair of poles, while a model is being changed
REFINE_STEPS = 10  # parabolas for each peak, at most
SAFETY_FACTOR = 10.0  # a peak may still rise by this multiple of its last and its predicted rise
SETTLED = 1e-9  # it has settled once that is less than this


class Response(Protocol):
    @property
    def ports(self) -> int: ...

    def at(self, omega: Real) -> Complex: ...

    def grid(self, density: float) -> Real: ...


_SWEPT: WeakKeyDictionary[Response, tuple[Real, Real]] = WeakKeyDictionary()  # models never change


def local_maxima(values: Real) -> Index:
    """The indices of the values that stand above their neighbours."""
    padded = concat(-np.inf, values, -np.inf)
    return np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))


def peak_upper_bound(values: Real, index: Index) -> Real:
    """A generous bound on the true height of each local maximum, from how far its neighbours fall away."""
    lowest = np.minimum(values[np.maximum(index - 1, 0)], values[np.minimum(index + 1, len(values) - 1)])
    return 2 * values[index] - lowest


def _vertex(x: Real, y: Real) -> tuple[Real, Real]:
    """How far the top of the parabola through each bracket lies from its middle, and how much higher."""
    before, after = x[1] - x[0], x[2] - x[1]
    left, right = before * (y[1] - y[2]), after * (y[1] - y[0])
    shift = (after * right - before * left) / np.maximum(2 * (left + right), TINY)
    return shift, shift**2 * (left + right) / np.maximum(before * after * (before + after), TINY)


def _brackets(grid: Real, values: Real, index: Index) -> tuple[Real, Real]:
    around = np.array([np.maximum(index - 1, 0), index, np.minimum(index + 1, len(grid) - 1)])
    return grid[around], values[around]


def parabolic_peaks(grid: Real, values: Real, index: Index) -> tuple[Real, Real]:
    """Estimate the frequencies and heights of the peaks at `index`, from one parabola each."""
    x, y = _brackets(grid, values, index)
    shift, rise = _vertex(x, y)
    return x[1] + shift, y[1] + rise


def refine_peaks(
    model: Response, grid: Real, values: Real, index: Index, steps: int, level: float = 0
) -> tuple[Real, Real]:
    """Refine peaks by parabolas in shrinking brackets, until each has settled or is sure to stay below `level`."""
    (x, y), moved = _brackets(grid, values, index), np.inf
    for step in range(steps if len(index) else 0):
        shift, rise = _vertex(x, y)
        if step and (SAFETY_FACTOR * (rise + moved) <= np.maximum(level - y[1], SETTLED)).all():
            break
        golden = 0.38 * np.where(x[2] - x[1] > x[1] - x[0], x[2] - x[1], x[0] - x[1])
        trial = x[1] + np.where(abs(shift) < 1e-3 * abs(golden), golden, shift)
        value = gain(model.at(trial))
        moved, better = np.maximum(value - y[1], 0), value > y[1]
        column = np.arange(len(index))
        side = np.where(better == (trial > x[1]), 0, 2)
        for known, new in ((x, trial), (y, value)):
            known[side, column], known[1] = np.where(better, known[1], new), np.where(better, new, known[1])
    return x[1], y[1]


def coarse_max_gain(model: Rational) -> float:
    """The largest gain at the poles and at both ends of the axis, which shows most violations."""
    upper = model.poles[model.poles.imag > 0]
    return float(gain(model.at(concat(upper.imag, 0, 1.2, 2, 5, frequency_at_infinity(model.poles)))).max())


def gain_peaks(model: Response, extra: Real | None = None, level: float | None = None) -> tuple[Real, Real]:
    """Find the frequencies and heights of the highest peak of the gain, and of every other that could pass one.

    Heights below `level` may come out a little low, which saves refining them.
    """
    if model not in _SWEPT:
        grid = model.grid(PROOF_DENSITY)
        pieces = chunks(grid, 2 * model.ports**2)
        _SWEPT[model] = grid, np.concatenate(in_parallel(lambda part: gain(model.at(part)), pieces))
    grid, values = _SWEPT[model]
    if extra is not None and len(extra):
        grid, first = np.unique(concat(grid, extra), return_index=True)
        values = concat(values, gain(model.at(extra)))[first]
    index, highest = local_maxima(values), min(values.max(), 1.0)
    reach = peak_upper_bound(values, index)
    steps = REFINE_STEPS if reach.max() >= (level or 0) else 0
    return refine_peaks(model, grid, values, index[reach >= highest], steps, highest if level is None else level)
