"""From the winning candidate to a verdict."""

from dataclasses import replace

import numpy as np

from ..arrays import joined
from ..certify.verdict import certify
from ..models.network import Verdict
from ..passivity.enforcement import scaled_inside
from ..passivity.pruning import pruned
from .task import Candidate, Task

ATTEMPTS = 4


def prove(candidate: Candidate, task: Task) -> tuple[Candidate, Verdict]:
    """Drop idle coefficients, then certify what is left. A violation that the sweep had missed is enforced away."""
    task.progress("proving passivity")
    if task.settings.passivity == "off":
        return candidate, certify(candidate.model)
    missed = np.empty(0)
    for attempt in range(ATTEMPTS):
        model = pruned(candidate.model, task.data, candidate.error, task.tol)
        if (verdict := certify(model)).passive or attempt == ATTEMPTS - 1:
            break
        missed = joined(missed, verdict.violations)
        again = task.enforce(candidate.method, candidate.fit, extra=missed) if attempt < ATTEMPTS - 2 else None
        candidate = again or replace(candidate, model=scaled_inside(candidate.model, verdict.sigma_max, task.tol))
    return replace(candidate, model=model), verdict
