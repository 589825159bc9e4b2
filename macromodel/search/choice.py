"""The choice of a model: stages in a row, under one score and one budget."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..measures.plain import largest_impedance_error
from ..models.network import Verdict
from ..records import frozen
from .beyond import tamed
from .degree import REDUCERS
from .delays import add_delays
from .history import size
from .immittance import as_admittance, as_impedance, is_hard_in_s
from .log import Entry, Log
from .proof import prove
from .stages import (
    Outcome,
    asks_for_reduction,
    fit_order,
    from_pencil,
    prune,
    reduce,
    reweight,
)
from .task import Candidate, Task

Stage = Callable[[Any, Task], Outcome]


def stages(task: Task) -> list[tuple[str, Stage]]:
    """In the order in which they run. The immittances come sooner, the less can be hoped for from S."""
    reduction = task.settings.reduce if task.settings.reduce in REDUCERS else "bt"
    found: list[tuple[str, Stage]] = [
        ("the Loewner pencil", from_pencil),
        ("the plain fit", fit_order),
        ("weights for the loads", reweight),
        (reduction, reduce),
        ("pruning", prune),
        ("delay lines", add_delays),
    ]
    place = 3 if not is_hard_in_s(task) else 1 if task.aims.chosen.quality.kind == "rail" else 2
    return [*found[:place], ("the impedance", as_impedance), ("the admittance", as_admittance), *found[place:]]


@frozen
class Choice:
    winner: Candidate
    verdict: Verdict
    selection: dict[str, Any]  # what was tried, for the report


def _in_a_row(task: Task) -> Choice:
    log, unreduced = Log(task), asks_for_reduction(task)
    for name, stage in stages(task):
        unreduced &= stage is not reduce
        if isinstance(found := stage(log.lead if stage in (fit_order, reweight) else log.best, task), str):
            log.skipped.append(f"{name}: {found}")
        elif found:
            log.add(found, unreduced)
    best = log.best
    assert best is not None
    winner, verdict = prove(tamed(best.candidate, task), task)
    return Choice(winner, verdict, log.account(best, winner) | {"hint": _hint(best, log)})


def _hint(best: Entry, log: Log) -> str | None:
    if unused := [text.removeprefix("delay lines: ") for text in log.skipped if text.startswith("delay lines: ")]:
        return f"no delay lines are used: {unused[0]}"
    if log.task.settings.delay != "off" and best.candidate.method != "delays":
        return "no delay lines are used: they would cost more accuracy than their fewer elements are worth"
    lines = log.task.settings.delay == "off" and not is_hard_in_s(log.task)
    long = lines and size(best.candidate.rational) >= log.task.tuning.long_poles
    return "this is a long channel, so --delay auto may make a transient ten or more times as fast" if long else None


def _impedance_errors(choice: Choice, task: Task) -> tuple[float, float]:
    chosen = task.aims.chosen
    response = choice.winner.model.at(chosen.f / chosen.f[-1])
    return task.aims.figures(choice.winner.model)[0].error, largest_impedance_error(response, chosen.s, chosen.f)


def choose(task: Task) -> Choice:
    """The cheapest passive model that meets every aim, or else the best trade of size for error.

    Weights for the impedance can make enforcement ruin it. Then the default's model takes the place of theirs.
    """
    choice = _in_a_row(task)
    if task.settings.weight != "impedance" or choice.winner.error <= task.tol:
        return choice
    aims = replace(task.aims, settings=replace(task.settings, weight="auto"))
    default = _in_a_row(Task.of(aims, task.progress))
    ours, theirs = (_impedance_errors(each, task) for each in (choice, default))
    return choice if all(own <= 1.1 * other for own, other in zip(ours, theirs, strict=True)) else default
