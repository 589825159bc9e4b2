"""The largest singular value from DC to infinity, on a grid that follows the poles."""

from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Index, Real, distinct, gain, joined
from ..models.network import System
from ..resources import in_parallel

PROOF_DENSITY = 4.0  # about 25 points for each pair of poles
REFINE_STEPS = 8  # a peak's height to about 1e-12

_SWEPT: WeakKeyDictionary[System, tuple[Real, Real]] = WeakKeyDictionary()  # models never change


def summits(values: Real) -> Index:
    padded = joined(-np.inf, values, -np.inf)
    return np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))


def could_reach(values: Real, index: Index) -> Real:
    """A generous bound on a summit's true height, from how far its neighbours fall away."""
    lowest = np.minimum(values[np.maximum(index - 1, 0)], values[np.minimum(index + 1, len(values) - 1)])
    return 2 * values[index] - lowest


def refine(model: System, grid: Real, values: Real, index: Index, steps: int) -> tuple[Real, Real]:
    """Frequencies and heights of the peaks at `index`, by parabolas inside shrinking brackets."""
    around = np.clip(index + np.array([[-1], [0], [1]]), 0, len(grid) - 1)
    (low, mid, high), (at_low, top, at_high) = grid[around], values[around]
    for step in range(steps if len(index) else 0):
        left, right = (mid - low) * (top - at_high), (high - mid) * (top - at_low)
        shift = ((high - mid) * right - (mid - low) * left) / np.maximum(2 * (left + right), 1e-300)
        golden = 0.38 * np.where(high - mid > mid - low, high - mid, low - mid)
        stuck = (abs(shift) < 1e-3 * abs(golden)) | (step % 3 == 2)
        trial = np.clip(mid + np.where(stuck, golden, shift), low, high)
        value = gain(model.at(trial))
        better, above = value > top, trial > mid
        loser, at_loser = np.where(better, mid, trial), np.where(better, top, value)
        raises_low = better == above
        low, at_low = np.where(raises_low, loser, low), np.where(raises_low, at_loser, at_low)
        high, at_high = np.where(raises_low, high, loser), np.where(raises_low, at_high, at_loser)
        mid, top = np.where(better, trial, mid), np.maximum(value, top)
    return mid, top


def peaks(model: System, extra: Real | None = None) -> tuple[Real, Real]:
    """Frequencies and heights of every peak that could be the highest or pass one."""
    if extra is not None:
        return _peaks(model, extra)
    if model not in _SWEPT:
        _SWEPT[model] = _peaks(model, None)
    return _SWEPT[model]


def _peaks(model: System, extra: Real | None) -> tuple[Real, Real]:
    grid = model.grid(PROOF_DENSITY)
    if extra is not None:
        grid = distinct(grid, extra)
    values = np.concatenate(
        in_parallel(lambda part: gain(model.at(part)), np.array_split(grid, 1 + len(grid) * model.ports**2 // 2**18))
    )
    index = summits(values)
    return refine(model, grid, values, index[could_reach(values, index) >= min(values.max(), 1.0)], REFINE_STEPS)
