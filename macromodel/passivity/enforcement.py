"""From a fit to the closest passive model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import TINY, Real
from ..certify.sweep import coarse_max_gain, gain_peaks
from ..models.rational import Rational
from ..solve.residues import Fit
from . import eigenvalue, singular
from .gramians import GRAMIANS
from .problem import CLEARANCE, EnforcementOptions, EnforcementProblem, Outcome, enforcement_problem

SCHEMES: dict[str, Callable[[EnforcementProblem], Outcome]] = {
    "sv": singular.perturb,
    "hamiltonian": eigenvalue.perturb,
}
DEFAULT_SCHEME = "sv"
MOST_MIXED = 10.0  # to keep its DC, a model may change by at most this multiple of its gain above one


@dataclass(frozen=True, eq=False)
class Enforced:
    model: Rational
    scheme: str  # the one that finished the job
    iterations: int = 0


def accepted_error(fit: Fit, tol: float) -> float:
    """The error that this fit will be left with at best, or is allowed."""
    return max(tol, fit.residual, fit.data.floor)


def scaled_inside(model: Rational, height: float, tol: float) -> Rational:
    limit = 1 - min(CLEARANCE, max(tol / 100, 1e-10))
    return model if height <= limit else model.scaled(limit / height)


def _damped_above_dc(model: Rational, extra: Real | None) -> Rational:
    """Take away a slight gain by mixing in S(0) behind the slowest real pole. Unlike scaling, that keeps DC.

    Passive responses are convex, and this one is well inside wherever the pole has let it fall.
    """
    omega, height = gain_peaks(model, extra)
    if model.b is not None or not len(real := np.flatnonzero(model.poles.imag == 0)):
        return model
    k, over = real[model.poles.real[real].argmax()], height > 1
    corner = -model.poles[k].real
    fall = 1 - corner / np.hypot(corner, omega[over])
    if not over.any() or (share := 2 * np.max((height[over] - 1) / (fall + TINY))) > MOST_MIXED * (height.max() - 1):
        return model
    c = (1 - share) * model.c
    c[k] += share * corner * model.at(np.zeros(1))[0].real
    return replace(model, c=c, d=(1 - share) * model.d)


def _already_passive(model: Rational) -> bool:
    level = 1 - CLEARANCE
    return bool(coarse_max_gain(model) <= level and gain_peaks(model, level=level)[1].max() <= level)


def enforce(
    fit: Fit,
    options: EnforcementOptions,
    too_far: Callable[[Rational], bool] = lambda _: False,
    extra: Real | None = None,
) -> Enforced | None:
    """The passive model with the poles and B of `fit` that is closest to it, in the norm of its data.

    It returns None as soon as `too_far` says that a model on the way is of no use. The last sliver of gain is scaled
    away, and so is all that a scheme that ran out of rounds has left. `extra` holds frequencies that must be watched.
    """
    data = fit.data

    def too_inaccurate(model: Rational) -> bool:
        return too_far(data.norm.out_of_modes(model))

    if extra is None and _already_passive(fit.model):
        return Enforced(fit.model, options.scheme)
    fit = replace(fit, model=data.norm.into_modes(fit.model))
    gramian = GRAMIANS[options.gramian](fit, data)
    problem = enforcement_problem(fit, data, options, gramian, accepted_error(fit, options.tol), too_inaccurate, extra)
    options.budget.spend(3 * problem.sweep_work + problem.metric.work)
    scheme = DEFAULT_SCHEME
    outcome = SCHEMES[DEFAULT_SCHEME](problem)
    iterations = outcome.iterations
    if options.scheme != scheme:
        if too_inaccurate(outcome.model):  # no scheme comes closer than the default one
            return None
        other = SCHEMES[options.scheme](problem)
        iterations += other.iterations
        if other.max_gain is not None or too_inaccurate(other.model):
            scheme = options.scheme
            outcome = other
            iterations = other.iterations
    if outcome.max_gain is None and too_inaccurate(outcome.model.scaled(1 / max(coarse_max_gain(outcome.model), 1))):
        return None
    if outcome.max_gain is None and data.hold_dc:
        outcome = replace(outcome, model=_damped_above_dc(outcome.model, extra))
    height = outcome.max_gain or float(gain_peaks(outcome.model, extra)[1].max())
    model = data.norm.out_of_modes(outcome.model)
    model = scaled_inside(model.symmetrised() if data.reciprocal else model, height, options.tol)
    return Enforced(model, scheme, iterations)
