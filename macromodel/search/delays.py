"""Whether delay lines give a netlist that simulates faster at the same error."""

from itertools import islice

import numpy as np

from ..arrays import count
from ..certify.steps import right_step
from ..certify.verdict import certify
from ..fitting.pursuit import dictionary_for, pursue
from ..measures.fading import Fading
from ..models.delayed import Delayed
from ..models.network import System, Verdict
from ..models.rational import Rational
from ..passivity.limits import faded
from ..passivity.taps import passive_taps
from ..records import frozen
from ..solve.samples import Samples
from .history import LONG, size
from .task import Task
from .weighting import Weighting

PAIRS = (16, 8)  # of poles in the bank, in the order tried
AIM = 0.98  # of the error allowed
ATTEMPTS = 12
DAMPING = 2.0  # tolerances: the weight of a response above the band
SAME_ERROR = 1.1  # at most: short of the tolerance, the plain model gains by following the noise
SAME_MISS = 1.5  # of the aims in use, whose quantiles scatter more
SMALL = 1500  # elements
ELEMENTS_FOR_A_STATE = 4  # beside its couplings


@frozen
class WithDelays:
    model: Delayed
    verdict: Verdict
    unenforced: Delayed
    error: float
    iterations: int


def _elements(model: System) -> int:
    """About as many as the netlist has, less those of the ports."""
    parts = [model.gains] if isinstance(model, Delayed) else [model.c, model.d, model.modal().b]
    return ELEMENTS_FOR_A_STATE * model.states + model.lines + sum(count(part) for part in parts if part is not None)


def _with_bank(task: Task, judged: Samples, pairs: int, limits: tuple[float, float], most: int) -> WithDelays | str:
    """The model, or why there is none. Atoms beyond those that the data need give enforcement more room."""
    data, (allowed, allowed_in_use), reason = task.data, limits, "no smaller netlist reached the same error"
    task.progress(f"choosing taps for {2 * pairs} poles")
    dictionary, step = dictionary_for(data, pairs, DAMPING * task.tol), None
    others = [faded(Fading.of(data.omega, data.s))]
    for entries, first in islice(pursue(dictionary, AIM * allowed, most), ATTEMPTS):
        if _elements(first) >= most:
            break
        if judged.error(first) > allowed_in_use:
            continue
        step = right_step(first, 1.0) if step is None else 0.85 * step
        task.progress(f"enforcing passivity with delays, under time steps up to {step:.3f} periods")
        found = passive_taps(dictionary, entries, allowed, step, others)
        if found is None or (error := data.error(found[0])) > allowed or judged.error(found[0]) > allowed_in_use:
            reason = "at that error it could not be made passive"
            continue
        task.progress("proving passivity")
        if (verdict := certify(found[0])).passive or not data.passive:
            return WithDelays(found[0], verdict, first, error, found[1])
        reason = "it could not be proved passive"
    return reason


def with_delays(task: Task, weighting: Weighting, plain: Rational) -> WithDelays | str:
    """The smallest passive model with delays that matches `plain`, or why there is none."""
    if task.data.undersampled or len(task.data.omega) < LONG:
        return "they need a finely sampled sweep"
    judged = weighting.aimed(task.data, np.inf)
    same = min(1 + size(plain) / (2 * len(task.data.omega)), SAME_ERROR)
    limits = max(task.tol, same * task.data.error(plain)), max(task.tol, SAME_MISS * judged.error(plain))
    best, most = _with_bank(task, judged, PAIRS[0], limits, _elements(plain)), _elements(plain)
    for pairs in PAIRS[1:]:
        most = most if isinstance(best, str) else _elements(best.model)
        if most < SMALL or isinstance(best, str):  # a smaller bank saves only its own states
            best = best if isinstance(found := _with_bank(task, judged, pairs, limits, most), str) else found
    return best
