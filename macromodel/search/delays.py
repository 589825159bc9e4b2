"""The stage that tries delay lines."""

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ..certify.steps import right_step
from ..certify.verdict import certify
from ..fitting.pursuit import dictionary_for, pursue
from ..measures.coupling import WEAK_LEVEL
from ..measures.fading import Fading
from ..measures.uses import misses_of
from ..models.delayed import Delayed
from ..passivity.limits import faded
from ..passivity.taps import passive_taps
from .history import size
from .log import Entry
from .score import elements
from .task import Candidate, Task

PAIRS = 16  # of poles in the bank
SMALL = 1500  # elements; below this, half the bank is tried too, which saves only its own states
AIM = 0.98  # of the error allowed
SIZES, ATTEMPTS = 32, 5  # models that are looked at, and that are made passive
MISS_SLACK = 1.5  # of the aims in use, whose quantiles scatter more than the rms error
SHORTER = 0.85  # of the time step, from one attempt to the next
DAMPING = 2.0  # times the error allowed: the weight of a response above the band


def _with_bank(plain: Task, judged: Task, met: set[str], pairs: int, most: int) -> Candidate | str:
    """Atoms beyond those that the data need give enforcement more room. The plain model has `met` some aims."""

    def falls_short(model: Delayed) -> bool:
        if judged.data.error(model) > judged.tol:
            return True
        misses = misses_of(plain.aims.figures(model)) if met else {}
        return any(misses[name] > 1 for name in met)

    data, allowed, reason, steps = plain.data, judged.tol, "no smaller netlist reached the same error", list[float]()
    plain.progress(f"choosing taps for {2 * pairs} poles")
    dictionary, others = dictionary_for(data, pairs, DAMPING * allowed), [faded(Fading.of(data.omega, data.s))]
    weights = plain.aims.uses.entry_weights() if plain.aims.in_use else np.ones(data.ports**2)
    for entries, first in islice(pursue(dictionary, AIM * allowed, most, weights), SIZES):
        if elements(first) >= most or len(steps) == ATTEMPTS:
            break
        if falls_short(first):
            continue
        steps.append(SHORTER * steps[-1] if steps else right_step(first, 1.0))
        plain.progress(f"enforcing passivity with delays, under time steps up to {steps[-1]:.3f} periods")
        found = passive_taps(dictionary, entries, allowed, steps[-1], others)
        if found is None or falls_short(found[0]):
            reason = "at that error it could not be made passive"
        elif data.passive and not certify(found[0]).passive:
            reason = "it could not be proved passive"
        else:
            error, scheme = judged.data.error(found[0]), "sv" if data.passive else "off"
            return Candidate("delays", found[0], error, judged.data, first, None, scheme, found[1])
    return reason


def _keeping(plain: Candidate, task: Task) -> Task:
    """What the plain model has reached. Like any long channel's, the couplings need hold only down to -40 dB."""
    rows = len(task.data.omega)
    noise_followed = min(1 + size(plain.rational) / (2 * rows), 1.1)  # what the plain model gains by that
    tuning = replace(task.tuning, rms_slack=noise_followed, impedance_slack=MISS_SLACK, miss_slack=MISS_SLACK)
    task = replace(task, tuning=tuning).keeping(plain, task.data)
    uses, measure = task.aims.uses, task.data.measure
    response = task.data.response(plain.model)[len(task.aims.dc.f) :][uses.rows]
    allowed = {name: max(miss, tuning.margin) for name, miss in measure.allowed.items()}  # the gates' figures follow
    for coupling in uses.couplings if measure.uses else ():
        if 0 < (level := coupling.held_down_to(response)) < WEAK_LEVEL:
            (figure,) = coupling.figures(response)
            allowed[figure.name] = figure.miss * max(WEAK_LEVEL / level / MISS_SLACK, MISS_SLACK)
    return replace(task, data=replace(task.data, measure=replace(measure, allowed=allowed)))


def add_delays(best: Entry, task: Task) -> Candidate | str | None:
    """The smallest passive model with delays that keeps what the plain one has reached."""
    if task.settings.delay == "off":
        return None
    if task.data.undersampled or len(task.data.omega) < task.tuning.long_poles:
        return "they need a finely sampled sweep"
    judged = _keeping(plain := best.candidate, task)
    with_bank = partial(_with_bank, task, judged, {name for name, miss in best.misses.items() if miss <= 1})
    found = with_bank(PAIRS, elements(plain.model))
    if isinstance(found, str) or elements(found.model) < SMALL:
        smaller = with_bank(PAIRS // 2, elements((plain if isinstance(found, str) else found).model))
        found = found if isinstance(smaller, str) else smaller
    return found if isinstance(found, str) else replace(found, stopped=plain.stopped)
