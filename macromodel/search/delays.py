"""The stage that tries delay lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from itertools import islice

import numpy as np

from ..arrays import count, gain
from ..certify.steps import accurate_step, time_steps
from ..certify.verdict import certify
from ..fitting.pursuit import Bank, dictionary_for, pursue
from ..models.delayed import DelayLineModel
from ..passivity.limits import out_of_band_limit
from ..passivity.taps import passive_taps
from ..solve.atoms import AtomDictionary, EntryAtoms
from .context import Candidate, SearchContext
from .history import equivalent_order
from .reasons import Skipped
from .score import ATOM_COST, step_cost

NARROW = Bank()
WIDE = Bank(span=2.0, damping=1.0, far_poles=(-4.0,))  # more lines, but longer steps and more room above the band
MUCH_RISE = 3.0  # a transmission that rises to this multiple of its ceiling above the band calls for more damping
MORE_DAMPING = 7.5  # the bank is then tried first with this multiple of its own
MUCH_GAIN = 1.7  # a higher gain above the band costs too much error to enforce away
SMALL = 4500  # for a netlist that costs less than this, banks of half the poles are tried too
AIM = 0.98  # the pursuit aims at this share of the error allowed
SIZES = 40  # models that are looked at on each bank, at most
STALLED = 0.85  # a bank is given up where twice the atoms leave more than this share of its worst miss
ATTEMPTS = 6  # models that are made passive on all banks together, at most
MORE_ATOMS = 1.3  # after a failed attempt, the next has this multiple of the atoms
SHORTER = 0.85  # and this share of the time step
MOST_ATOMS = 20_000  # no attempt follows once the failed ones have had this many atoms in all
MISS_SLACK = 1.5  # delay lines may multiply a miss of the plain model by this, since percentiles scatter
STEP_GAIN = 3  # delay lines seldom allow a step that is more times as long
CLEARLY_QUICKER = 0.8  # delay lines must take less than this share of the plain model's estimated time


@dataclass(frozen=True, eq=False)
class Trial:
    """A model before enforcement."""

    dictionary: AtomDictionary
    entries: list[EntryAtoms]
    model: DelayLineModel
    step: float  # in periods of the top frequency
    is_ready: bool  # it is close enough to be worth making passive

    @property
    def simulation_time(self) -> float:
        return step_cost(self.model) / self.step


def _trials(context: SearchContext, bank: Bank, most: float, may_damp: bool = True) -> Iterator[Trial]:
    """Yield ever larger models that cost a simulator less than `most`, on one bank of poles.

    To ask for more after a ready one means that its enforcement has failed. More atoms then give that more room.
    Where a transmission rises far above its ceiling, the bank is first tried with more damping.
    """
    problem, data = context.problem, context.problem.plain_samples
    context.progress(f"choosing taps for {2 * bank.pairs} poles")
    dictionary = dictionary_for(data, bank, context.tol)
    points = problem.judge.points + len(problem.dc.f)
    weights = np.ones((len(points), data.ports**2))
    if problem.targets_steer:
        weights = problem.judge.weights(np.eye(data.ports)).reshape(weights.shape)
    failed_atoms, step, misses = 0, 0.0, dict[int, float]()
    for entries, model in islice(pursue(dictionary, AIM * context.tol, int(most / ATOM_COST), points, weights), SIZES):
        if may_damp and not step and abs(problem.out_of_band_limits.rises(model)[1]).max() > MUCH_RISE:
            yield from _trials(context, replace(bank, damping=MORE_DAMPING * bank.damping), most, False)
        atoms = count(model.gains)
        misses[atoms] = miss = max(context.targets.assess(model).misses.values())
        with_half = min((each for size, each in misses.items() if 2 * size <= atoms), default=np.inf)
        if min(misses.values()) > max(1, STALLED * with_half):
            return
        is_ready = (
            atoms >= MORE_ATOMS * failed_atoms
            and miss <= 1
            and not (data.passive and gain(model.at(np.linspace(1, 2, 200))).max() > MUCH_GAIN)
        )
        if not step or (is_ready and not failed_atoms):
            step = accurate_step(model, problem.edge_periods)
        yield Trial(dictionary, entries, model, step, is_ready)
        if is_ready:
            failed_atoms, step = atoms, SHORTER * step


def _made_passive(trial: Trial, context: SearchContext) -> Candidate | Skipped:
    context.progress(f"enforcing passivity with delays, under time steps up to {trial.step:.3f} periods")
    limits = [out_of_band_limit(context.problem.out_of_band_limits)]
    targets = context.targets
    enforced = passive_taps(trial.dictionary, trial.entries, context.tol, trial.step, limits)
    if enforced is None or targets.error(enforced[0]) > context.tol:
        return Skipped.NOT_PASSIVE
    model, rounds = enforced
    if context.data.passive and not certify(model).passive:
        return Skipped.NOT_PROVED
    return Candidate("delays", model, targets, trial.model, None, "sv" if context.data.passive else "off", rounds)


def _longest_step(candidate: Candidate, context: SearchContext) -> float:
    return time_steps(candidate.model, True, (context.problem.edge_periods,)).longest[0]


def _quickest(
    context: SearchContext, banks: Sequence[Bank], most: float, to_beat: float
) -> tuple[Candidate, float] | Skipped:
    """Grow models on all banks side by side, always the quickest to simulate first, until one is made passive.

    That one is returned with its time step. The search gives up once none could take less time than `to_beat`.
    """
    reason, failed = Skipped.NO_SMALLER, list[int]()
    for trial in merge(*(_trials(context, bank, most) for bank in banks), key=lambda each: each.simulation_time):
        if trial.simulation_time >= to_beat:
            return Skipped.NO_FASTER if trial.is_ready or failed else reason
        if trial.is_ready:
            if isinstance(result := _made_passive(trial, context), Candidate):
                if step_cost(result.model) / (step := _longest_step(result, context)) < to_beat:
                    return result, step
                result = Skipped.NO_FASTER  # it has gain under some step between those that were enforced
            reason, failed = result, [*failed, count(trial.model.gains)]
            if len(failed) == ATTEMPTS or sum(failed) > MOST_ATOMS:
                break
    return reason


def add_delays(plain: Candidate, context: SearchContext) -> Candidate | Skipped:
    """The quickest passive model with delays that keeps what the plain one has reached, if it is clearly quicker."""
    points = len(context.data.omega)
    if context.data.undersampled or points < context.tuning.long_poles:
        return Skipped.COARSE_SWEEP
    noise_followed = min(1 + equivalent_order(plain.rational) / (2 * points), 1.1)  # what the plain model gains by that
    context = replace(
        context, tuning=replace(context.tuning, rms_slack=noise_followed, miss_slack=MISS_SLACK)
    ).keeping_accuracy_of(plain)
    plain_step = _longest_step(plain, context)
    best: Candidate | Skipped = Skipped.NO_SMALLER
    size, to_beat = step_cost(plain.model), CLEARLY_QUICKER * step_cost(plain.model) / plain_step
    for banks in (NARROW, WIDE), [replace(bank, pairs=bank.pairs // 2) for bank in (NARROW, WIDE)]:
        result = _quickest(context, banks, STEP_GAIN * size, to_beat)
        if not isinstance(result, Skipped):
            delayed, step = result
            size, to_beat = step_cost(delayed.model), step_cost(delayed.model) / step
            best = replace(delayed, stopped=plain.stopped, step_gain=step / plain_step)
        elif best is Skipped.NO_SMALLER:
            best = result
        if size >= SMALL:
            break
    return best
