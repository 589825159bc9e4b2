"""Which methods and reductions are tried, and which of their passive models wins."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..fitting import vector
from ..reduction.truncation import truncator
from .degree import REDUCERS, reductions
from .history import modal_work, most_poles
from .order import search
from .task import Candidate, Task

MOST_REDUCED = 800, 300  # states, within the tolerance and short of it; beyond this a reduction outlasts the fit
NOISY_SLACK = 1.05  # short of the tolerance, a reduction may cost this much error
FINER = 3.0  # a reduction starts from a fit this much closer than the tolerance, if it is within reach:
FINER_STEPS, FINER_GROWTH, FINER_GAIN = (
    2,
    0.2,
    0.8,
)  # so many steps, each of this share of poles, leaving this of the error
SPENT = 0.8  # of the tolerance; where enforcement alone took this much, a quick try at a smaller model would fail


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


def fitted(task: Task) -> Choice:
    candidate, stopped = search(task)
    assert candidate is not None
    return Choice(task, stopped, [candidate])


def _trading(task: Task, source: Candidate) -> Task:
    """Short of the tolerance, a reduction aims at about the error of its source."""
    if source.error <= task.tol:
        return task
    return replace(task, settings=replace(task.settings, tol=NOISY_SLACK * source.error))


def _finer(task: Task, source: Candidate) -> Candidate:
    """What a fit leaves out has full rank, and a reduction would spend states on it (Drmač et al., §5.2)."""
    settings, fit, aim = task.settings, source.fit, task.tol / FINER
    if source.error > task.tol or source.method != "vf" or settings.order or settings.max_order:
        return source
    for _ in range(FINER_STEPS):
        more = 2 * max(1, round(FINER_GROWTH * len(fit.model.poles) / 2))
        if fit.residual <= aim or len(fit.model.poles) + more > most_poles(task.data):
            break
        if (larger := vector.grown(fit, more, aim)).residual > FINER_GAIN * fit.residual:
            break
        fit = larger
    if fit is source.fit:
        return source
    return replace(task, quick=True).enforce(source.method, fit, FINER_GAIN * source.error) or source


def _asked_reduction(choice: Choice, name: str) -> None:
    task, source, states = choice.task, choice.winner, choice.task.settings.states
    if source.model.states <= (states or 1):
        choice.skipped.append(f"{name}: the fit is already that small")
        return
    start = (
        source if REDUCERS[name][0] is truncator else _finer(task, source)
    )  # more poles would only share the residues out
    if states:
        choice.forced = reductions(name, start, task).at_most(states)
    else:
        choice.forced = reductions(name, start, _trading(task, source)).smallest(source.model.states - 1)
    if choice.forced:
        choice.tried.append(choice.forced)
    else:
        choice.skipped.append(f"{name}: no smaller model kept the error")


def _automatic_reduction(choice: Choice) -> None:
    source = choice.winner
    pressed = FINER * source.fit.error < SPENT * choice.task.tol < source.error <= choice.task.tol
    task = replace(choice.task, quick=not (pressed and choice.task.data.norm.shared))
    most = MOST_REDUCED[source.error > task.tol]
    obstacles = {
        "--order fixes the size": task.settings.order,
        "the states are already one for each pole": source.model.b is not None
        or min(task.data.ports, source.model.states) <= 1,
        f"more than {most} states take long; --reduce bt tries anyway": source.model.states > most,
    }
    if obstacle := next((text for text, found in obstacles.items() if found), None):
        choice.skipped.append(f"bt: {obstacle}")
        return
    most = int(source.model.states / modal_work(task.data.ports))
    if found := reductions("bt", _finer(task, source), _trading(task, source)).smallest(most):
        choice.tried.append(found)
    else:
        choice.skipped.append(
            f"bt: it would simulate faster with up to {most} states, and no such model kept the error"
        )


def reduced(choice: Choice) -> Choice:
    settings = choice.task.settings
    if settings.states or settings.reduce not in ("auto", "none"):
        _asked_reduction(choice, "bt" if settings.reduce == "auto" else settings.reduce)
    elif settings.reduce == "auto":
        _automatic_reduction(choice)
    return choice
