"""What was tried, and which of the passive models wins."""

from dataclasses import dataclass, field
from typing import Any

from .task import Candidate, Task


@dataclass
class Choice:
    task: Task
    stopped: str  # why the order search ended
    tried: list[Candidate] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    forced: Candidate | None = None  # the result of a reduction that the user asked for
    weighted: bool = False  # for the loads

    @property
    def winner(self) -> Candidate:
        return self.forced or min(self.tried, key=self.task.rank)

    def account(self) -> dict[str, Any]:
        """What was tried and why the winner won, for the report."""
        if self.forced:
            reason = "it is the reduction that was asked for"
        elif self.task.settings.order:
            reason = "it has the order that was asked for"
        elif self.winner.error <= self.task.tol:
            reason = "it is the quickest to simulate of those that meet the tolerance"
        else:
            reason = "none met the tolerance, and it is the best trade of states for error"
        tried = [{"method": c.method, "states": c.model.states, "error": c.error} for c in self.tried]
        return {
            "winner": self.winner.method,
            "reason": reason,
            "stopped": self.stopped,
            "weighted": self.weighted,
            "tried": tried,
            "skipped": self.skipped,
        }
