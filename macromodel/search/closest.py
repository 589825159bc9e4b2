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
from ..passivity.barrier import ClosestPassive, closest_passive, whole_work
from ..solve.samples import Samples
from .context import Candidate, SearchContext
from .guards import guard_pole_sets
from .reasons import Skipped

LEAST_ROWS = 200
ROWS_PER_POLE = 6
REAL_POLES_PER_DECADE = 1.5
LOWEST_POLE = 1e-7  # of the top of the band
CLEARLY_CLOSER = 0.85  # of the error of the model so far
MUCH_LARGER = 1.4  # times its poles: then the least useful ones are dropped,
GROWTH = 0.04  # until the squared error has grown by this share
DISTINCT = 0.2  # of its own damping: an added pole lies at least so far from every fitted one


def richer_poles(poles: Complex, data: Samples) -> Complex:
    """Add guard poles around the band, and real poles through all its decades, which can carry any smooth loss."""
    measured = data.omega[data.measure.assumed :]
    low = max(measured[measured > 0][0], LOWEST_POLE) / 3
    real = -np.geomspace(low, 10, int(REAL_POLES_PER_DECADE * np.log10(10 / low)) + 1)
    added = concat(guard_pole_sets(data, False)[-1], real)
    distance = abs(added[:, None] - poles).min(1, initial=np.inf)
    return with_conjugates(concat(poles, added[distance > DISTINCT * -added.real]))


def closest_passive_work(model: Rational, data: Samples) -> float:
    return whole_work(len(richer_poles(model.poles, data)), data.ports, data.reciprocal)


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
    """Solve for the closest passive model, unless the aims are met or the order search has done so already."""
    if context.meets_aims(source) or context.closest_models:
        return None
    return closest_to(source, source.error, context)


def closest_to(source: Candidate, error_so_far: float, context: SearchContext) -> Candidate | Skipped:
    """Solve for the closest passive model on the poles of `source` and more. `source` need not be passive.

    The result must be clearly closer than `error_so_far`. Its least useful poles are then dropped.
    """
    problem, data = context.problem, context.data
    if closest_passive_work(source.rational, data) > context.budget.left:
        return Skipped.TOO_LONG
    context.progress("looking for the closest passive model")
    poles = richer_poles(source.rational.poles, data)
    judge = problem.judge.on_fewer_rows(max(LEAST_ROWS, ROWS_PER_POLE * len(poles)))
    rows = judge.rows + len(problem.dc.f)
    form = _form_of_aims(source.model, context, judge) * (problem.emphasis_at(data.omega[rows]) ** 2 / len(rows))
    omega, target, form = _with_rows_below(form, rows, context)

    def on(poles: Complex) -> tuple[Candidate, ClosestPassive] | None:
        if not (found := closest_passive(poles, omega, target, form, data.reciprocal, context.budget)):
            return None
        context.record_step(source.method, "closest", found.model, error := data.error(found.model))
        changes = {"model": found.model, "error": error, "iterations": found.steps}
        return replace(source, **changes, fit=None, scheme="barrier", reduced=False), found  # type: ignore[arg-type]

    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            if not (rich := on(poles)):
                return Skipped.NOT_PASSIVE
            best, solution = rich
            context.closest_models.append(best.model)
            if best.error > CLEARLY_CLOSER * error_so_far:
                return Skipped.NO_CLOSER
            while len(solution.model.poles) > MUCH_LARGER * len(source.rational.poles):
                fewer = solution.needed_poles(GROWTH)
                lean = on(fewer) if len(fewer) < len(solution.model.poles) and not context.budget.spent else None
                if not lean or context.better(best, lean[0]) is best:
                    break
                best, solution = lean
            return best
    except (np.linalg.LinAlgError, FloatingPointError):
        return Skipped.ILL_CONDITIONED
