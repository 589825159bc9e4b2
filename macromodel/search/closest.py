"""The stage for a model that misses an aim: the closest passive model on a richer set of poles.

On fixed poles that problem is convex. Its answer is the best that this program can find, so it also tells whether a
miss is the fault of the data.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real, concat
from ..measures.forms import QuadraticForm
from ..measures.judge import RMS, RMS_IMPORTANCE, Judge
from ..models.network import System
from ..models.poles import with_conjugates
from ..models.rational import Rational
from ..passivity.barrier import closest_passive, whole_work
from ..solve.residues import zero_model
from ..solve.samples import Samples
from .context import Candidate, SearchContext
from .guards import guard_pole_sets
from .policy import ALLOWANCE
from .reasons import Skipped

LEAST_ROWS = 200
ROWS_PER_POLE = 6
REAL_POLES_PER_DECADE = 1.5
LOWEST_POLE = 1e-7  # of the top of the band
CLEARLY_CLOSER = 0.85  # of the error of the model so far
STALLED = 1.5  # times that error
DISTINCT = 0.2  # of its own damping: an added pole lies at least so far from every fitted one


def _enriched(model: Rational, data: Samples) -> Rational:
    """Add guard poles around the band, and real poles through all its decades, which can carry any smooth loss."""
    measured = data.omega[data.measure.assumed :]
    low = max(measured[measured > 0][0], LOWEST_POLE) / 3
    real = -np.geomspace(low, 10, int(REAL_POLES_PER_DECADE * np.log10(10 / low)) + 1)
    added = concat(guard_pole_sets(data, False)[-1], real)
    distance = abs(added[:, None] - model.poles).min(1, initial=np.inf)
    return zero_model(with_conjugates(concat(model.poles, added[distance > DISTINCT * -added.real])), model.ports)


def closest_passive_work(model: Rational, data: Samples) -> float:
    return whole_work(_enriched(model, data), data.reciprocal)


def _form_of_aims(model: System, context: SearchContext, judge: Judge) -> QuadraticForm:
    """Sum the forms of all aims, each against the miss that `model` has, so that none swamps the others."""
    misses = context.problem.assess(model).misses
    shape = judge.target.s.shape
    form = QuadraticForm.of_weights(np.ones(shape)) * (
        RMS_IMPORTANCE / (shape[1] * context.tol * max(misses[RMS], 1)) ** 2
    )
    for spec, check in judge.checks.items():
        form = form + check.form() * (spec.importance * spec.emphasis / max(misses[spec.key], 1) ** 2)
    return form


def _with_rows_below(form: QuadraticForm, rows: Index, context: SearchContext) -> tuple[Real, Complex, QuadraticForm]:
    """The frequencies, data and form, with the 0 Hz row and any that fill the gap above it."""
    data, below = context.data, np.arange(rows[0])
    if len(below):
        squares = np.broadcast_to(data.held_norm.squares[:, below], (data.ports**2, len(below)))
        squares = squares.T.reshape(-1, data.ports, data.ports) / (context.tol**2 * data.s.size)
        form = QuadraticForm.of_weights(squares, data.norm.modes).followed_by(form)
    rows = concat(below, rows)
    return data.omega[rows], data.goal(rows), form


def closest_passive_stage(source: Candidate, context: SearchContext) -> Candidate | Skipped | None:
    """Solve for the closest passive model, unless that is known already or cannot gain.

    It cannot where only the rms on the file's rows is missed, and enforcement has cost nothing.
    """
    missed = context.problem.assess(source.model).missed
    is_least_squares = source.fit and context.tol < source.error <= ALLOWANCE * source.fit.error
    if not missed or context.closest_models or (missed == [RMS] and is_least_squares):
        return None
    if isinstance(found := closest_to(source, context), Skipped):
        return found
    record_closest(found, source, context)
    return found if found.error <= CLEARLY_CLOSER * source.error else Skipped.NO_CLOSER


def record_closest(found: Candidate, rival: Candidate | None, context: SearchContext) -> None:
    """Keep a model as the closest that is known, unless the method has stalled far behind a passive `rival`."""
    if not rival or found.error <= STALLED * rival.error:
        context.closest_models.append(found.model)


def closest_to(source: Candidate, context: SearchContext) -> Candidate | Skipped:
    """Solve for the closest passive model on the poles of `source` and more. `source` need not be passive."""
    return closest_like(_enriched(source.rational, context.data), source, context)


def closest_like(like: Rational, source: Candidate, context: SearchContext) -> Candidate | Skipped:
    """Solve for the closest passive model with the poles and B of `like`, in place of `source`."""
    problem, data = context.problem, context.data
    if whole_work(like, data.reciprocal) > context.budget.left:
        return Skipped.TOO_LONG
    context.progress("looking for the closest passive model")
    judge = problem.judge.on_fewer_rows(max(LEAST_ROWS, ROWS_PER_POLE * len(like.poles)))
    rows = judge.rows + len(problem.dc.f)
    form = _form_of_aims(source.model, context, judge) * (problem.emphasis_at(data.omega[rows]) ** 2 / len(rows))
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            found = closest_passive(like, *_with_rows_below(form, rows, context), data.reciprocal, context.budget)
    except (np.linalg.LinAlgError, FloatingPointError):
        return Skipped.ILL_CONDITIONED
    if not found:
        return Skipped.NOT_PASSIVE
    model, steps = found
    context.record_step(source.method, "closest", model, error := data.error(model))
    return replace(source, model=model, error=error, iterations=steps, fit=None, scheme="barrier", reduced=False)
