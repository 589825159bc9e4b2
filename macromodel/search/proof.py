"""From the winning candidate to a verdict."""

from dataclasses import replace

import numpy as np

from ..arrays import concat
from ..certify.verdict import certify
from ..models.network import PassivityVerdict
from ..models.rational import Rational
from ..passivity.pruning import pruned
from .task import Candidate, SearchContext

REPAIRS = 2
CLEARANCES = (1e-8, 1e-6, 1e-4)  # below one; the model is scaled to these in turn where repairs do not get a proof


def prove(candidate: Candidate, task: SearchContext) -> tuple[Candidate, PassivityVerdict]:
    """Drop idle coefficients, then certify what is left. A violation that the sweep had missed is enforced away."""
    task.progress("proving passivity")
    task = replace(task, data=candidate.data)
    if task.settings.passivity == "off" or not isinstance(candidate.model, Rational):
        return candidate, certify(candidate.model)
    missed, repairs, clearances = np.empty(0), REPAIRS, list(CLEARANCES)
    while True:
        model = pruned(candidate.rational, task.data, candidate.error, task.tol)
        if (verdict := certify(model)).passive or not clearances:
            return replace(candidate, model=model), verdict
        missed, repairs = concat(missed, verdict.violations), repairs - 1
        if (
            verdict.violations
            and repairs >= 0
            and candidate.fit
            and (again := task.enforce(candidate.method, candidate.fit, extra=missed))
        ):
            candidate = replace(again, stopped=candidate.stopped, reduced=candidate.reduced)
        else:
            model = model.scaled((1 - clearances.pop(0)) / max(verdict.sigma_max, 1))
            candidate = replace(candidate, model=model, error=task.data.error(model))
