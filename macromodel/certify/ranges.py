"""The passivity verdict for every value of a model's parameters."""

import numpy as np

from ..arrays import Real, chunks, concat, gain
from ..models.network import PassivityVerdict
from ..models.poles import adapted_grid
from ..models.varying import ParametricRational, lattice
from .bounds import unproved_points
from .sweep import SEARCH_DENSITY
from .verdict import TRUNCATION

MOST_CLIMBED = 1500  # only this many of the highest peaks on the grid are refined
CLIMBS = 3  # the strides of that refinement are halved this often
FINER = 2  # the sweep before a proof is this many times finer, since a proof is slow to find a missed peak


def _move_uphill(model: ParametricRational, points: Real, strides: Real) -> tuple[Real, Real]:
    """Move each point towards a higher gain, one variable at a time, in ever shorter strides."""
    heights = gain(model.at(points))
    limits = np.ones(points.shape[1] - 1)
    for step in range(CLIMBS):
        for axis, sign in np.ndindex(points.shape[1], 2):
            trial = points.copy()
            trial[:, axis] += (sign - 0.5) * strides[:, axis] / 2**step
            trial = np.clip(trial, concat(0, -limits), concat(np.inf, limits))
            better = (gains := gain(model.at(trial))) > heights
            points[better], heights[better] = trial[better], gains[better]
    return points, heights


def range_peaks(model: ParametricRational, finer: int = 1) -> tuple[Real, Real]:
    """The highest local peaks of the gain over frequency and the parameters, and their heights."""
    each = finer * (4 if len(model.degrees) == 1 else 2)
    values = [np.cos(np.linspace(np.pi, 0, each * degree + 2)) for degree in model.degrees]
    omega = adapted_grid(model.poles, finer * SEARCH_DENSITY)
    theta = lattice(*values)
    parts = chunks(omega, len(theta) * model.ports**2)
    gains = np.concatenate([gain(model.over(part, theta).reshape(-1, model.ports, model.ports)) for part in parts])
    gains = gains.reshape(len(omega), *map(len, values))
    is_peak = np.ones(gains.shape, bool)
    for axis in range(gains.ndim):
        slope = np.moveaxis(np.diff(gains, axis=axis, prepend=0, append=0), axis, 0)
        is_peak &= np.moveaxis((slope[:-1] >= 0) & (slope[1:] <= 0), 0, axis)
    index = np.argwhere(is_peak)[np.argsort(-gains[is_peak], kind="stable")[:MOST_CLIMBED]].T
    points = np.column_stack([axis[at] for axis, at in zip([omega, *values], index, strict=True)])
    gaps = [np.minimum(np.gradient(omega), omega + omega[1]), *map(np.gradient, values)]
    return _move_uphill(model, points, np.column_stack([gap[at] for gap, at in zip(gaps, index, strict=True)]))


def certify_range(model: ParametricRational) -> tuple[PassivityVerdict, Real]:
    """The verdict, and the points that stand in the way of a proof. Those may show less room than the sweep did."""
    points, heights = range_peaks(model, FINER if len(model.degrees) < 3 else 1)
    unproved = points[heights > 1]
    height = float(heights.max())
    allowed = np.inf
    while height <= 1 and (finer := float(np.clip((1 - height) / 10, *TRUNCATION))) < allowed / 2:
        if not len(unproved := unproved_points(model, allowed := finer)):
            return PassivityVerdict(True, height, "bounds"), unproved
        height = max(height, float(gain(model.at(unproved)).max()))
    return PassivityVerdict(False, height, "bounds"), unproved
