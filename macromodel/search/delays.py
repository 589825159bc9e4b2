"""The stage that tries delay lines."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..arrays import count, gain
from ..certify.steps import accurate_step, time_steps
from ..certify.verdict import certify
from ..fitting.pursuit import dictionary_for, pursue
from ..models.delayed import DelayLineModel
from ..passivity.limits import out_of_band_limit
from ..passivity.taps import passive_taps
from ..records import frozen
from .history import equivalent_order
from .reasons import Skipped
from .score import elements
from .task import Candidate, SearchContext


@frozen
class Bank:
    """The poles that stand behind the taps."""

    pairs: int = 16
    span: float = 1.2  # how far they reach, in tops of the band
    damping: float = 2.0  # times the error allowed: the weight of a response above the band


USUAL = Bank()
DAMPED = Bank(damping=15.0)  # for a response that is weak at the top, and must stay so above it
WIDE = Bank(span=2.0)  # it costs more lines, but gives a response that is strong at the top room to come down
WEAK_TOP = 0.45  # the data's gain there
MUCH_GAIN = 1.5  # above the band; more than this is not enforced away without the wide bank
SMALL = 3000  # elements; below this, half the bank is tried too, which saves only its own states
AIM = 0.98  # of the error allowed
SIZES = 40  # models that are looked at
ATTEMPTS = 4  # of those, that are made passive
MORE_ATOMS = 1.3  # from one attempt to the next,
SHORTER = 0.85  # and the same of the time step
MOST_ATOMS = 6000  # after a failed attempt with more, another would take too long
MISS_SLACK = 1.5  # of the aims that the plain model misses, whose quantiles scatter more than the rms error
STEP_GAIN = 2  # delay lines seldom allow a step that is more times as long


def _with_bank(task: SearchContext, bank: Bank, most: int) -> Candidate | Skipped:
    """Of fewer than `most` elements. Atoms beyond those that the data need give enforcement more room."""

    def falls_short(model: DelayLineModel) -> bool:
        return task.data.error(model) > task.tol

    aims, data, reason, steps, atoms = task.aims, task.aims.named, Skipped.NO_SMALLER, list[float](), 0
    task.progress(f"choosing taps for {2 * bank.pairs} poles")
    dictionary, weights = dictionary_for(data, bank.pairs, bank.span, bank.damping * task.tol), np.ones(data.ports**2)
    if aims.steer:
        weights = np.exp(np.log(aims.judge.weights(np.eye(data.ports))).mean(0)).ravel()
    for entries, first in islice(pursue(dictionary, AIM * task.tol, most, weights), SIZES):
        if elements(first) >= most or len(steps) == ATTEMPTS or atoms > MOST_ATOMS:
            break
        if bank.span < WIDE.span and data.passive and gain(first.at(np.linspace(1, 2, 200))).max() > MUCH_GAIN:
            return Skipped.NOT_PASSIVE
        if count(first.gains) < MORE_ATOMS * atoms or falls_short(first):
            continue
        atoms = count(first.gains)
        steps.append(SHORTER * steps[-1] if steps else accurate_step(first, aims.edge_periods))
        task.progress(f"enforcing passivity with delays, under time steps up to {steps[-1]:.3f} periods")
        found = passive_taps(dictionary, entries, task.tol, steps[-1], [out_of_band_limit(aims.fading)])
        if found is None or falls_short(found[0]):
            reason = Skipped.NOT_PASSIVE
        elif data.passive and not certify(found[0]).passive:
            reason = Skipped.NOT_PROVED
        else:
            error, scheme = task.data.error(found[0]), "sv" if data.passive else "off"
            return Candidate("delays", found[0], error, task.data, first, None, scheme, found[1])
    return reason


def _with_best_bank(task: SearchContext, most: int) -> Candidate | Skipped:
    found: Candidate | Skipped = Skipped.NO_SMALLER
    if task.aims.chosen.quality.gain[-1 - len(task.data.omega) // 20 :].max() < WEAK_TOP:
        found = _with_bank(task, bank := DAMPED, most)
    if isinstance(found, Skipped):
        found = _with_bank(task, bank := USUAL, most)
    if found is Skipped.NOT_PASSIVE:
        found = _with_bank(task, bank := WIDE, most)
    if (found is Skipped.NO_SMALLER and bank is not WIDE) or (
        isinstance(found, Candidate) and elements(found.model) < SMALL
    ):
        most = most if isinstance(found, Skipped) else elements(found.model)
        smaller = _with_bank(task, replace(bank, pairs=bank.pairs // 2), most)
        found = found if isinstance(smaller, Skipped) else smaller
    return found


def add_delays(plain: Candidate, task: SearchContext) -> Candidate | Skipped:
    """The smallest passive model with delays that keeps what the plain one has reached, if it simulates faster."""
    rows = len(task.data.omega)
    if task.data.undersampled or rows < task.tuning.long_poles:
        return Skipped.COARSE_SWEEP
    noise_followed = min(1 + equivalent_order(plain.rational) / (2 * rows), 1.1)  # what the plain model gains by that
    task = replace(task, tuning=replace(task.tuning, rms_slack=noise_followed, miss_slack=MISS_SLACK)).keeping(plain)
    if isinstance(found := _with_best_bank(task, STEP_GAIN * elements(plain.model)), Skipped):
        return found
    plain_step, step = (time_steps(each.model, True, (task.aims.edge_periods,)).longest[0] for each in (plain, found))
    if elements(found.model) / step >= elements(plain.model) / plain_step:
        return Skipped.NO_FASTER
    return replace(found, stopped=plain.stopped, step_gain=step / plain_step)
