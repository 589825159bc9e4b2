"""The stage that tries delay lines."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..certify.steps import right_step
from ..certify.verdict import certify
from ..fitting.pursuit import dictionary_for, pursue
from ..measures.fading import Fading
from ..models.delayed import Delayed
from ..passivity.limits import faded
from ..passivity.taps import passive_taps
from .history import size
from .reasons import Skipped
from .score import elements
from .task import Candidate, Task

PAIRS = 16  # of poles in the bank
SMALL = 1500  # elements; below this, half the bank is tried too, which saves only its own states
AIM = 0.98  # of the error allowed
SIZES, ATTEMPTS = 32, 5  # models that are looked at, and that are made passive
MISS_SLACK = 1.5  # of the aims in use, whose quantiles scatter more than the rms error
SHORTER = 0.85  # of the time step, from one attempt to the next
DAMPING = 2.0  # times the error allowed: the weight of a response above the band


def _with_bank(plain: Task, judged: Task, pairs: int, most: int) -> Candidate | Skipped:
    """Atoms beyond those that the data need give enforcement more room."""

    def falls_short(model: Delayed) -> bool:
        return judged.data.error(model) > judged.tol

    data, allowed, reason, steps = plain.aims.named, judged.tol, Skipped.NO_SMALLER, list[float]()
    plain.progress(f"choosing taps for {2 * pairs} poles")
    dictionary, others = dictionary_for(data, pairs, DAMPING * allowed), [faded(Fading.of(data.omega, data.s))]
    weights = np.ones(data.ports**2)
    if plain.aims.steer:
        weights = np.exp(np.log(plain.aims.judge.weights(np.eye(data.ports))).mean(0)).ravel()
    for entries, first in islice(pursue(dictionary, AIM * allowed, most, weights), SIZES):
        if elements(first) >= most or len(steps) == ATTEMPTS:
            break
        if falls_short(first):
            continue
        steps.append(SHORTER * steps[-1] if steps else right_step(first, 1.0))
        plain.progress(f"enforcing passivity with delays, under time steps up to {steps[-1]:.3f} periods")
        found = passive_taps(dictionary, entries, allowed, steps[-1], others)
        if found is None or falls_short(found[0]):
            reason = Skipped.NOT_PASSIVE
        elif data.passive and not certify(found[0]).passive:
            reason = Skipped.NOT_PROVED
        else:
            error, scheme = judged.data.error(found[0]), "sv" if data.passive else "off"
            return Candidate("delays", found[0], error, judged.data, first, None, scheme, found[1])
    return reason


def add_delays(plain: Candidate, task: Task) -> Candidate | Skipped:
    """The smallest passive model with delays that keeps what the plain one has reached."""
    rows = len(task.data.omega)
    if task.data.undersampled or rows < task.tuning.long_poles:
        return Skipped.COARSE_SWEEP
    noise_followed = min(1 + size(plain.rational) / (2 * rows), 1.1)  # what the plain model gains by that
    judged = replace(task, tuning=replace(task.tuning, rms_slack=noise_followed, miss_slack=MISS_SLACK)).keeping(plain)
    found = _with_bank(task, judged, PAIRS, elements(plain.model))
    if isinstance(found, Skipped) or elements(found.model) < SMALL:
        smaller = _with_bank(task, judged, PAIRS // 2, elements((plain if isinstance(found, Skipped) else found).model))
        found = found if isinstance(smaller, Skipped) else smaller
    return found if isinstance(found, Skipped) else replace(found, stopped=plain.stopped)
