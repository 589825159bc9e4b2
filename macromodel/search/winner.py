"""The whole search, from the samples to a proved model."""

from dataclasses import replace
from typing import Any

from ..models.network import System, Verdict
from ..records import frozen
from ..solve.residues import Fit
from .beyond import tamed
from .history import may_pay_for_delays
from .proof import prove
from .task import Task
from .use import chosen_for_use
from .weighting import Weighting


@frozen
class Winner:
    system: System
    verdict: Verdict
    unenforced: System
    method: str
    scheme: str
    iterations: int
    selection: dict[str, Any]  # what was tried, for the report
    pencil_fit: Fit | None = None  # where a Loewner pencil gave the poles
    warnings: tuple[str, ...] = ()


def find_winner(task: Task, weighting: Weighting) -> Winner:
    choice, warnings = chosen_for_use(task, weighting), []
    plain = choice.winner.model
    selection: dict[str, Any] = choice.account() | {"steps": task.steps, "hint": None}
    if task.settings.delay == "off" and may_pay_for_delays(plain):
        selection["hint"] = "this is a long channel, so --delay auto may make a transient ten or more times as fast"
    if task.settings.delay == "auto":
        from .delays import with_delays

        if not isinstance(found := with_delays(task, weighting, plain), str):
            selection["tried"].append({"method": "delays", "states": found.model.states, "error": found.error})
            selection |= {"winner": "delays", "reason": "it simulates faster at the same error"}
            scheme = "sv" if task.data.passive else "off"
            return Winner(found.model, found.verdict, found.unenforced, "delays", scheme, found.iterations, selection)
        selection["skipped"].append(f"delay lines: {found}")
        selection["hint"] = f"no delay lines are used: {found}"
        warnings = [f"the model with delay lines was dropped for the plain one: {found}"] * found.endswith("passive")
    best, data = choice.winner, choice.task.data
    if found := tamed(best.model, data, max(task.tol, best.error), max(task.tol, 1.1 * best.error)):
        best = replace(best, model=found, error=data.error(found))
    best, verdict = prove(best, choice.task)
    pencil_fit = best.fit if best.fit.origin else None
    return Winner(
        best.model,
        verdict,
        best.fit.model,
        best.method,
        best.scheme,
        best.iterations,
        selection,
        pencil_fit,
        tuple(warnings),
    )
