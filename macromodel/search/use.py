"""A model for the user's circuit: the plain fit, and weights for the loads only where that misses an aim."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..fitting import vector
from ..fitting.relocation import compress
from ..measures.loads import IMPEDANCE
from ..models.rational import Rational
from ..solve.residues import solve
from .choice import Choice
from .history import size
from .methods import METHODS
from .order import Search
from .reducing import Reduction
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
        moving = step < MOVING_STEPS and fit.model.b is None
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
    task = replace(task, data=data, start=start, most=most, quick=data.ports > PATIENT_PORTS * (1 + gross))
    if early := (reduction := Reduction(search := Search(task))).early:
        return early
    candidate, stopped = search.outcome
    if candidate is None:
        return None
    sized = reduction.late() if task.settings.states else None
    candidate = sized.winner if sized else candidate
    if candidate.error > task.tol and weighting.loaded(data.response(candidate.model)) > GROSS * IMPEDANCE * task.tol:
        evened, found = _compromise(task, candidate, weighting, limit)
        if found is not candidate:
            if sized:
                return replace(sized, task=evened, tried=[found], forced=sized.forced and found)
            return Choice(evened, stopped, [found], [f"{reduction.name}: it would undo the balance of the errors"])
    if not sized and data.measure.plain(data.response(candidate.model)) > SLACK[1] * limit:
        return None  # no reduction of it would be taken
    return sized or reduction.late()


class _Plain:
    """A model without weights for the loads, how it does under them, and what can follow from it."""

    def __init__(
        self, search: Search, weighting: Weighting, candidate: Candidate, start: Candidate | None = None
    ) -> None:
        """Weights start from the poles of `start`, where that is another model."""
        self.task, self.weighting, self.candidate, self.start = search.task, weighting, candidate, start or candidate
        task, error = self.task, candidate.error
        self.missed = weighting.aimed(task.data, np.inf).error(candidate.model)
        self.met, self.gross = self.missed <= task.tol, self.missed > GROSS * task.tol and not task.settings.tol
        self.limit = SLACK[self.gross] * error if error > task.tol else task.tol
        held = replace(task, data=weighting.aimed(task.data, self.limit))
        self.reduction = Reduction(search, held if self.met else task)

    @property
    def may_gain(self) -> bool:
        task, error = self.task, self.candidate.error
        hopeless = error > AT_FLOOR * task.tol and not self.weighting.is_part_or_filter
        unweighted = task.settings.gramian not in (None, "discrete") and self.missed <= GROSS * task.tol
        clear = self.missed > (SLACK[0] * error if error > task.tol else task.tol)
        return clear and not hopeless and not unweighted and size(self.candidate.model) <= MOST_POLES

    @cached_property
    def weighted(self) -> Choice | None:
        """The model under weights, if it is better."""
        task, plain, start = self.task, self.candidate, self.start.fit.model
        found = self.may_gain and _weighted(task, start, self.weighting, self.limit, self.missed > GROSS * task.tol)
        if not found or task.data.error(found.winner.model) > max(self.limit, SLACK[1] * plain.error * self.gross):
            return None
        alike = replace(plain, error=found.task.data.error(plain.model))  # at equal margins
        return replace(found, weighted=True) if task.rank(found.winner) < task.rank(alike) else None


def _unweighted(choice: Choice, weighed: bool) -> Choice:
    said = ["weights for the loads: they gave no better model"] if weighed else []
    return replace(choice, skipped=said + choice.skipped)


def chosen_for_use(task: Task, weighting: Weighting) -> Choice:
    search = Search(task)
    if task.settings.weight != "auto":
        reduction = Reduction(search)
        return reduction.early or reduction.late()
    if task.settings.states:
        asked = Reduction(search).late()
        plain = _Plain(search, weighting, asked.winner, search.passive)
        return plain.weighted or _unweighted(asked, plain.may_gain)
    first = plain = _Plain(search, weighting, search.draft or search.passive)
    if found := first.weighted if first.may_gain else first.reduction.early:
        return found
    if search.passive.model is not first.candidate.model:  # enforcement may have cost an aim, or the tolerance
        plain = _Plain(search, weighting, search.passive)
        if (not first.may_gain or plain.candidate.error > task.tol) and plain.weighted:
            return plain.weighted
    reduction = first.reduction if first.met == plain.met and first.limit == plain.limit else plain.reduction
    return _unweighted(reduction.late(), first.may_gain or plain.may_gain)
