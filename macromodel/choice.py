"""Which methods and reductions are tried, and which of their passive models wins."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .fitting import loewner
from .fitting.order import search
from .reduction.degree import smallest, to_states
from .task import Candidate, Task

LEAST_SAVING = 0.85  # a modal state needs about twice the elements, so a smaller saving is none
MOST_REDUCED = 800  # states; beyond this a reduction takes many times longer than the fit
NOISY_SLACK = 1.05  # short of the tolerance, a reduction that was asked for may cost this much error
LOEWNER_PROMISE = 0.7  # the pencil's rank must be below this share of the best states so far


@dataclass
class Choice:
    task: Task
    tried: list[Candidate] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    forced: Candidate | None = None  # the result of a reduction that the user asked for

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
            reason = "it has the fewest states of those that meet the tolerance"
        else:
            reason = "none met the tolerance, and it is the best trade of states for error"
        tried = [{"method": c.method, "states": c.model.states, "error": c.error} for c in self.tried]
        return {"winner": self.winner.method, "reason": reason, "tried": tried, "skipped": self.skipped}


def fitted(task: Task) -> Choice:
    method = task.settings.method
    return Choice(task, [search("vf" if method == "auto" else method, task)])


def _asked_reduction(choice: Choice, name: str) -> None:
    task, source = choice.task, choice.winner
    if task.settings.states and task.settings.states >= source.model.states:
        choice.skipped.append(f"{name}: the fit has no more states than --states")
        return
    if task.settings.states:
        choice.forced = to_states(name, source, task, task.settings.states)
    else:
        tol = task.tol if source.error <= task.tol else min(NOISY_SLACK * source.error, 0.99)
        choice.forced = smallest(
            name, source, replace(task, settings=replace(task.settings, tol=tol)), source.model.states - 1
        )
    if choice.forced:
        choice.tried.append(choice.forced)
    else:
        choice.skipped.append(f"{name}: no smaller model kept the error")


def _automatic_reduction(choice: Choice) -> None:
    task, source = choice.task, choice.winner
    obstacles = {
        "--order fixes the size": task.settings.order,
        "the states are already one for each pole": source.model.b is not None or task.data.ports == 1,
        "the fit stopped at the data's floor, which leaves no error to trade": source.error > task.tol,
        f"more than {MOST_REDUCED} states take too long; --reduce bt tries anyway": source.model.states > MOST_REDUCED,
    }
    if obstacle := next((text for text, found in obstacles.items() if found), None):
        choice.skipped.append(f"bt: {obstacle}")
    elif found := smallest("bt", source, task, int(LEAST_SAVING * source.model.states)):
        choice.tried.append(found)
    else:
        choice.skipped.append(f"bt: no model with {LEAST_SAVING:.0%} of the states met the tolerance")


def _loewner_too(choice: Choice) -> None:
    """One small pencil's singular values tell whether a Loewner fit could be smaller still."""
    task, best = choice.task, choice.winner
    most = int(LEAST_SAVING * best.model.states)
    if best.error > task.tol or not most or loewner.likely_order(task) > LOEWNER_PROMISE * best.model.states:
        choice.skipped.append("loewner: a small pencil promised no smaller model within the tolerance")
        return
    limit = min(most, task.settings.max_order or np.iinfo(int).max)
    choice.tried.append(search("loewner", replace(task, settings=replace(task.settings, max_order=limit))))


def reduced(choice: Choice) -> Choice:
    settings = choice.task.settings
    if settings.states or settings.reduce not in ("auto", "none"):
        _asked_reduction(choice, "bt" if settings.reduce == "auto" else settings.reduce)
    elif settings.reduce == "auto":
        _automatic_reduction(choice)
        if settings.method == "auto" and not settings.order:
            _loewner_too(choice)
    return choice
