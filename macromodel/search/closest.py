"""The closest passive model on a richer set of poles, for a model that misses a target.

On fixed poles that problem is convex. Its answer is the best that this program can find, so it also tells whether a
miss is the fault of the data.
"""

from dataclasses import replace

import numpy as np

from ..arrays import concat
from ..fitting import vector
from ..measures.judge import RMS
from ..models.poles import with_conjugates
from ..models.rational import Rational
from ..passivity.barrier import BarrierProblem, barrier_bytes, whole_work
from ..solve.guards import guard_pole_sets
from ..solve.residues import zero_model
from ..solve.samples import Samples
from ..targets.weights import full_form
from .context import Candidate, SearchContext
from .decision import best_trade, fits_until_plateau
from .history import most_poles
from .policy import ALLOWANCE
from .reasons import Skipped

MOST_BYTES = 3e9  # the barrier method is skipped where it would need more memory
LEAST_POINTS = 200  # it judges the error on at least this many points
POINTS_PER_POLE = 6  # or on this many for each pole
REAL_POLES_PER_DECADE = 1.5
LOWEST_POLE = 1e-7  # no added pole is much below this share of the top frequency
DISTINCT = 0.2  # an added pole lies at least this share of its own damping away from every fitted one


def unknowns_for(model: Rational, data: Samples) -> Rational:
    """Add guard poles around the band, and real poles through all its decades, which can carry any smooth loss."""
    measured = data.omega[data.assumed :]
    low = max(measured[measured > 0][0], LOWEST_POLE) / 3
    real = -np.geomspace(low, 10, int(REAL_POLES_PER_DECADE * np.log10(10 / low)) + 1)
    added = concat(guard_pole_sets(data, False)[-1], real)
    distance = abs(added[:, None] - model.poles).min(1, initial=np.inf)
    return zero_model(with_conjugates(concat(model.poles, added[distance > DISTINCT * -added.real])), model.ports)


def barrier_work(like: Rational, data: Samples) -> float:
    return whole_work(like, data.reciprocal)


def by_barrier(
    like: Rational, source: Candidate, context: SearchContext, to_beat: float = np.inf
) -> Candidate | Skipped:
    """Solve for the closest passive model with the poles and B of `like`, in place of `source`.

    Nothing is solved where even a model that need not be passive has an error above `to_beat`.
    """
    data, points = context.data, max(LEAST_POINTS, POINTS_PER_POLE * len(like.poles))
    if barrier_work(like, data) > context.budget.left:
        return Skipped.OVER_THE_CAP
    judge = context.problem.steering_judge.on_fewer_points(points)
    if barrier_bytes(like, len(judge.points), data.reciprocal) > MOST_BYTES:
        return Skipped.NO_MEMORY
    context.progress("looking for the closest passive model")
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            problem = BarrierProblem(like, *full_form(context.targets, judge, source.model), data.reciprocal)
            if to_beat < np.inf and context.targets.error(problem.unconstrained()) > to_beat:
                return Skipped.NO_CLOSER
            solution = problem.solve(context.budget, context.progress)
    except (np.linalg.LinAlgError, FloatingPointError):
        return Skipped.ILL_CONDITIONED
    if not solution:
        return Skipped.NOT_PASSIVE
    model, steps = solution
    context.record_step(source.method, "closest", model)
    return replace(source, model=model, iterations=steps, fit=None, scheme="barrier", reduced=False, immittance=None)


def _with_common_poles(source: Candidate, context: SearchContext) -> Rational:
    """The source, or a vector fit in place of an immittance, which has far too many distinct poles."""
    if not source.immittance:
        return source.rational
    data, policy = context.data, replace(context.policy, cross_validate=False)
    most = min(most_poles(data), 2 * source.model.states // data.ports)
    fits, steps, _ = zip(*fits_until_plateau(vector.grow(data, context.tol, most), policy), strict=True)
    return fits[best_trade(steps, policy)].model


def closest_passive_stage(source: Candidate, context: SearchContext) -> Candidate | Skipped | None:
    """Solve for the closest passive model, unless that is known already or cannot gain.

    It cannot where only the rms on the file's points is missed, and enforcement has cost nothing.
    """
    missed, tuning = context.targets.assess(source.model).missed, context.tuning
    is_least_squares = source.fit and context.tol < source.error <= ALLOWANCE * context.error(source.fit)
    is_known = source.closest and source.closest.states >= source.model.states
    if not missed or is_known or (missed == [RMS] and is_least_squares):
        return None
    to_beat = max(context.tol, tuning.clearly_closer * source.error)
    closest = by_barrier(unknowns_for(_with_common_poles(source, context), context.data), source, context, to_beat)
    if closest is Skipped.NO_CLOSER:
        return replace(source, closest=source.model)
    if isinstance(closest, Skipped) or closest.error > tuning.stalled * source.error:
        return closest
    return replace(closest, closest=closest.model, method="vf" if source.immittance else source.method)
