"""The stages that make rational models. Each gets the best so far, and gives a passive candidate or says why not."""

from dataclasses import replace
from functools import partial
from itertools import islice

from ..certify.sweep import glance
from ..fitting import loewner, vector
from ..measures.coupling import WEAK_LEVEL
from ..models.rational import Rational
from ..settings import MANY_PORTS
from ..solve.residues import Fit
from ..solve.samples import Samples
from .decision import MET
from .degree import REDUCERS, Degrees, eigen_work
from .guards import guarded, within_tolerance
from .history import most_poles, residual_winding, size
from .log import Entry
from .methods import METHODS, growth_work
from .order import Search, at_order
from .score import modal_work
from .task import IMMITTANCES, Candidate, Task

Outcome = Candidate | str | None  # None where the stage has nothing to do

GAPS = 5
NEARLY_PASSIVE = 1.2  # a fit with more gain than this would hand that on to its reductions


def from_pencil(best: Entry | None, task: Task) -> Outcome:
    """A gap in the Loewner matrix's singular values gives a lumped circuit's true degree, with no search."""
    settings = task.settings
    if settings.method != "auto" or settings.order or settings.max_order or settings.reduce != "auto":
        return None
    fits, plain = [], task
    for found in islice(loewner.at_gaps(task.data, task.tuning.pencil_gap, task.tol), GAPS):
        if task.aims.in_use and task is plain:
            weighted = task.aims.for_any_load(found.states // found.ports)
            task = replace(task, data=task.aims.aimed(weighted, task.tol, task.tuning.margin))
        fits.append(fit := loewner.refitted(found, task.data, task.tol))
        task.note("loewner", "fit", fit.model, fit.error)
        if fit.error <= task.tol / 2:
            break
    if not fits:
        return None
    if (fit := min(fits, key=lambda each: each.error)).error > 2 * task.tol:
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


def _beyond_s(source: Candidate, task: Task) -> bool:
    """An immittance of many ports is closer than any enforcement in S would leave it."""
    return source.method in IMMITTANCES and task.data.ports >= MANY_PORTS


def _passivity_limited(source: Candidate, task: Task) -> bool:
    """On many ports, enforcement that has undone a plain fit takes long to undo a closer one."""
    spoilt = source.fit is not None and source.error > task.policy.spoilt_factor * source.fit.error
    return spoilt and task.data.ports >= MANY_PORTS and source.error > task.tol / 2


def _couplings_may_gain(source: Candidate, task: Task) -> bool:
    """A long channel is fitted again only for couplings above -40 dB, and not where its data are what limits it."""
    level = task.aims.uses.coupling_level(task.data.response(source.model)[len(task.aims.dc.f) :])
    causal = residual_winding(source.model, task.data) > task.policy.non_causal_winding
    return level > WEAK_LEVEL and causal and not task.data.undersampled


def _aiming(best: Entry, task: Task, data: Samples) -> Task:
    """At every aim in use, and at about the rms error that was reached."""
    tol = task.tol if best.rms <= task.tol else task.tuning.rms_slack**2 * best.rms
    return replace(task, data=task.aims.aimed(data, tol, task.tuning.margin), tol=tol)


def _weighted(best: Entry, task: Task, model: Rational, power: float) -> Candidate | None:
    """Under the weights raised to this `power`, from the poles of `model`."""
    data, tuning = task.aims.for_any_load(round(size(model)), power), task.tuning
    more = 1 if data.norm.shared else min(max(data.ports / tuning.ordinary_ports, 1), tuning.patience)
    task = _aiming(best, task, data).sharing(0.7 * more)
    long = size(model) >= task.tuning.relocated_poles
    if 3 * growth_work(model, task.data, not long) > task.budget.left:
        return None
    task.progress("weighting for the loads")
    if task.settings.order:
        return at_order(task, task.settings.order)
    poles = round(2 * size(model) if long else 1.25 * task.tuning.relocated_poles)
    most = poles * METHODS[task.method].weight(task.data)
    if long:  # the plain fit has shown how many poles to expect, so the search goes straight to windows
        task = replace(task, data=replace(task.data, half_turns=max(task.data.half_turns, round(size(model)))))
    search = Search(task, model.poles if model.b is None and not long else None, most)
    return search.run(task.policy.brief(), True, task.data.error(best.candidate.model))


def reweight(best: Entry, task: Task) -> Outcome:
    """Where an aim in use is missed, the search goes on under weights for it.

    Data that no passive model follows so closely may still bear half the weights, in decades.
    """
    source, powers = best.candidate, task.tuning.weight_powers
    if not powers or max(best.misses.values(), default=0) <= 1 or _beyond_s(source, task):
        return None
    if _passivity_limited(source, task):
        return "enforcement already limits the plain fit"
    model = source.fit.model if source.fit else source.rational
    if size(model) >= task.tuning.relocated_poles and not _couplings_may_gain(source, task):
        return None
    found = next(filter(None, (_weighted(best, task, model, power) for power in powers)), None)
    return found or "they gave no better model, or would take too long"


def _judged(fit: Fit, task: Task) -> Fit:
    residual, profile = task.data.measure.residual(task.data.response(fit.model))
    return replace(fit, data=task.data, residual=residual, profile=profile)


def _finer(source: Candidate, task: Task) -> Candidate:
    """What a fit leaves out has full rank, and a reduction would spend states on it (Drmač et al., §5.2)."""
    settings, fit = task.settings, source.fit
    if not fit or source.method != "vf" or settings.order or settings.max_order or task.tol > task.aims.rms_aim:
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


def _keeping(best: Entry, task: Task) -> tuple[Candidate, Task]:
    """The best model, and the task of keeping what it has reached: under weights, where it is near an aim."""
    source = best.candidate
    near_an_aim = source.data.norm is task.data.norm and max(best.misses.values(), default=0) > 0.5 and not best.lost
    data = task.aims.for_any_load(round(size(source.rational))) if near_an_aim or not source.fit else source.data
    task = task.keeping(source, data)
    return replace(source, error=task.data.error(source.model), fit=source.fit and _judged(source.fit, task)), task


def reduce(best: Entry, task: Task) -> Outcome:
    """Fewer states that keep what was reached, or as many as --states asks for."""
    source, settings, asked = best.candidate, task.settings, asks_for_reduction(task)
    name, states = settings.reduce if settings.reduce in REDUCERS else "bt", source.model.states
    if settings.reduce == "none" or not (asked or (task.tuning.reduce and not _beyond_s(source, task))):
        return None
    if states <= (settings.states or 1):
        return "the fit is already that small"
    if settings.order and not asked:
        return "--order fixes the size"
    task = replace(task, budget=task.budget.part(max(task.budget.left, task.tuning.reserve * task.tuning.work)))
    if not asked and 4 * eigen_work(states) > task.budget.left:
        return f"{states} states take long; --reduce bt tries anyway"
    source, task = _keeping(best, task.patient() if asked else task)
    degrees = Degrees(name, _finer(source, task) if name in ("bt", "irka") else source, task)
    most = states - 1 if asked or source.rational.b is not None else int(states / modal_work(task.data.ports))
    found = degrees.at_most(settings.states) if settings.states else degrees.smallest(most)
    if found:
        return replace(found, stopped=source.stopped)
    return f"no model of up to {most} states kept the error" + "; --states forces one" * asked


def prune(best: Entry, task: Task) -> Outcome:
    """Balancing ranks states by energy, so a weak one that an aim needs keeps idle ones ahead of it."""
    method, states = best.candidate.method, best.candidate.model.states
    if "+" not in method or asks_for_reduction(task) or not 1 < states <= task.tuning.pruned_states:
        return None
    found = Degrees("als", *_keeping(best, task)).smallest(states - 1)
    return found and replace(found, method=method, stopped=best.candidate.stopped)


def asks_for_reduction(task: Task) -> bool:
    return bool(task.settings.states or task.settings.reduce in REDUCERS)
