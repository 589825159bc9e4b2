"""The choice of a model: the planned stages in a row, under one judge, one ordering and one budget."""

from typing import Any

from ..arrays import rms
from ..models.network import PassivityVerdict
from ..records import frozen
from .context import Candidate, SearchContext
from .out_of_band import limit_out_of_band
from .plan import DELAY_LINES, Stage, plan
from .proof import prove
from .reasons import Skipped, Stopped


@frozen
class Choice:
    winner: Candidate
    verdict: PassivityVerdict
    tried: list[Candidate]  # with the winner as it is written
    skipped: dict[Stage, Skipped]
    forced: bool  # the winner is the reduction that an option asked for

    def skipped_as(self, name: str) -> Skipped | None:
        return next((why for stage, why in self.skipped.items() if stage.name == name), None)


def choose(context: SearchContext) -> Choice:
    """The cheapest passive model that meets every aim, or else the best trade of size for error."""
    planned, best, forced = plan(context), None, None
    tried: list[Candidate] = []
    skipped: dict[Stage, Skipped] = {}
    for stage in planned.stages:
        found = stage.run(best, context.with_budget(stage.work * context.tuning.work))
        if isinstance(found, Skipped):
            skipped[stage] = found
        elif found:
            tried.append(found)
            forced = found if stage.forced else forced
            best = found if stage.forced else context.better(best, found)
    assert best is not None
    winner, verdict = prove(limit_out_of_band(best, context, planned.may_grow), context)
    return Choice(winner, verdict, [winner if each is best else each for each in tried], skipped, best is forced)


def _reason(choice: Choice, context: SearchContext) -> str:
    if choice.forced:
        return "it is the reduction that was asked for"
    if choice.winner.stopped is Stopped.FIXED:
        return "it has the order that was asked for"
    if missed := context.problem.assess(choice.winner.model).missed:
        return f"it is the best trade of size for error, and misses the aims for {', '.join(missed)}"
    return "it is the quickest to simulate of those that meet every aim"


def _hint(choice: Choice, context: SearchContext) -> str | None:
    if why := choice.skipped_as(DELAY_LINES):
        return f"no delay lines are used: {why.value}"
    if context.problem.settings.delay == "off" or choice.winner.method == "delays":
        return None
    return "no delay lines are used: they would cost more accuracy than their fewer elements are worth"


def selection_report(choice: Choice, context: SearchContext) -> dict[str, Any]:
    """The report's `selection`: what was tried, and why the winner won."""
    problem = context.problem
    tried = [
        {
            "method": each.method,
            "states": each.model.states,
            "error": each.error,
            "rms": rms(problem.plain_samples.response(each.model)[len(problem.dc.f) :] - problem.chosen.s),
            "missed": problem.assess(each.model).missed,
        }
        for each in choice.tried
    ]
    return {
        "winner": choice.winner.method,
        "reason": _reason(choice, context),
        "stopped": choice.winner.stopped.value,
        "tried": tried,
        "skipped": [f"{stage.name}: {why.value}" for stage, why in choice.skipped.items()],
        "unreduced": next((why.value for stage, why in choice.skipped.items() if stage.forced), None),
        "steps": context.steps,
        "hint": _hint(choice, context),
    }
