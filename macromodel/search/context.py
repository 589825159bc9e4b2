"""What the stages share, and the candidates that they pass on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..budget import CALL, Budget
from ..fitting.loewner import Layout
from ..immittance.model import ImmittanceModel
from ..measures.judge import RMS, combined_miss
from ..models.network import System
from ..models.rational import Rational
from ..progress import Progress, silent
from ..settings.record import Settings
from ..solve.residues import Fit
from ..solve.samples import Samples
from ..targets.assessment import Targets
from ..targets.problem import FitProblem
from .policy import Policy
from .reasons import Stopped
from .score import FREE_COST, Rank, in_poles, rank, simulation_work
from .tuning import DEFAULT, Tuning


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model after enforcement."""

    method: str
    model: System
    targets: Targets  # that it was made for
    unenforced: System
    fit: Fit | None = None  # that of `unenforced`, guard poles included
    scheme: str = "none"
    iterations: int = 0
    stopped: Stopped = Stopped.MET  # why the search for its order ended
    some_fit_met: bool = False  # in that search, a fit met the targets until it was made passive
    closest: System | None = None  # the closest passive model, where its stage has found that
    reduced: bool = False
    immittance: ImmittanceModel | None = None  # that it was fitted as; a later stage may have changed `model`
    step_gain: float = 1.0  # its time step, against that of a model without delay lines

    @property
    def error(self) -> float:
        return self.targets.error(self.model)

    @property
    def rational(self) -> Rational:
        assert isinstance(self.model, Rational)
        return self.model


def fit_work(model: Rational, targets: Targets) -> float:
    """The work of one solve for the residues with its error, in products."""
    data, size = targets.data, len(model.poles) + 1
    gramians = 1 if data.norm.shared else data.ports ** (2 if model.b is None else 1)
    judging = sum(len(places) for _, places in targets.judges[:1]) * data.ports**2 * (3000 + 100 * data.ports)
    solving = gramians * size**2 * (size / 2 + 300) + data.s.size * (size + 100) + 100 * size * len(data.s)
    return 2 * CALL + solving + judging


@dataclass(frozen=True, eq=False)
class SearchContext:
    """What a stage works with: the problem, the targets that will do for it, and its share of the budget."""

    problem: FitProblem
    targets: Targets
    standard: Targets  # the user's own, by which all candidates are ordered
    budget: Budget
    tuning: Tuning = DEFAULT
    progress: Progress = silent
    log: Callable[[dict[str, Any]], None] = silent  # takes each step, for the report

    @classmethod
    def of(cls, problem: FitProblem, progress: Progress = silent, tuning: Tuning = DEFAULT) -> SearchContext:
        data = problem.targets.data
        size = math.sqrt(max(1, len(data.omega) / tuning.ordinary_points, data.s.size / tuning.ordinary_values))
        tuning = replace(tuning, cap=tuning.cap * size, work=tuning.work * size)
        return cls(problem, problem.targets, problem.targets, Budget(tuning.cap), tuning, progress)

    @property
    def data(self) -> Samples:
        return self.targets.data

    @property
    def tol(self) -> float:
        return self.targets.tol

    @property
    def settings(self) -> Settings:
        return self.problem.settings

    @property
    def policy(self) -> Policy:
        return Policy(
            self.tol,
            self.data.floor,
            free_poles=min(Policy.free_poles, in_poles(FREE_COST, self.data.ports)),
            non_causal_poles=self.tuning.long_poles if self.data.passive and self.problem.is_long_channel else np.inf,
            cross_validate=self.tuning.cross_validate,
        )

    @property
    def layout(self) -> Layout:
        return Layout(self.settings.partition or "interleaved", self.settings.directions or "auto")

    def error(self, fit: Fit) -> float:
        return self.targets.error(fit.model)

    def with_budget_share(self, fraction: float) -> SearchContext:
        return replace(self, budget=self.budget.share(fraction))

    def with_budget(self, work: float) -> SearchContext:
        return replace(self, budget=self.budget.part(work))

    def on(self, problem: FitProblem) -> SearchContext:
        """The same search on another version of the problem. Candidates are still ordered as before."""
        return replace(self, problem=problem, targets=problem.targets)

    def keeping_accuracy_of(self, source: Candidate) -> SearchContext:
        """A context in which a model will do if it meets what `source` meets, and misses the rest little more."""
        slacks = self.tuning.rms_slack, self.tuning.miss_slack
        return replace(self, targets=self.problem.targets.keeping_accuracy_of(source.model, *slacks))

    def record_step(self, method: str, stage: str, model: System, targets: Targets | None = None) -> None:
        error = (targets or self.targets).error(model)
        self.log({"method": method, "stage": stage, "states": model.states, "error": error})
        self.progress(f"{method}: {model.states} states, error {error:.1e}")

    def fails_gate(self, candidate: Candidate) -> bool:
        """Whether it misses a --tol that the user named."""
        return self.settings.tol is not None and self.standard.assess(candidate.model).rms > self.settings.tol

    def meets_targets(self, candidate: Candidate) -> bool:
        return not self.problem.targets.assess(candidate.model).missed

    def rank(self, candidate: Candidate) -> Rank:
        """The one ordering. Where a target is missed, the typical point counts as much as the worst ones.

        A band that is of no use is no worse for being further off, so only the rms counts without limit.
        """
        misses, hopeless = self.standard.assess(candidate.model).misses, self.tuning.hopeless
        if (
            excess := combined_miss({key: min(miss, hopeless) for key, miss in misses.items()} | {RMS: misses[RMS]})
        ) > 1:
            excess = (excess * self.standard.typical_miss(candidate.model)) ** self.tuning.miss_exponent
        work = simulation_work(candidate.model) / candidate.step_gain
        return rank(excess, work, self.policy, self.fails_gate(candidate))

    def break_even(self, rival: Candidate, work: float) -> float:
        """The largest error with which a model of this simulation `work` could still win against `rival`."""
        if rival.error <= self.tol:
            return self.tol
        return max(self.tol, self.policy.cost(rival.error, simulation_work(rival.model)) / self.policy.cost(1, work))

    def better(self, first: Candidate | None, second: Candidate | None) -> Candidate | None:
        return min(first, second, key=self.rank) if first and second else first or second
