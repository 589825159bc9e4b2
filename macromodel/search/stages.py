"""The stages that make rational models. Each gets the best so far, and gives a passive candidate or says why not."""

from dataclasses import replace
from functools import partial

from ..certify.sweep import glance
from ..fitting import loewner, vector
from .decision import MET
from .degree import REDUCERS, Degrees, eigen_work
from .guards import guarded, within_tolerance
from .history import most_poles, size
from .log import Entry
from .methods import METHODS, growth_work
from .order import Search, at_order
from .score import modal_work
from .task import Candidate, Task

Outcome = Candidate | str | None  # None where the stage has nothing to do

NEARLY_PASSIVE = 1.2  # a fit with more gain than this would hand that on to its reductions


def from_pencil(best: Entry | None, task: Task) -> Outcome:
    """A gap in the Loewner matrix's singular values gives a lumped circuit's true degree, with no search."""
    settings = task.settings
    if settings.method != "auto" or settings.order or settings.max_order or settings.reduce != "auto":
        return None
    if not (found := loewner.at_gap(task.data, task.tuning.pencil_gap, task.tol)):
        return None
    if task.aims.in_use:
        weighted = task.aims.for_any_load(found.states // found.ports)
        task = replace(task, data=task.aims.aimed(weighted, task.tol, task.tuning.margin))
    fit = loewner.refitted(found, task.data, task.tol)
    task.note("loewner", "fit", fit.model, fit.error)
    if fit.error > 2 * task.tol:
        return "its gap gave no model within the aims"
    candidate = within_tolerance("loewner", partial(guarded, fit, task=task), task.sharing(task.tuning.try_share), True)
    return replace(candidate, stopped=MET) if candidate else "its gap gave no passive model within the aims"


def fit_order(best: Entry | None, task: Task) -> Outcome:
    """The plain fit. For a --tol that it misses, the search goes on at a higher price in states."""
    if best and best.rms <= task.tol:
        return None
    if task.settings.order:
        return at_order(task.patient(), task.settings.order)
    found = (search := Search(task.patient())).run(task.policy)
    missed = found and task.settings.tol and found.error > task.tol
    return search.run(task.policy.insistent(), optional=True) if missed else found


def reweight(best: Entry, task: Task, power: float = 1.0) -> Outcome:
    """Where an aim in use is missed, the search goes on under weights for it, raised to this `power`."""
    source, tuning = best.candidate, task.tuning
    if not tuning.reweight or max(best.misses.values(), default=0) <= 1:
        return None
    model = source.fit.model if source.fit else source.rational
    tol = task.tol if best.rms <= task.tol else tuning.rms_slack * best.rms
    data = task.aims.aimed(task.aims.for_any_load(round(size(model)), power), tol, tuning.margin)
    task = replace(task, data=data, tol=tol, budget=task.budget.share(0.7))
    if 3 * growth_work(model, data) > task.budget.left:
        return "they would take too long for a model of this size"
    task.progress("weighting for the loads")
    if task.settings.order:
        found = at_order(task, task.settings.order)
    else:
        order = size(model) * METHODS[task.method].weight(data)
        most = int(tuning.long_growth * max(order, 1.5 * tuning.long_poles * METHODS[task.method].weight(data)))
        search = Search(task, model.poles if model.b is None else None, most)
        found = search.run(task.policy.brief(), True, data.error(source.model))
    return found or "they gave no better model"


def reweight_gently(best: Entry, task: Task) -> Outcome:
    """Data that no passive model follows so closely may still bear half the weights, in decades."""
    return (
        reweight(best, task, 0.5) if task.tuning.gentle_weights and best.candidate.data.norm is task.data.norm else None
    )


def _finer(source: Candidate, task: Task) -> Candidate:
    """What a fit leaves out has full rank, and a reduction would spend states on it (Drmač et al., §5.2)."""
    settings, fit = task.settings, source.fit
    if not fit or source.method != "vf" or settings.order or settings.max_order or task.tol > task.aims.tol:
        return source
    aim = min(task.tol, fit.residual * task.tol / fit.error) / task.tuning.finer
    for _ in range(2):
        more = 2 * max(1, round(len(fit.model.poles) / 10))
        if fit.residual <= aim or len(fit.model.poles) + more > most_poles(task.data):
            break
        task.budget.spend(growth_work(fit.model, task.data))
        if (larger := vector.grown(fit, more, aim)).residual > 0.8 * fit.residual:
            break
        fit = larger
    if fit is source.fit:
        return source
    fit = replace(fit, data=task.data)
    if glance(fit.model) <= NEARLY_PASSIVE:
        return replace(source, model=fit.model, error=fit.error, fit=fit)
    return task.sharing(task.tuning.try_share).enforce(source.method, fit, source.error) or source


def reduce(best: Entry, task: Task) -> Outcome:
    """Fewer states that keep what was reached, or as many as --states asks for."""
    source, settings, asked = best.candidate, task.settings, asks_for_reduction(task)
    name, states = settings.reduce if settings.reduce in REDUCERS else "bt", source.model.states
    if settings.reduce == "none" or not (asked or task.tuning.reduce):
        return None
    if states <= (settings.states or 1):
        return "the fit is already that small"
    if settings.order and not asked:
        return "--order fixes the size"
    if not asked and 4 * eigen_work(states) > task.budget.left:
        return f"{states} states take long; --reduce bt tries anyway"
    task = (task.patient() if asked else task).keeping(source, None if source.fit else task.aims.for_any_load(0))
    source = replace(
        source, error=task.data.error(source.model), fit=source.fit and replace(source.fit, data=task.data)
    )
    degrees = Degrees(name, _finer(source, task) if name in ("bt", "irka") else source, task)
    most = states - 1 if asked or source.rational.b is not None else int(states / modal_work(task.data.ports))
    found = degrees.at_most(settings.states) if settings.states else degrees.smallest(most)
    if found:
        return replace(found, stopped=source.stopped)
    return f"no model of up to {most} states kept the error" + "; --states forces one" * asked


def asks_for_reduction(task: Task) -> bool:
    return bool(task.settings.states or task.settings.reduce in REDUCERS)
