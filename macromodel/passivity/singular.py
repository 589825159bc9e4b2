"""Singular-value perturbation (Xiao, §2.4.3), made convergent by keeping the cuts of every round."""

import numpy as np

from ..arrays import gain, sorted_unique
from ..certify.sweep import gain_peaks, local_maxima, parabolic_peaks
from ..models.poles import basis
from ..models.rational import Rational
from .clipping import clipping_work, warm_start
from .cuts import Cuts, ResidueChanges
from .problem import CLEARANCE, EnforcementProblem, Outcome
from .rounds import Inspection, cut_in_rounds

PATIENCE = 30  # after this many rounds of cuts alone, clipping takes over
MOST_HELD_CUTS = 300  # it does so too if more cuts than this are held at once
LONGEST_CUT = 3000  # with more coefficients than this, the entries share their weights after clipping
SMALL_EXCESS = 1e-3  # cuts go on past their patience if the gain is within this of one
MOST_ROUNDS = 150
FEW_VIOLATIONS = 12  # if more grid points than this have too much gain, each round cuts every third
STALLED = 15  # they give up after this many rounds that did not halve the gain above one


def perturb(problem: EnforcementProblem) -> Outcome:
    """Enforce passivity by cuts. Where they are too many or too slow, start them again from the result of clipping."""
    by_order = 4 * problem.start.states / problem.start.ports
    first = _rounds(problem, PATIENCE, MOST_HELD_CUTS + by_order)
    if (
        first.max_gain is not None
        or problem.budget.left < clipping_work(problem)
        or problem.too_inaccurate(first.model)
    ):
        return first
    warmed, steps = warm_start(problem)
    if problem.too_inaccurate(warmed.start):
        return Outcome(warmed.start, first.iterations + steps)
    if problem.start.ports * (problem.start.states + problem.start.ports) > LONGEST_CUT:
        warmed = warmed.with_shared_weights()  # little is left to change
    last = _rounds(warmed, MOST_ROUNDS, np.inf)
    return Outcome(last.model, first.iterations + steps + last.iterations, last.max_gain)


class _GainInspector:
    """Finds where the gain passes one on a grid, and cuts there. The grid takes in the peaks that it had missed."""

    def __init__(self, problem: EnforcementProblem, patience: int, most_cuts: float) -> None:
        self.problem = problem
        self.patience = patience
        self.most_cuts = most_cuts
        self.cuts = Cuts(ResidueChanges(problem.start, problem.metric), problem.affordable)
        self.grid = problem.grid
        self.phi = basis(problem.start.poles, problem.grid)
        self.least_excess = np.inf  # of the gain over one, when it was last halved
        self.halved_in_round = 0
        self.final_gain: float | None = None

    def _has_stalled(self, excess: float, done: int) -> bool:
        if excess < self.least_excess / 2:
            self.least_excess, self.halved_in_round = excess, done
            return False
        return done > self.halved_in_round + STALLED and excess < 2 * self.least_excess

    def inspect(self, model: Rational, done: int) -> Inspection:
        problem = self.problem
        if done >= self.patience and self.least_excess > SMALL_EXCESS:
            return Inspection.STUCK
        values = gain(model.on(self.phi))
        omega, height = parabolic_peaks(self.grid, values, local_maxima(values))
        if values.max() <= 1 + problem.excess:
            omega, height = gain_peaks(model, omega[height > 1], 1 - CLEARANCE)
            if height.max() <= 1 + problem.excess:
                self.final_gain = max(height.max(), values.max())
                return Inspection.WITHIN_LIMITS
            self.grid = sorted_unique(self.grid, omega[height > 1])
            self.phi = basis(model.poles, self.grid)
            over = np.empty(0)
        else:
            over = self.grid[values > 1]
            over = over if len(over) < FEW_VIOLATIONS else over[done % 3 :: 3]
        problem.progress(f"enforcing passivity: round {done + 1}, gain {height.max():.6f}")
        if self._has_stalled(height.max() - 1, done) or problem.budget.spent:
            return Inspection.STUCK
        omega = sorted_unique(omega[height > 1], over)
        if not self.cuts.add_violated(model, omega, problem.margin(omega), self.most_cuts):
            return Inspection.STUCK
        problem.budget.spend(problem.sweep_work + self.cuts.work)
        return Inspection.CUTS_ADDED

    def after_solve(self, model: Rational, done: int) -> bool:
        """Deepen the cuts if they are cheap, and tell whether to give up. The error is looked at ever more seldom."""
        self.cuts.deepen(self.problem.accepted)
        is_due = (done + 1).bit_count() == 1 and (done > 0 or len(self.cuts) > MOST_HELD_CUTS / 3)
        return is_due and self.problem.too_inaccurate(model)


def _rounds(problem: EnforcementProblem, patience: int, most_cuts: float) -> Outcome:
    inspector = _GainInspector(problem, patience, most_cuts)
    result = cut_in_rounds(inspector.cuts, inspector.inspect, inspector.after_solve, MOST_ROUNDS, problem.budget)
    return Outcome(result.model, result.rounds, inspector.final_gain)
