"""Singular-value perturbation (Xiao, §2.4.3), made convergent by keeping the cuts of every round."""

import numpy as np

from ..arrays import Real, distinct, gain
from ..certify.sweep import could_reach, peaks, refine, summits
from ..models.poles import basis
from ..models.rational import Rational
from .clipping import warm_start
from .cuts import Cuts
from .problem import Outcome, Problem

PATIENCE = 30  # rounds of cuts alone
CROWD = 300  # cuts held at once
MOST_ROUNDS = 150
MOST_NEW_CUTS = 600  # a round; the dual's cost grows with the cube


def cut_at(cuts: Cuts, problem: Problem, model: Rational, omega: Real) -> None:
    """Add a cut for each singular value at `omega` that has used up half its margin."""
    u, values, vh = np.linalg.svd(model.at(omega))
    margin = problem.margin(omega)
    surplus = (values - 1) / margin[:, None] + 0.5
    point, which = np.nonzero(surplus > 0)
    worst = np.lexsort((-surplus[point, which], which))[:MOST_NEW_CUTS]
    point, which = point[worst], which[worst]
    if len(point):
        cuts.add(omega[point], u[point, :, which], vh[point, which].conj(), 1 - margin[point], margin[point] / 4)


def perturb(problem: Problem) -> Outcome:
    """Cuts alone, and where they crowd or crawl, cuts from the warm start that clipping gives."""
    first = _rounds(problem, PATIENCE, CROWD + (0 if problem.quick else 4 * len(problem.start.poles)))
    if first.height is not None or problem.quick or problem.hopeless(first.model):
        return first
    warmed, steps = warm_start(problem)
    if problem.hopeless(warmed.start):
        return Outcome(warmed.start, first.iterations + steps)
    last = _rounds(warmed, MOST_ROUNDS, np.inf)
    return Outcome(last.model, first.iterations + steps + last.iterations, last.height)


def _rounds(problem: Problem, rounds: int, crowd: float) -> Outcome:
    model, grid, cuts = problem.start, problem.grid, Cuts(problem.start, problem.metric)
    phi = basis(model.poles, grid)
    for done in range(rounds):
        values = gain(model.on(phi))
        index = summits(values)
        omega, height = refine(model, grid, values, index[could_reach(values, index) > 1], 1)
        if height.max(initial=0) <= 1 + problem.excess:
            omega, height = peaks(model)
            if height.max() <= 1 + problem.excess:
                return Outcome(model, done, max(height.max(), values.max()))
            grid = distinct(grid, omega[height > 1])
            phi, over = basis(model.poles, grid), np.empty(0)
        else:
            over = grid[values > 1][done % 3 :: 3]
        problem.progress(f"enforcing passivity: round {done + 1}, gain {height.max():.6f}")
        cut_at(cuts, problem, model, distinct(omega[height > 1], over))
        if len(cuts) > crowd:
            break
        model = cuts.solve()
        if done % 2 and problem.hopeless(model):
            break
    return Outcome(model, done + 1)
