"""Which methods and reductions are tried, and which of their passive models wins."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..fitting import loewner
from ..reduction.reducer import Reducer
from .degree import Degrees, reductions
from .order import search
from .task import Candidate, Task

LEAST_SAVING = 0.85  # a modal state needs about twice the elements, so a smaller saving is none
MOST_REDUCED = (
    800,
    300,
)  # states, within the tolerance and short of it; beyond this a reduction takes many times longer than the fit
NOISY_SLACK = 1.03  # short of the tolerance, a reduction may cost this much error
LOEWNER_PROMISE = 0.7  # the pencil's rank must be below this share of the best states so far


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
            reason = "it has the fewest states of those that meet the tolerance"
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


def fitted(task: Task) -> Choice:
    candidate, stopped = search(task)
    assert candidate is not None
    return Choice(task, stopped, [candidate])


def _trading(task: Task, source: Candidate) -> Task:
    """Short of the tolerance, a reduction aims at about the error of its source."""
    if source.error <= task.tol:
        return task
    return replace(task, settings=replace(task.settings, tol=NOISY_SLACK * source.error))


def _asked_reduction(choice: Choice, name: str) -> None:
    task, source, states = choice.task, choice.winner, choice.task.settings.states
    if source.model.states <= (states or 1):
        choice.skipped.append(f"{name}: the fit is already that small")
        return
    if states:
        choice.forced = reductions(name, source, task).at_most(states)
    else:
        choice.forced = reductions(name, source, _trading(task, source)).smallest(source.model.states - 1)
    if choice.forced:
        choice.tried.append(choice.forced)
    else:
        choice.skipped.append(f"{name}: no smaller model kept the error")


def _try(choice: Choice, degrees: Degrees) -> None:
    most = int(LEAST_SAVING * choice.winner.model.states)
    if found := degrees.smallest(most):
        choice.tried.append(found)
    else:
        choice.skipped.append(
            f"{degrees.method}: no model of up to {most} states readily met the tolerance once passive"
        )


def _automatic_reduction(choice: Choice) -> None:
    task, source = replace(choice.task, quick=True), choice.winner
    most = MOST_REDUCED[source.error > task.tol]
    obstacles = {
        "--order fixes the size": task.settings.order,
        "the states are already one for each pole": source.model.b is not None
        or min(task.data.ports, source.model.states) <= 1,
        f"more than {most} states take long; --reduce bt tries anyway": source.model.states > most,
    }
    if obstacle := next((text for text, found in obstacles.items() if found), None):
        choice.skipped.append(f"bt: {obstacle}")
    else:
        _try(choice, reductions("bt", source, _trading(task, source)))


def _loewner_too(choice: Choice) -> None:
    """One small pencil's singular values tell whether a Loewner fit could be smaller still."""
    task, best = replace(choice.task, quick=True), choice.winner
    source = (
        loewner.promising(task.data, task.tol, LOEWNER_PROMISE * best.model.states, task.layout)
        if best.error <= task.tol
        else None
    )
    if source is None:
        choice.skipped.append("loewner: nothing promised a smaller model within the tolerance")
    else:
        _try(choice, Degrees("loewner", Reducer(source.realise, source.svd[1]), 1, task, source))


def reduced(choice: Choice) -> Choice:
    settings = choice.task.settings
    if settings.states or settings.reduce not in ("auto", "none"):
        _asked_reduction(choice, "bt" if settings.reduce == "auto" else settings.reduce)
    elif settings.reduce == "auto":
        _automatic_reduction(choice)
        if settings.method == "auto" and not (settings.order or settings.max_order):
            _loewner_too(choice)
    return choice
