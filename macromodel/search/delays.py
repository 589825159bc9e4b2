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
from .context import Candidate, SearchContext
from .history import equivalent_order
from .reasons import Skipped
from .score import elements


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


def _with_bank(context: SearchContext, bank: Bank, most: int) -> Candidate | Skipped:
    """Find a passive model of fewer than `most` elements on this bank of poles.

    Where enforcement fails, it is tried again with more atoms, which give it more room.
    """

    def falls_short(model: DelayLineModel) -> bool:
        return context.data.error(model) > context.tol

    problem = context.problem
    data = context.problem.plain_samples
    reason = Skipped.NO_SMALLER
    steps = list[float]()
    atoms = 0
    context.progress(f"choosing taps for {2 * bank.pairs} poles")
    dictionary = dictionary_for(data, bank.pairs, bank.span, bank.damping * context.tol)
    weights = np.ones(data.ports**2)
    if problem.aims_steer:
        weights = np.exp(np.log(problem.judge.weights(np.eye(data.ports))).mean(0)).ravel()
    for entries, first in islice(pursue(dictionary, AIM * context.tol, most, weights), SIZES):
        if elements(first) >= most or len(steps) == ATTEMPTS or atoms > MOST_ATOMS:
            break
        if bank.span < WIDE.span and data.passive and gain(first.at(np.linspace(1, 2, 200))).max() > MUCH_GAIN:
            return Skipped.NOT_PASSIVE
        if count(first.gains) < MORE_ATOMS * atoms or falls_short(first):
            continue
        atoms = count(first.gains)
        steps.append(SHORTER * steps[-1] if steps else accurate_step(first, problem.edge_periods))
        context.progress(f"enforcing passivity with delays, under time steps up to {steps[-1]:.3f} periods")
        found = passive_taps(
            dictionary, entries, context.tol, steps[-1], [out_of_band_limit(problem.out_of_band_limits)]
        )
        if found is None or falls_short(found[0]):
            reason = Skipped.NOT_PASSIVE
        elif data.passive and not certify(found[0]).passive:
            reason = Skipped.NOT_PROVED
        else:
            error = context.data.error(found[0])
            scheme = "sv" if data.passive else "off"
            return Candidate("delays", found[0], error, context.data, first, None, scheme, found[1])
    return reason


def _with_best_bank(context: SearchContext, most: int) -> Candidate | Skipped:
    """Try the banks that suit these data, and then half the bank where the model is small."""
    found: Candidate | Skipped = Skipped.NO_SMALLER
    if context.problem.chosen.quality.gain[-1 - len(context.data.omega) // 20 :].max() < WEAK_TOP:
        found = _with_bank(context, bank := DAMPED, most)
    if isinstance(found, Skipped):
        found = _with_bank(context, bank := USUAL, most)
    if found is Skipped.NOT_PASSIVE:
        found = _with_bank(context, bank := WIDE, most)
    if (found is Skipped.NO_SMALLER and bank is not WIDE) or (
        isinstance(found, Candidate) and elements(found.model) < SMALL
    ):
        most = most if isinstance(found, Skipped) else elements(found.model)
        smaller = _with_bank(context, replace(bank, pairs=bank.pairs // 2), most)
        found = found if isinstance(smaller, Skipped) else smaller
    return found


def add_delays(plain: Candidate, context: SearchContext) -> Candidate | Skipped:
    """The smallest passive model with delays that keeps what the plain one has reached, if it simulates faster."""
    rows = len(context.data.omega)
    if context.data.undersampled or rows < context.tuning.long_poles:
        return Skipped.COARSE_SWEEP
    noise_followed = min(1 + equivalent_order(plain.rational) / (2 * rows), 1.1)  # what the plain model gains by that
    context = replace(
        context, tuning=replace(context.tuning, rms_slack=noise_followed, miss_slack=MISS_SLACK)
    ).keeping_accuracy_of(plain)
    if isinstance(found := _with_best_bank(context, STEP_GAIN * elements(plain.model)), Skipped):
        return found
    plain_step, step = (
        time_steps(each.model, True, (context.problem.edge_periods,)).longest[0] for each in (plain, found)
    )
    if elements(found.model) / step >= elements(plain.model) / plain_step:
        return Skipped.NO_FASTER
    return replace(found, stopped=plain.stopped, step_gain=step / plain_step)
