"""A model for the user's circuit: the plain fit, and weights for the loads only where that misses an aim."""

from dataclasses import replace

import numpy as np

from ..fitting import vector
from ..fitting.relocation import compress
from ..measures.loads import IMPEDANCE
from ..models.rational import Rational
from ..solve.residues import Fit, solve
from .choice import Choice, Reduction
from .history import size
from .methods import METHODS
from .order import Search
from .task import PATIENT_PORTS, Candidate, Task
from .weighting import SAFETY, Weighting

AT_FLOOR = 1.5  # tolerances; a plain fit further off than this has stopped at the data's own errors
GROSS = 5.0  # times an aim
SLACK = 1.1, 1.4  # what weights may add to the plain error: usually, and to mend a gross miss
GROWTH = 1.3, 12  # the weighted fit may have so many times the poles, or so many more
FEW_STATES = 30  # after a gross miss so few are found again from nothing, since the plain poles would mislead
SMALL, SMALL_SAFETY = 16, 0.5  # up to so many states, a few more cost nothing, and buy this margin after a gross miss
LAWSON_STEPS, MOVING_STEPS = 14, 3  # the poles move in the first few only, since the iteration would not settle
MOST_POLES = 150  # a longer channel has too much loss to gain from weights, and takes too long


def _compromise(task: Task, candidate: Candidate, weighting: Weighting, limit: float) -> tuple[Task, Candidate]:
    """Where the data allow no good model, even out the impedance errors at the same order, by Lawson's iteration."""

    def loaded(model: Rational) -> float:
        response = task.data.response(model)
        return weighting.loaded(response) if task.data.measure.plain(response) <= limit else np.inf

    fit, tried, least = candidate.fit, [], weighting.loaded(task.data.response(candidate.model))
    for step in range(LAWSON_STEPS):
        norm = weighting.for_any_load(len(fit.model.poles), fit.data.response(fit.model)).norm
        data = replace(task.data, measure=replace(task.data.measure, norm=norm))
        moving = step < MOVING_STEPS and not fit.origin
        poles = vector.settle(fit.model.poles, compress(data, task.tol), 2) if moving else fit.model.poles
        fit = solve(replace(fit.model, poles=poles), data, task.tol, fit.origin)
        tried.append((loaded(fit.model), fit))
        if step >= MOVING_STEPS and tried[-1][0] == np.inf:
            break
    for error, fit in sorted(tried, key=lambda each: each[0])[:MOVING_STEPS]:
        again = replace(task, data=fit.data, quick=True)
        if error < least and (found := again.enforce(candidate.method, fit)) and loaded(found.model) < least:
            return again, found
    return task, candidate


def _weighted(task: Task, model: Rational, weighting: Weighting, limit: float, gross: bool) -> Choice | None:
    data = weighting.aimed(
        weighting.for_any_load(len(model.poles)), limit, SMALL_SAFETY if gross and model.states <= SMALL else SAFETY
    )
    task.progress("weighting for the loads")
    most = int(max(GROWTH[0] * len(model.poles), len(model.poles) + GROWTH[1] * METHODS[task.method].weight(data)))
    start = None if gross and model.states <= FEW_STATES else model.poles
    task = replace(task, data=data, start=start, most=most, quick=data.ports > PATIENT_PORTS)
    if early := (reduction := Reduction(search := Search(task))).early:
        return early
    candidate, stopped = search.outcome
    if candidate is None:
        return None
    if candidate.error > task.tol and weighting.loaded(data.response(candidate.model)) > GROSS * IMPEDANCE * task.tol:
        evened, found = _compromise(task, candidate, weighting, limit)
        if found is not candidate:
            return Choice(evened, stopped, [found], ["bt: it would undo the balance of the errors"])
    return reduction.late()


class _Plain:
    """A plain model, and whether weights for the loads give a better one."""

    def __init__(self, task: Task, weighting: Weighting, first: Candidate, fit: Fit) -> None:
        self.task, self.weighting, self.first, self.fit = task, weighting, first, fit
        self.missed = weighting.aimed(task.data, np.inf).error(first.model)
        self.gross = self.missed > GROSS * task.tol and not task.settings.tol
        self.limit = max(task.tol, SLACK[self.gross] * first.error * (first.error > task.tol))

    @property
    def held(self) -> Task:
        """The task for a reduction, which must keep the aims if they are met."""
        met = self.missed <= self.task.tol
        return replace(self.task, data=self.weighting.aimed(self.task.data, self.limit)) if met else self.task

    @property
    def may_gain(self) -> bool:
        task, error, missed = self.task, self.first.error, self.missed
        hopeless = error > AT_FLOOR * task.tol and not self.weighting.is_part_or_filter
        hopeless |= task.settings.gramian not in (None, "discrete") and missed <= GROSS * task.tol  # no weights there
        return missed > max(task.tol, error) and not hopeless and size(self.first.model) <= MOST_POLES

    def bettered(self) -> Choice | None:
        task, first = self.task, self.first
        most = max(self.limit, SLACK[1] * max(first.error, task.tol) * self.gross)
        weighted = _weighted(task, self.fit.model, self.weighting, self.limit, self.missed > GROSS * task.tol)
        if weighted is None:
            return None
        alike = replace(first, error=weighted.task.data.error(first.model))  # at equal margins
        close = [each for each in weighted.tried if task.data.error(each.model) <= most]
        found = replace(weighted, tried=close, weighted=True)
        usable = close and any(each is found.winner for each in close)
        return found if usable and task.rank(found.winner) < task.rank(alike) else None


def chosen_for_use(task: Task, weighting: Weighting) -> Choice:
    search, settings = Search(task), task.settings
    if settings.weight != "auto":
        return Reduction(search).choice()
    reduction, weighed, plain = Reduction(search), False, None
    if not settings.states and (draft := search.draft):
        plain = _Plain(task, weighting, draft, draft.fit)
        reduction, weighed = Reduction(search, plain.held), plain.may_gain
        if found := plain.bettered() if weighed else reduction.early:
            return found
    asked = reduction.late() if settings.states else None
    first = asked.winner if asked else search.passive
    if not (plain and plain.first.model is first.model):
        plain = _Plain(task, weighting, first, search.passive.fit)
    if plain.may_gain and (not weighed or first.error > task.tol) and (found := plain.bettered()):
        return found
    if (plain.missed <= task.tol) != (reduction.task is not task):
        reduction = Reduction(search, plain.held)
    choice = asked or reduction.late()
    choice.skipped[:0] = ["weights for the loads: they gave no better model"] * (weighed or plain.may_gain)
    return choice
