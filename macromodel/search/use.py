"""A model for the user's circuit: the plain fit, and weights for the loads only where that misses an aim."""

from dataclasses import replace

import numpy as np

from ..fitting import vector
from ..fitting.relocation import compress
from ..measures.loads import IMPEDANCE
from ..models.rational import Rational
from ..solve.residues import solve
from .choice import Choice, fitted, reduced
from .history import size
from .methods import METHODS
from .order import search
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


def _weighted(plain: Choice, weighting: Weighting, limit: float, gross: bool) -> Choice | None:
    task, model = plain.task, plain.tried[0].fit.model
    data = weighting.aimed(
        weighting.for_any_load(len(model.poles)), limit, SMALL_SAFETY if gross and model.states <= SMALL else SAFETY
    )
    task.progress("weighting for the loads")
    most = int(max(GROWTH[0] * len(model.poles), len(model.poles) + GROWTH[1] * METHODS[task.method].weight(data)))
    start = None if gross and model.states <= FEW_STATES else model.poles
    task = replace(task, data=data, start=start, most=most, quick=data.ports > PATIENT_PORTS)
    candidate, stopped = search(task)
    if candidate is None:
        return None
    if candidate.error > task.tol and weighting.loaded(data.response(candidate.model)) > GROSS * IMPEDANCE * task.tol:
        evened, found = _compromise(task, candidate, weighting, limit)
        if found is not candidate:
            return Choice(evened, stopped, [found], ["bt: it would undo the balance of the errors"], weighted=True)
    return reduced(Choice(task, stopped, [candidate], weighted=True))


def chosen_for_use(task: Task, weighting: Weighting) -> Choice:
    plain, settings = fitted(task), task.settings
    if settings.weight != "auto":
        return reduced(plain)
    first = (reduced(plain) if settings.states else plain).winner
    error = first.error
    missed = weighting.aimed(task.data, np.inf).error(first.model)
    gross = missed > GROSS * task.tol and not settings.tol
    limit = max(task.tol, SLACK[gross] * error * (error > task.tol))
    hopeless = error > AT_FLOOR * task.tol and not weighting.is_part_or_filter
    hopeless |= settings.gramian not in (None, "discrete") and missed <= GROSS * task.tol  # those know no weights
    if missed > max(task.tol, error) and not hopeless and size(first.model) <= MOST_POLES:
        weighted = _weighted(plain, weighting, limit, missed > GROSS * task.tol)
        alike = replace(first, error=weighted.task.data.error(first.model)) if weighted else first  # at equal margins
        better = weighted and task.rank(weighted.winner) < task.rank(alike)
        if weighted and better and task.data.error(weighted.winner.model) <= max(limit, SLACK[1] * error * gross):
            return weighted
        plain.skipped.append("weights for the loads: they gave no better model")
    if settings.states:
        return plain
    return reduced(
        replace(plain, task=replace(task, data=weighting.aimed(task.data, limit))) if missed <= task.tol else plain
    )
