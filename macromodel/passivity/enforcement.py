"""From a fit to a passive candidate, and from the winning candidate to a proof."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Real, gain, joined
from ..fitting.residues import Fit
from ..models.poles import infinity
from ..models.rational import Rational
from ..task import Candidate, Task
from . import eigenvalue, singular
from .assessment import Verdict, assess
from .gramians import GRAMIANS
from .problem import Outcome, Problem, pose
from .pruning import pruned
from .sweep import peaks

SCHEMES: dict[str, Callable[[Problem], Outcome]] = {"sv": singular.perturb, "hamiltonian": eigenvalue.perturb}
DEFAULT_SCHEME = "sv"
CLEARANCE = 1e-8  # kept below a gain of one, against rounding in the netlist and the simulator
PROOF_ATTEMPTS = 4


def accepted_error(fit: Fit, task: Task) -> float:
    """The error that this fit will be left with at best, or is allowed."""
    return max(task.tol, fit.error, task.data.floor)


def _inside(model: Rational, height: float, task: Task) -> Rational:
    limit = 1 - min(CLEARANCE, max(task.tol / 100, 1e-11))
    return model if height <= limit else model.scaled(limit / height)


def _already_passive(model: Rational) -> bool:
    """A glance at the resonances and at infinity first, which shows most violations."""
    glance = gain(model.at(joined(model.poles.imag[model.poles.imag > 0], 0, infinity(model.poles))))
    return bool(glance.max() <= 1 - CLEARANCE and peaks(model)[1].max() <= 1 - CLEARANCE)


def enforce(method: str, fit: Fit, task: Task, ceiling: float = np.inf, extra: Real | None = None) -> Candidate | None:
    """The closest passive model, or None as soon as its error is sure to pass `ceiling`.

    The last sliver of gain is scaled away, and so is all that a scheme that ran out of rounds has left.
    """
    data, settings = task.data, task.settings
    if settings.passivity == "off":
        return Candidate(method, fit.model, fit.error, fit, "off")
    if fit.error > ceiling:
        return None

    def error(model: Rational) -> float:
        return data.error(data.misfit(model))

    def hopeless(model: Rational) -> bool:
        return ceiling < np.inf and error(model) > ceiling

    scheme = DEFAULT_SCHEME if settings.passivity == "auto" else settings.passivity
    if extra is None and _already_passive(fit.model):
        task.note(method, "passive", fit.model, fit.error)
        return Candidate(method, fit.model, fit.error, fit, scheme)
    gramian = GRAMIANS[settings.gramian or "discrete"](fit, data)
    problem = pose(fit, task, gramian, accepted_error(fit, task), hopeless, extra)
    outcome = SCHEMES[scheme](problem)
    iterations = outcome.iterations
    if outcome.height is None and scheme != DEFAULT_SCHEME and not hopeless(outcome.model):
        scheme, outcome = DEFAULT_SCHEME, SCHEMES[DEFAULT_SCHEME](problem)
        iterations += outcome.iterations
    if outcome.height is None and (task.hurried or hopeless(outcome.model)):
        return None
    height = outcome.height or float(peaks(outcome.model, extra)[1].max())
    model = _inside(outcome.model.symmetrised() if data.reciprocal else outcome.model, height, task)
    candidate = Candidate(method, model, fit.error if model is fit.model else error(model), fit, scheme, iterations)
    task.note(method, "passive", model, candidate.error)
    return candidate if candidate.error <= ceiling else None


def prove(candidate: Candidate, task: Task) -> tuple[Candidate, Verdict]:
    """Drop idle coefficients, then assess what is left. A violation that the sweep had missed is enforced away."""
    task.progress("proving passivity")
    if task.settings.passivity == "off":
        return candidate, assess(candidate.model)
    missed = np.empty(0)
    for attempt in range(PROOF_ATTEMPTS):
        model = pruned(candidate.model, task.data, candidate.error, task.tol)
        if (verdict := assess(model)).passive or attempt == PROOF_ATTEMPTS - 1:
            break
        missed = joined(missed, verdict.violations)
        again = enforce(candidate.method, candidate.fit, task, extra=missed) if attempt < PROOF_ATTEMPTS - 2 else None
        candidate = again or replace(candidate, model=_inside(candidate.model, verdict.sigma_max, task))
    return replace(candidate, model=model), verdict
