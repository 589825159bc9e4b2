"""A model for the user's circuit: the plain fit, and weights for the loads only where that misses an aim."""

from dataclasses import replace

import numpy as np

from ..fitting import vector
from ..fitting.relocation import compress
from ..solve.residues import solve
from .choice import Choice, fitted, reduced
from .history import size
from .methods import METHODS
from .order import search
from .task import Candidate, Task
from .weighting import SAFETY, Weighting

AT_FLOOR = 1.5  # tolerances; a plain fit further off than this has stopped at the data's own errors
GROSS = 5.0  # times an aim
SLACK = 1.1, 1.4  # what weights may add to the plain error: usually, and to mend a gross miss
GROWTH = 1.3, 12  # the weighted fit may have so many times the poles, or so many more
PATIENT_PORTS = 8  # with more, hard enforcement under weights takes minutes, and is given up
SMALL, SMALL_SAFETY = 16, 0.5  # up to so many states, a few more cost nothing, and buy this margin on each aim
LAWSON_STEPS = 8
MOST_POLES = 150  # a longer channel has too much loss to gain from weights, and takes too long


def _compromise(task: Task, candidate: Candidate, weighting: Weighting) -> tuple[Task, Candidate]:
    """Where the data allow no good model, even out the misses at the same order."""
    best, fit = (task, candidate), candidate.fit
    for _ in range(LAWSON_STEPS):
        norm = weighting.for_any_load(len(fit.model.poles), fit.data.response(fit.model)).norm
        again = replace(task, data=replace(task.data, measure=replace(task.data.measure, norm=norm)))
        poles = fit.model.poles if fit.origin else vector.settle(fit.model.poles, compress(again.data, task.tol), 2)
        fit = solve(replace(fit.model, poles=poles), again.data, task.tol, fit.origin)
        if found := again.enforce(candidate.method, fit, best[1].error):
            best = again, found
    return best


def _weighted(plain: Choice, weighting: Weighting, limit: float) -> Choice | None:
    task, model = plain.task, plain.tried[0].fit.model
    data = weighting.aimed(
        weighting.for_any_load(len(model.poles)), limit, SMALL_SAFETY if model.states <= SMALL else SAFETY
    )
    task.progress("weighting for the loads")
    most = int(max(GROWTH[0] * len(model.poles), len(model.poles) + GROWTH[1] * METHODS[task.method].weight(data)))
    task = replace(task, data=data, start=model.poles, most=most, quick=data.ports > PATIENT_PORTS)
    candidate, stopped = search(task)
    if candidate is None:
        return None
    if candidate.error > GROSS * task.tol:
        task, candidate = _compromise(task, candidate, weighting)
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
    if missed > max(task.tol, error) and not hopeless and size(first.model) <= MOST_POLES:
        weighted = _weighted(plain, weighting, limit)
        better = weighted and task.rank(weighted.winner) < task.rank(replace(first, error=missed))
        if weighted and better and task.data.error(weighted.winner.model) <= max(limit, SLACK[1] * error * gross):
            return weighted
        plain.skipped.append("weights for the loads: they gave no better model")
    if settings.states:
        return plain
    return reduced(
        replace(plain, task=replace(task, data=weighting.aimed(task.data, limit))) if missed <= task.tol else plain
    )
