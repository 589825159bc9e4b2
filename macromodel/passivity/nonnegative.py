"""The dual of the closest-passive-model problem.

SciPy's `nnls` takes neither a Gram matrix nor a warm start, and each round here differs from the last
by a few cuts.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Index, Real
from ..budget import Budget

RIDGE = 1e-12  # added to the diagonal, since neighbouring cuts are nearly parallel
MOST_STEPS = 100
PARALLEL = 0.5  # of two cuts with a larger cosine between them, only the worse is taken up in one step


def _on(gram: Real, target: Real, budget: Budget, free: Index) -> Real:
    x, index = np.zeros(len(target)), free.nonzero()[0]
    budget.spend(len(index) ** 3 / 4)
    x[index] = np.linalg.solve(gram.take(index, 0).take(index, 1), target[index])
    return x


def _bulk_step(on: Callable[[Index], Real], goal: Real) -> Real:
    """Drop every negative multiplier at once, until none is left. Fast, but not sure to descend."""
    while goal.min() < 0:
        goal = on(goal > 0)
    return goal


def _safe_step(on: Callable[[Index], Real], free: Index, x: Real, goal: Real) -> Real:
    """Run Lawson and Hanson's inner loop, which always descends."""
    while len(blocked := (goal < 0).nonzero()[0]):
        shares = x[blocked] / (x[blocked] - goal[blocked])
        x = np.maximum(x + (share := shares.min()) * (goal - x), 0)
        free[blocked[shares == share]] = False
        goal = on(free)
    return goal


def solve(gram: Real, target: Real, start: Real, slack: Real, budget: Budget) -> Real:
    """The x ≥ 0 that minimises xᵀGx/2 - targetᵀx for G of unit diagonal, to within `slack` in each gradient."""

    def value(x: Real) -> float:
        return float(x @ (gram @ x / 2 - target))

    x, least, ridged = start, value(start), gram.copy()
    ridged.flat[:: len(gram) + 1] += RIDGE
    on = partial(_on, ridged, target, budget)
    for _ in range(MOST_STEPS):
        missing = target - gram @ x
        if not len(wanted := ((x == 0) & (missing > slack)).nonzero()[0]):
            break
        free, missing = x > 0, missing[wanted]
        free[wanted] = ~((gram[wanted[:, None], wanted] > PARALLEL) & (missing > missing[:, None])).any(1)
        goal = on(free)
        if (reached := value(trial := _bulk_step(on, goal))) >= least and (
            reached := value(trial := _safe_step(on, free, x, goal))
        ) >= least:
            break
        x, least = trial, reached
        if budget.spent:
            break
    return x
