"""The dual of the closest-passive-model problem.

SciPy's `nnls` takes neither a Gram matrix nor a warm start, and each round here differs from the last
by a few cuts.
"""

import numpy as np

from ..arrays import Index, Real

RIDGE = 1e-12  # neighbouring cuts are nearly parallel
MOST_STEPS = 60


def _on(gram: Real, target: Real, free: Index) -> Real:
    x = np.zeros(len(target))
    block = gram[free][:, free]
    block.flat[:: len(block) + 1] += RIDGE
    x[free] = np.linalg.solve(block, target[free])
    return x


def _bulk_step(gram: Real, target: Real, free: Index) -> Real:
    """Drop every negative multiplier at once, until none is left. Fast, but not sure to descend."""
    while ((x := _on(gram, target, free)) < 0).any():
        free = x > 0
    return x


def _safe_step(gram: Real, target: Real, free: Index, x: Real) -> Real:
    """Lawson and Hanson's inner loop, which always descends."""
    free = free.copy()
    while (blocked := np.flatnonzero((goal := _on(gram, target, free)) < 0)).size:
        shares = x[blocked] / (x[blocked] - goal[blocked])
        x = np.maximum(x + shares.min() * (goal - x), 0)
        free[blocked[shares == shares.min()]] = False
    return goal


def solve(gram: Real, target: Real, start: Real, slack: Real) -> Real:
    """The x ≥ 0 that minimises xᵀGx/2 - targetᵀx for G of unit diagonal, to within `slack` in each gradient."""

    def value(x: Real) -> float:
        return float(x @ (gram @ x / 2 - target))

    x = start
    for _ in range(MOST_STEPS):
        wanted = (x == 0) & (target - gram @ x > slack)
        if not wanted.any():
            break
        free = (x > 0) | wanted
        trial = _bulk_step(gram, target, free)
        if value(trial) >= value(x):
            trial = _safe_step(gram, target, free, x)
            if value(trial) >= value(x):
                break
        x = trial
    return x
