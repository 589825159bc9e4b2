"""Singular-value perturbation (Xiao, §2.4.3), made convergent by keeping the cuts of every round."""

import numpy as np

from ..arrays import distinct, gain
from ..certify.sweep import guessed, peaks, summits
from ..models.poles import basis
from .clipping import clipping_work, warm_start
from .cuts import Cuts, Residues
from .problem import CLEARANCE, Outcome, Problem

PATIENCE = 30  # rounds of cuts alone
CROWD = 300  # cuts held at once
LONGEST_CUT = 3000  # coefficients; where each entry has its own weights, a cut has a number for every one
NEARLY = 1e-3  # with less excess gain than this, they go on
MOST_ROUNDS = 150
FEW = 12  # grid points with too much gain; of more, every third is cut at a time
STALLED = 15  # rounds that did not halve the excess gain


def perturb(problem: Problem) -> Outcome:
    """Cuts alone, and where they crowd or crawl, cuts from the warm start that clipping gives."""
    by_order = 4 * problem.start.states / problem.start.ports
    first = _rounds(problem, PATIENCE, CROWD + by_order)
    if first.height is not None or problem.budget.left < clipping_work(problem) or problem.hopeless(first.model):
        return first
    warmed, steps = warm_start(problem)
    if problem.hopeless(warmed.start):
        return Outcome(warmed.start, first.iterations + steps)
    if problem.start.ports * (problem.start.states + problem.start.ports) > LONGEST_CUT:
        warmed = warmed.with_shared_weights()  # little is left to change
    last = _rounds(warmed, MOST_ROUNDS, np.inf)
    return Outcome(last.model, first.iterations + steps + last.iterations, last.height)


def _rounds(problem: Problem, patience: int, crowd: float) -> Outcome:
    model, grid, cuts = problem.start, problem.grid, Cuts(Residues(problem.start, problem.metric), problem.affordable)
    phi, lowest, since = basis(model.poles, grid), np.inf, 0
    for done in range(MOST_ROUNDS):
        if done >= patience and lowest > NEARLY:
            break
        values = gain(model.on(phi))
        omega, height = guessed(grid, values, summits(values))
        if values.max() <= 1 + problem.excess:
            omega, height = peaks(model, omega[height > 1], 1 - CLEARANCE)
            if height.max() <= 1 + problem.excess:
                return Outcome(model, done, max(height.max(), values.max()))
            grid = distinct(grid, omega[height > 1])
            phi, over = basis(model.poles, grid), np.empty(0)
        else:
            over = grid[values > 1]
            over = over if len(over) < FEW else over[done % 3 :: 3]
        problem.progress(f"enforcing passivity: round {done + 1}, gain {height.max():.6f}")
        if height.max() - 1 < lowest / 2:
            lowest, since = height.max() - 1, done
        elif done > since + STALLED and height.max() - 1 < 2 * lowest:
            break
        omega = distinct(omega[height > 1], over)
        if problem.budget.spent or not cuts.add_violated(model, omega, problem.margin(omega), crowd):
            break
        problem.budget.spend(problem.sweep_work + cuts.work)
        model = cuts.solve(problem.budget)
        cuts.deepen(problem.accepted)
        if (done or len(cuts) > CROWD / 3) and (done + 1).bit_count() == 1 and problem.hopeless(model):
            break
    return Outcome(model, done + 1)
