"""What the steps of one search share, and the candidates that they pass on."""

import sys
from dataclasses import field
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..fitting.loewner import Layout
from ..models.rational import Rational
from ..passivity.enforcement import DEFAULT_SCHEME, enforce
from ..passivity.problem import Options
from ..progress import Progress, silent
from ..records import frozen
from ..settings import DEFAULT_TOL, Settings
from ..solve.residues import Fit
from ..solve.samples import Samples
from .effort import costly
from .history import LONG, work
from .policy import Policy

PATIENT_PORTS = 8  # with more, hard enforcement takes minutes under weights or many guard poles, and is given up


@frozen
class Candidate:
    """A fit after enforcement."""

    method: str
    model: Rational
    error: float
    fit: Fit  # before enforcement, guard poles included
    scheme: str = "none"
    iterations: int = 0


@frozen
class Task:
    data: Samples
    settings: Settings
    progress: Progress = silent
    quick: bool = False  # this is only a try at something smaller, so hard enforcement is not worth it
    optional: bool = False  # another fit can take the place of one that enforcement spoils
    shrinking: bool = False  # it looks for the least degree that keeps the error of a nearly passive model
    start: Complex | None = None  # common poles to grow from
    most: int = sys.maxsize  # the highest order worth trying
    steps: list[dict[str, Any]] = field(default_factory=list)  # the search, for the report

    @property
    def tol(self) -> float:
        return self.settings.tol or DEFAULT_TOL

    @property
    def method(self) -> str:
        return "vf" if self.settings.method == "auto" else self.settings.method

    @property
    def policy(self) -> Policy:
        policy = Policy(self.tol, self.data.floor, non_causal_poles=LONG if self.data.passive else np.inf)
        if self.data.measure.uses:
            return policy.frugal()
        return policy.insistent() if self.settings.tol else policy

    @property
    def anchored(self) -> bool:
        """Whether modal residues are held near their start, which spares enforcement most of its work."""
        return self.quick or self.shrinking

    @property
    def layout(self) -> Layout:
        return Layout(self.settings.partition or "interleaved", self.settings.directions or "auto")

    def enforce(self, method: str, fit: Fit, ceiling: float = np.inf, extra: Real | None = None) -> Candidate | None:
        """The passive candidate from a fit, unless its error passes `ceiling`."""
        settings = self.settings
        if settings.passivity == "off":
            return Candidate(method, fit.model, fit.error, fit, "off")
        scheme = DEFAULT_SCHEME if settings.passivity == "auto" else settings.passivity
        quick = self.quick or (ceiling < np.inf and costly(fit.model, self.data))
        optional = self.optional or ceiling < np.inf
        options = Options(self.tol, scheme, settings.gramian or "discrete", quick, self.progress, optional)
        if fit.error > ceiling or not (found := enforce(fit, self.data, options, ceiling, extra)):
            return None
        self.note(method, "passive", found.model, found.error)
        if found.error > ceiling:
            return None
        return Candidate(method, found.model, found.error, fit, found.scheme, found.iterations)

    def note(self, method: str, stage: str, model: Rational, error: float) -> None:
        self.steps.append({"method": method, "stage": stage, "states": model.states, "error": error})
        self.progress(f"{method}: {model.states} states, error {error:.1e}")

    def rank(self, candidate: Candidate) -> tuple[bool, float]:
        """Lower is better: the least work that meets the tolerance, or else the best trade of work for error."""
        if candidate.error <= self.tol:
            return False, work(candidate.model)
        return True, self.policy.cost(candidate.error, work(candidate.model))

    def better(self, first: Candidate | None, second: Candidate | None) -> Candidate | None:
        return min(filter(None, (first, second)), key=self.rank, default=None)
