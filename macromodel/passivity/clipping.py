"""ADMM with singular-value clipping: a warm start where many singular values press on one at once."""

from dataclasses import replace

import numpy as np

from ..arrays import abs_squared, as_real, clip_singular_values
from ..measures.norm import sampled_gramian
from ..models.poles import basis
from ..models.space import CoefficientSpace, FactoredGramian
from .problem import EnforcementProblem

MOST_STEPS = 45
RELAXATION = 1.7  # ADMM's over-relaxation
EVENING = 0.7  # soft penalties are moved this share of the way to their geometric mean, or they would never act
STIFFENING = 2.0  # the penalty rises by this factor, which gives up a little optimality for fast feasibility
LATE_STIFFENING = 6.0  # and by this one
LATE = 24  # from this step on
STIFFEN_EVERY = 3  # steps between two such rises
SETTLING = 8  # the change overshoots during this many first steps
KEPT = 0.8  # after those, this share of it is sure to stay


def _step_work(problem: EnforcementProblem) -> float:
    return 2 * problem.sweep_work + problem.metric.work / STIFFEN_EVERY


def clipping_work(problem: EnforcementProblem) -> float:
    return LATE * _step_work(problem)


def warm_start(problem: EnforcementProblem) -> tuple[EnforcementProblem, int]:
    """A problem that starts almost passive, in a norm that also resists change on the grid, and the steps taken."""
    space = CoefficientSpace(problem.start)
    phi = basis(problem.start.poles, problem.grid)
    origin = space.coefficients(problem.start)
    first = problem.start.on(phi)
    eased, rho = problem, 1 / problem.leverage
    rho = np.maximum(rho, rho ** (1 - EVENING) * np.exp(np.log(rho).mean()) ** EVENING)
    model = problem.start
    z = clip_singular_values(first, 1 - eased.margins)
    dual = np.zeros_like(first)
    for step in range(MOST_STEPS):
        if step % STIFFEN_EVERY == 0:
            factor = LATE_STIFFENING if step >= LATE else STIFFENING
            rho, dual = rho * factor, dual / factor
            gramian = problem.gramian.plus(sampled_gramian(phi, np.sqrt(rho)))
            metric = FactoredGramian(space.lift(gramian))
        wanted = (z - dual - first).reshape(len(rho), -1).T * rho
        change = metric.solve(space.products(as_real(wanted) @ as_real(phi).T))
        model = space.model(origin + change)
        if step >= SETTLING and step % STIFFEN_EVERY == 2:
            if problem.too_inaccurate(space.model(origin + KEPT * change)):
                break
            eased = problem.with_wider_margins(change)
        response = model.on(phi)
        mixed = RELAXATION * response + (1 - RELAXATION) * z + dual
        z = clip_singular_values(mixed, 1 - eased.margins)
        dual = mixed - z
        gap = np.sqrt(abs_squared(response - z).sum((1, 2))) / (eased.margins + eased.excess)
        problem.progress(f"enforcing passivity: clipping step {step + 1}")
        problem.budget.spend(_step_work(problem))
        if gap.max() < 1:
            break
    return replace(eased, start=model, gramian=gramian, metric=metric), step + 1
