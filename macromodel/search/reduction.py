"""The stages that reduce the best model so far."""

from dataclasses import replace
from itertools import islice

from ..certify.sweep import coarse_max_gain
from ..fitting import vector
from ..settings.record import MANY_PORTS
from ..solve.residues import Fit
from .degree import DegreeSearch, eigen_work
from .history import most_poles
from .methods import growth_work
from .reasons import Skipped
from .score import modal_work
from .task import Candidate, SearchContext

MOST_STEPS = 2  # of adding poles to the source
LEAST_IMPROVEMENT = 0.8  # of the residual; a step that leaves more is not taken
NEARLY_PASSIVE = 1.2  # a fit with more gain than this would hand that on to its reductions


def _closer_fit(source: Candidate, task: SearchContext) -> Candidate:
    """Add poles to the source. What a fit leaves out has full rank, and would cost states (Drmač et al., §5.2)."""
    fit = source.fit
    if not fit or source.method != "vf" or task.tol > task.aims.rms_aim:
        return source
    aim = min(task.tol, fit.residual * task.tol / fit.error) / task.tuning.finer

    def larger(fit: Fit) -> Fit | None:
        more = 2 * max(1, round(len(fit.model.poles) / 10))
        if fit.residual <= aim or len(fit.model.poles) + more > most_poles(task.data):
            return None
        task.budget.spend(growth_work(fit.model, task.data))
        return vector.with_more_poles(fit, more, aim)

    *_, fit = islice(vector.while_improving(fit, larger, lambda _: LEAST_IMPROVEMENT), 1 + MOST_STEPS)
    if fit is source.fit:
        return source
    if coarse_max_gain(fit.model) <= NEARLY_PASSIVE:
        return replace(source, model=fit.model, error=fit.error, fit=fit)
    return task.sharing(task.tuning.try_share).enforce(source.method, fit, source.error) or source


def _keeping_accuracy(source: Candidate, task: SearchContext) -> tuple[Candidate, SearchContext]:
    """The task of keeping what the source has reached, and the source as that task judges it."""
    task = task.keeping(source)
    fit = source.fit and replace(source.fit, data=task.data)
    return replace(source, error=task.data.error(source.model), fit=fit), task


def reduce(
    source: Candidate, task: SearchContext, name: str, may_refit: bool, asked: bool = False, states: int | None = None
) -> Candidate | Skipped | None:
    """Fewer states that keep what was reached, or else `states` at most."""
    present = source.model.states
    if present <= (states or 1):
        return Skipped.ALREADY_SMALL
    if not asked and not source.fit and task.data.ports >= MANY_PORTS:
        return None  # an immittance of many ports is closer than any enforcement in S would leave it
    if not asked and 4 * eigen_work(present) > task.budget.left:
        return Skipped.TOO_LARGE
    source, task = _keeping_accuracy(source, task)
    start = _closer_fit(source, task) if may_refit and name in ("bt", "irka") else source
    degrees = DegreeSearch(name, start, task, fixed=bool(states))
    most = present - 1 if asked or source.rational.b is not None else int(present / modal_work(task.data.ports))
    found = degrees.at_most(states) if states else degrees.smallest(most)
    return replace(found, stopped=source.stopped, reduced=True) if found else Skipped.NOT_KEPT
