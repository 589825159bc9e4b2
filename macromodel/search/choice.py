"""The choice of a model: the planned stages in a row, under one ordering and one budget."""

from dataclasses import dataclass, replace
from typing import Any

from ..arrays import rms
from ..models.network import PassivityVerdict, System
from ..solve.residues import solve_residues
from ..targets.problem import FitProblem
from ..targets.weights import trust
from .context import Candidate, SearchContext
from .out_of_band import limit_out_of_band
from .plan import DELAY_LINES, Stage, plan
from .proof import prove
from .reasons import Skipped, Stopped
from .score import FREE_COST, step_cost


@dataclass(frozen=True, eq=False)
class Choice:
    winner: Candidate
    verdict: PassivityVerdict
    tried: list[Candidate]  # with the winner as it is written
    skipped: dict[Stage, Skipped]
    forced: bool  # the winner is the reduction that an option asked for
    closest: System | None  # the closest passive model, if that was found
    capped: str | None  # the stage that the limit of work cut short
    gave_up_a_band: bool  # so that the others could be closer
    steps: list[dict[str, Any]]

    def skipped_as(self, name: str) -> Skipped | None:
        return next((why for stage, why in self.skipped.items() if stage.name == name), None)


class _Results:
    """What the stages have given so far."""

    def __init__(self) -> None:
        self.tried: list[Candidate] = []
        self.skipped: dict[Stage, Skipped] = {}
        self.forced: Candidate | None = None
        self.capped: str | None = None

    def run(self, stages: list[Stage], context: SearchContext, best: Candidate | None = None) -> Candidate:
        for stage in stages:
            had_work, result = not context.budget.spent, stage.run(best, context)
            is_cut = result is Skipped.OVER_THE_CAP or getattr(result, "stopped", None) is Stopped.CAP
            self.capped = self.capped or (stage.name if is_cut or (had_work and context.budget.spent) else None)
            if isinstance(result, Skipped):
                self.skipped[stage] = result
            elif result and best and result.model is best.model:
                self.tried[self.tried.index(best)] = best = result  # more is known of it now
            elif result:
                self.tried.append(result)
                self.forced = result if stage.forced else self.forced
                best = result if stage.forced else context.better(best, result)
        assert best is not None
        return best


def _without_bad_bands(best: Candidate, context: SearchContext) -> FitProblem | None:
    """The problem with less weight on the bands that `best` misses by far, if the others could clearly gain by that."""
    standard, tuning = context.standard, context.tuning
    is_free = standard.judges and not (context.settings.edge or context.settings.order or context.budget.spent)
    if not is_free or not standard.assess(best.model).missed:
        return None
    if (weights := trust(standard, best.model)).min() > 1 / tuning.uneven:
        return None
    problem = replace(context.problem, trust=weights)
    hoped = solve_residues(best.rational, problem.targets.data, context.tol).model
    return problem if standard.typical_miss(hoped) < tuning.clearly_closer * standard.typical_miss(best.model) else None


def _for_sharper_loads(best: Candidate, context: SearchContext) -> FitProblem | None:
    """The problem for loads of a high Q, if `best` is small and meets all else. More states then cost nothing."""
    settings, tuning = context.settings, context.tuning
    if best.model.states > tuning.small_states or settings.q >= tuning.highest_q or settings.edge:
        return None
    if not context.standard.judges or context.standard.assess(best.model).missed:
        return None
    problem = replace(context.problem, settings=replace(settings, q=tuning.highest_q))
    return problem if problem.targets.assess(best.model).missed else None


def choose(context: SearchContext) -> Choice:
    """The cheapest passive model that meets every target, or else the best trade of size for error."""
    steps: list[dict[str, Any]] = []
    context, planned, results = replace(context, log=steps.append), plan(context), _Results()
    best = results.run(planned.fitting, context)
    closest = next((each.closest for each in reversed(results.tried) if each.closest), None)
    for _ in range(context.tuning.trust_rounds):
        if not (problem := _without_bad_bands(best, context)):
            break
        results.tried.append(candidate := _Results().run(planned.fitting, context.on(problem)))
        if context.better(best, candidate) is best:
            break
        best, context = candidate, context.on(problem)
    best = results.run(planned.shrinking, context, best)
    if planned.may_grow and not results.forced and (problem := _for_sharper_loads(best, context)):
        sharper = replace(context.on(problem), standard=problem.targets).with_budget(context.tuning.work)
        results.tried.append(candidate := _Results().run([*planned.fitting, *planned.shrinking], sharper))
        is_free = step_cost(candidate.model) <= FREE_COST and not context.standard.assess(candidate.model).missed
        if is_free and problem.targets.error(candidate.model) < problem.targets.error(best.model):
            best, context = candidate, context.on(problem)
    winner, verdict = prove(limit_out_of_band(best, context, planned.may_grow), context)
    tried = [winner if each is best else each for each in results.tried]
    forced, gave_up = best is results.forced, context.problem.trust is not None
    return Choice(winner, verdict, tried, results.skipped, forced, closest, results.capped, gave_up, steps)


def _reason(choice: Choice, context: SearchContext) -> str:
    if choice.forced:
        return "it is the reduction that was asked for"
    if choice.winner.stopped is Stopped.FIXED:
        return "it has the order that was asked for"
    if missed := context.standard.assess(choice.winner.model).missed:
        return f"it is the best trade of size for error, and misses the targets for {', '.join(missed)}"
    if any(judge.data.q > context.settings.q for judge, _ in choice.winner.targets.judges):
        return "it meets every target, is small, and holds under loads of a higher Q"
    return "it is the quickest to simulate of those that meet every target"


def _hint(choice: Choice, context: SearchContext) -> str | None:
    if why := choice.skipped_as(DELAY_LINES):
        return f"no delay lines are used: {why.value}"
    if context.problem.settings.delay == "off" or choice.winner.method in ("delays", "sparse"):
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
            "rms": rms(context.data.response(each.model)[len(problem.dc.f) :] - problem.chosen.s),
            "missed": context.standard.assess(each.model).missed,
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
        "steps": choice.steps,
        "hint": _hint(choice, context),
    }
