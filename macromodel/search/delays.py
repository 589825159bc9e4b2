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
MUCH_RISE = 3.0  # times the ceiling of a transmission above the band;
MORE_DAMPING = 7.5  # a bank then gets so many times its own damping
MUCH_GAIN = 1.7  # above the band; to enforce more than this away costs too much error
SMALL = 4500  # elements; below this, half of each bank is tried too, which saves only its own states
AIM = 0.98  # of the error allowed
SIZES = 40  # models that are looked at, on each bank
STALLED = 0.85  # a bank is given up where twice the atoms leave more than this share of its worst miss
ATTEMPTS = 6  # models that are made passive, on all banks together
MORE_ATOMS = 1.3  # from one attempt to the next,
SHORTER = 0.85  # and the same of the time step
MOST_ATOMS = 20_000  # in all attempts that have failed; after that, another would take too long
MISS_SLACK = 1.5  # of the aims that the plain model misses, whose quantiles scatter more than the rms error
STEP_GAIN = 3  # delay lines seldom allow a step that is more times as long
CLEARLY_QUICKER = 0.8  # of the plain model's time; a smaller gain is lost in the estimate's own error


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
    rows = problem.judge.rows + len(problem.dc.f)
    weights = np.ones((len(rows), data.ports**2))
    if problem.aims_steer:
        weights = problem.judge.weights(np.eye(data.ports)).reshape(weights.shape)
    failed_atoms, step, misses = 0, 0.0, dict[int, float]()
    for entries, model in islice(pursue(dictionary, AIM * context.tol, int(most / ATOM_COST), rows, weights), SIZES):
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
    found = passive_taps(trial.dictionary, trial.entries, context.tol, trial.step, limits)
    if found is None or targets.error(found[0]) > context.tol:
        return Skipped.NOT_PASSIVE
    model, rounds = found
    if context.data.passive and not certify(model).passive:
        return Skipped.NOT_PROVED
    return Candidate("delays", model, targets, trial.model, None, "sv" if context.data.passive else "off", rounds)


def _quickest(context: SearchContext, banks: Sequence[Bank], most: float, to_beat: float) -> Candidate | Skipped:
    """Grow models on all banks side by side, always the quickest to simulate first, until one is made passive.

    It gives up once none could take less time than `to_beat`.
    """
    reason, failed = Skipped.NO_SMALLER, list[int]()
    for trial in merge(*(_trials(context, bank, most) for bank in banks), key=lambda each: each.simulation_time):
        if trial.simulation_time >= to_beat:
            return Skipped.NO_FASTER if trial.is_ready or failed else reason
        if trial.is_ready:
            if isinstance(found := _made_passive(trial, context), Candidate):
                return found
            reason, failed = found, [*failed, count(trial.model.gains)]
            if len(failed) == ATTEMPTS or sum(failed) > MOST_ATOMS:
                break
    return reason


def add_delays(plain: Candidate, context: SearchContext) -> Candidate | Skipped:
    """The quickest passive model with delays that keeps what the plain one has reached, if it is clearly quicker."""
    rows = len(context.data.omega)
    if context.data.undersampled or rows < context.tuning.long_poles:
        return Skipped.COARSE_SWEEP
    noise_followed = min(1 + equivalent_order(plain.rational) / (2 * rows), 1.1)  # what the plain model gains by that
    context = replace(
        context, tuning=replace(context.tuning, rms_slack=noise_followed, miss_slack=MISS_SLACK)
    ).keeping_accuracy_of(plain)

    def step_of(candidate: Candidate) -> float:
        return time_steps(candidate.model, True, (context.problem.edge_periods,)).longest[0]

    plain_step = step_of(plain)
    best: Candidate | Skipped = Skipped.NO_SMALLER
    size, to_beat = step_cost(plain.model), CLEARLY_QUICKER * step_cost(plain.model) / plain_step
    for banks in (NARROW, WIDE), [replace(bank, pairs=bank.pairs // 2) for bank in (NARROW, WIDE)]:
        found = _quickest(context, banks, STEP_GAIN * size, to_beat)
        if isinstance(found, Candidate):
            if step_cost(found.model) / (step := step_of(found)) < to_beat:
                size, to_beat = step_cost(found.model), step_cost(found.model) / step
                best = replace(found, stopped=plain.stopped, step_gain=step / plain_step)
            found = Skipped.NO_FASTER
        best = found if best is Skipped.NO_SMALLER else best
        if size >= SMALL:
            break
    return best
