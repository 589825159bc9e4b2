"""Stages for data that are exactly rational. They show their own order, so no search is needed."""

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ..arrays import as_real
from ..fitting import loewner, vector
from ..solve.residues import Fit
from .context import Candidate, SearchContext
from .passive import make_passive, with_guard_poles
from .reasons import Skipped, Stopped

GAPS = 5  # at most this many gaps in the pencil's singular values are tried
MIXES = 64  # this many random mixes of the entries show the same rank as all of them do
RANK_GAP = 100.0  # a drop by this factor between their singular values marks that rank


def _made_passive(method: str, fit: Fit, context: SearchContext) -> Candidate | Skipped:
    if context.error(fit) > 2 * context.tol:
        return Skipped.NOT_EXACT
    make, brief = partial(with_guard_poles, fit, context=context), context.with_budget(context.tuning.work)
    passive = make_passive(method, make, brief, fit.model.b is not None, context.tol, at_least_cost=False)
    return replace(passive, stopped=Stopped.MET) if passive else Skipped.NOT_EXACT


def from_pencil(best: Candidate | None, context: SearchContext) -> Candidate | Skipped | None:
    """Fit at a gap in the Loewner matrix's singular values, which gives a lumped circuit's true degree."""
    fits = []
    for model in islice(
        loewner.models_at_gaps(context.problem.plain_samples, context.tuning.pencil_gap, context.tol), GAPS
    ):
        fits.append(fit := loewner.refitted(model, context.data, context.tol))
        context.record_step("loewner", "fit", fit.model)
        if context.error(fit) <= context.tol / 2:
            break
    return _made_passive("loewner", min(fits, key=context.error), context) if fits else None


def from_common_poles(best: Candidate | None, context: SearchContext) -> Candidate | Skipped | None:
    """Fit at the order that the rank of the entries shows, on ports too many for a small pencil.

    With n poles that all ports share, as in another fitter's export, the entries span only n + 1 functions.
    """
    if best:
        return None
    s = context.problem.chosen.s
    mixes = s.reshape(len(s), -1) @ np.random.default_rng(0).normal(size=(s[0].size, MIXES))
    values = np.linalg.svd(as_real(mixes.T), compute_uv=False)[: min(MIXES, len(s)) // 2]
    drops = values[1:-1] / np.maximum(values[2:], np.finfo(float).eps * values[0])
    if not len(drops) or drops.max() < RANK_GAP:
        return None
    fit = vector.at_order(context.data, context.tol, int(drops.argmax()) + 1)
    context.record_step("vf", "fit", fit.model)
    return _made_passive("vf", fit, context)
