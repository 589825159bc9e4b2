"""What the stages share, and the candidates that they pass on."""

from __future__ import annotations

import math
from dataclasses import field, replace
from typing import Any

import numpy as np

from ..arrays import Real
from ..budget import CALL, Budget
from ..fitting.loewner import Layout
from ..immittance.model import ImmittanceModel
from ..models.network import System
from ..models.rational import Rational
from ..passivity.enforcement import DEFAULT_SCHEME, enforce
from ..passivity.problem import EnforcementOptions
from ..progress import Progress, silent
from ..records import frozen
from ..settings.record import Settings
from ..solve.residues import Fit
from ..solve.samples import Samples
from .policy import Policy
from .problem import FitProblem
from .reasons import Stopped
from .score import FREE_ELEMENTS, Rank, in_poles, rank, simulation_work
from .tuning import DEFAULT, Tuning


@frozen
class Candidate:
    """A model after enforcement."""

    method: str
    model: System
    error: float  # in the measure of `data`
    data: Samples
    unenforced: System
    fit: Fit | None = None  # that of `unenforced`, guard poles included
    scheme: str = "none"
    iterations: int = 0
    stopped: Stopped = Stopped.MET  # why the search for its order ended
    reduced: bool = False
    immittance: ImmittanceModel | None = None  # that it was fitted as; a later stage may have changed `model`
    step_gain: float = 1.0  # its time step, against that of a model without delay lines

    @property
    def rational(self) -> Rational:
        assert isinstance(self.model, Rational)
        return self.model


def fit_work(model: Rational, data: Samples) -> float:
    """The work of one solve for the residues with its error, in products."""
    size = len(model.poles) + 1
    gramians = 1 if data.norm.shared else data.ports ** (2 if model.b is None else 1)
    judging = len(data.measure.screened) * data.ports**2 * (3000 + 100 * data.ports)
    return (
        2 * CALL
        + gramians * size**2 * (size / 2 + 300)
        + data.s.size * (size + 100)
        + 100 * size * len(data.s)
        + judging
    )


@frozen
class SearchContext:
    """What a stage works with: the problem, the error that will do, and its share of the budget."""

    problem: FitProblem
    data: Samples  # as the stage at hand weighs and judges them
    tol: float  # the error in that measure which will do
    budget: Budget
    tuning: Tuning = DEFAULT
    progress: Progress = silent
    steps: list[dict[str, Any]] = field(default_factory=list)  # the search, for the report
    closest_models: list[System] = field(default_factory=list)  # the closest passive model, once that is known

    @classmethod
    def of(cls, problem: FitProblem, progress: Progress = silent, tuning: Tuning = DEFAULT) -> SearchContext:
        data = problem.samples
        size = math.sqrt(max(1, len(data.omega) / tuning.ordinary_rows, data.s.size / tuning.ordinary_values))
        tuning = replace(tuning, work=tuning.work * size)
        return cls(problem, data, problem.rms_aim, Budget(tuning.whole_work * tuning.work), tuning, progress)

    @property
    def settings(self) -> Settings:
        return self.problem.settings

    @property
    def policy(self) -> Policy:
        non_causal_poles = self.tuning.long_poles if self.data.passive and self.problem.is_long_channel else np.inf
        free = min(Policy.free_poles, in_poles(FREE_ELEMENTS, self.data.ports))
        return Policy(
            self.tol,
            self.data.floor,
            free_poles=free,
            non_causal_poles=non_causal_poles,
            cross_validate=self.tuning.cross_validate,
        )

    @property
    def layout(self) -> Layout:
        return Layout(self.settings.partition or "interleaved", self.settings.directions or "auto")

    def with_budget_share(self, fraction: float) -> SearchContext:
        return replace(self, budget=self.budget.share(fraction))

    def with_budget(self, work: float) -> SearchContext:
        return replace(self, budget=self.budget.part(work))

    def keeping_accuracy_of(self, source: Candidate) -> SearchContext:
        """A context in which a model will do if it meets what `source` meets, and misses the rest little more."""
        data, tol = self.problem.keeping_accuracy_of(source.model, self.tuning.rms_slack, self.tuning.miss_slack)
        return replace(self, data=data, tol=tol)

    def enforce(self, method: str, fit: Fit, ceiling: float = np.inf, extra: Real | None = None) -> Candidate | None:
        """The passive candidate from a fit. It may give up as soon as the error passes `ceiling`."""
        settings = self.settings
        if settings.passivity == "off":
            return Candidate(method, fit.model, fit.error, self.data, fit.model, fit, "off")
        scheme = DEFAULT_SCHEME if settings.passivity == "auto" else settings.passivity
        options = EnforcementOptions(self.tol, scheme, settings.gramian or "discrete", self.budget, self.progress)
        if fit.error > ceiling or not (found := enforce(fit, self.data, options, ceiling, extra)):
            return None
        self.record_step(method, "passive", found.model, found.error)
        return Candidate(method, found.model, found.error, self.data, fit.model, fit, found.scheme, found.iterations)

    def record_step(self, method: str, stage: str, model: System, error: float) -> None:
        self.steps.append({"method": method, "stage": stage, "states": model.states, "error": error})
        self.progress(f"{method}: {model.states} states, error {error:.1e}")

    def fails_gate(self, candidate: Candidate) -> bool:
        """Whether it misses a --tol that the user named."""
        return self.settings.tol is not None and self.problem.assess(candidate.model).rms > self.settings.tol

    def meets_aims(self, candidate: Candidate) -> bool:
        return not self.problem.assess(candidate.model).missed

    def rank(self, candidate: Candidate) -> Rank:
        excess = self.problem.assess(candidate.model).excess
        work = simulation_work(candidate.model) / candidate.step_gain
        return rank(excess, work, self.policy, self.fails_gate(candidate))

    def break_even(self, rival: Candidate, work: float) -> float:
        """The largest error with which a model of this simulation `work` could still win against `rival`."""
        if rival.error <= self.tol:
            return self.tol
        return max(self.tol, self.policy.cost(rival.error, simulation_work(rival.model)) / self.policy.cost(1, work))

    def better(self, first: Candidate | None, second: Candidate | None) -> Candidate | None:
        return min(first, second, key=self.rank) if first and second else first or second
