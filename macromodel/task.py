"""What the numerical stages of one fit share, and the candidates that they pass on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .data.samples import Samples
from .fitting.residues import Fit
from .fitting.stopping import THRIFT, THRIFT_WHEN_ASKED, Goal, size
from .models.rational import Rational
from .settings import DEFAULT_TOL, Settings

Progress = Callable[[str], None]


def silent(_: object) -> None:
    """The progress callback of a caller who wants none."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fit after enforcement."""

    method: str
    model: Rational
    error: float
    fit: Fit  # before enforcement, guard poles included
    scheme: str = "none"
    iterations: int = 0


@dataclass(frozen=True, eq=False)
class Task:
    data: Samples
    settings: Settings
    progress: Progress = silent
    sized: Callable[[int], None] = silent  # told how large the models have become
    hurried: bool = False  # this is only a try at something smaller, so hard enforcement is not worth it
    steps: list[dict[str, Any]] = field(default_factory=list)  # the search, for the report

    @property
    def tol(self) -> float:
        return self.settings.tol or DEFAULT_TOL

    @property
    def goal(self) -> Goal:
        return Goal(self.tol, THRIFT_WHEN_ASKED if self.settings.tol else THRIFT)

    def note(self, method: str, stage: str, model: Rational, error: float) -> None:
        self.steps.append({"method": method, "stage": stage, "states": model.states, "error": error})
        self.sized(model.states)
        self.progress(f"{method}: {model.states} states, error {error:.1e}")

    def rank(self, candidate: Candidate) -> tuple[bool, float]:
        """Lower is better: the fewest states that meet the tolerance, or else the best trade of size for error."""
        if candidate.error <= self.tol:
            return False, candidate.model.states
        return True, self.goal.cost(candidate.error, size(candidate.model))

    def better(self, first: Candidate | None, second: Candidate | None) -> Candidate | None:
        return min(filter(None, (first, second)), key=self.rank, default=None)
