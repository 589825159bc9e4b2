"""From the winning candidate to a verdict."""

from dataclasses import replace

import numpy as np

from ..arrays import concat
from ..certify.verdict import certify
from ..models.network import PassivityVerdict
from ..models.rational import Rational
from ..passivity.pruning import pruned
from .context import Candidate, SearchContext
from .passive import by_cuts

REPAIRS = 2  # a violation that only the proof finds is enforced away at most this often
CLEARANCES = (1e-8, 1e-6, 1e-4)  # after that, the model is scaled to these distances below a gain of one in turn


def prove(candidate: Candidate, context: SearchContext) -> tuple[Candidate, PassivityVerdict]:
    """Drop idle coefficients, then certify what is left. A violation that the sweep had missed is enforced away."""
    context.progress("proving passivity")
    context = replace(context, targets=candidate.targets)
    if context.settings.passivity == "off" or not isinstance(candidate.model, Rational):
        return candidate, certify(candidate.model)
    missed = np.empty(0)
    repairs = REPAIRS
    clearances = list(CLEARANCES)
    while True:
        model = pruned(candidate.rational, context.data, candidate.error, context.tol)
        if (verdict := certify(model)).passive or not clearances:
            return replace(candidate, model=model), verdict
        missed = concat(missed, verdict.violations)
        repairs = repairs - 1
        if (
            verdict.violations
            and repairs >= 0
            and candidate.fit
            and (again := by_cuts(candidate.method, candidate.fit, context, extra=missed))
        ):
            candidate = replace(again, stopped=candidate.stopped, reduced=candidate.reduced)
        else:
            model = model.scaled((1 - clearances.pop(0)) / max(verdict.sigma_max, 1))
            candidate = replace(candidate, model=model)
