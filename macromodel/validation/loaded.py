"""Where a model holds under any passive load, and the line that says so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Real, gain, local_rms
from ..data.quality import SLIGHT_GAIN
from ..data.selection import Selection
from ..measures.any_load import HOLDS_WITHIN, AnyLoad
from ..measures.judge import Judge
from ..measures.target import SIGMAS, JudgedData
from ..models.network import Network
from ..search.tuning import Tuning
from ..verdicts import Answer, Use
from ..wording import percent
from .bands import REASONS, Bands, State
from .sampling import Sampling

LEAST_SHARE = 0.02  # a stretch that holds between two that do not is claimed only above this share of the points
CURVED = 0.01  # where S strays further than this from the chord between two points, it is judged between them too


@dataclass(frozen=True, eq=False)
class LoadedAccuracy:
    bands: Bands
    q: float | None  # up to which the bands that hold stay within the limit

    @classmethod
    def worst_of(cls, members: Sequence[LoadedAccuracy]) -> LoadedAccuracy:
        bands = Bands.worst_of([each.bands for each in members])
        return cls(bands, min(each.q or math.inf for each in members) if State.HOLDS in bands.states else None)

    @property
    def use(self) -> Use:
        bands, obstacle, limit = self.bands, self.bands.main_obstacle, percent(HOLDS_WITHIN)
        if self.q is None and obstacle is State.OFF:
            return Use(Answer.NO, f"over {limit} off")
        if self.q is None:
            return Use(Answer.UNKNOWN, REASONS[obstacle])
        within = f"within {limit} to Q {self.q:g}"
        if (bands.states == State.HOLDS).all():
            return Use(Answer.YES, within)
        return Use(Answer.PARTLY, f"{within} {bands.where(State.HOLDS)}; {bands.elsewhere} {REASONS[obstacle]}")


def _error_between(network: Network, data: JudgedData, response: Complex, growth: Real) -> Real:
    """The error that the residual of each point would make halfway to the next, where the model may lose far less."""
    f = (data.f[1:] + data.f[:-1]) / 2
    errors = np.zeros(len(data.f))
    halfway = network.response(f)
    if len(steps := np.flatnonzero(abs(2 * halfway - response[1:] - response[:-1]).max((1, 2)) > 2 * CURVED)):
        s = halfway[steps]
        check = AnyLoad(JudgedData(f[steps], s, gain(s), data.noise[steps], data.tol, data.q), HOLDS_WITHIN)
        errors[steps] = check.by_point(s + ((response - data.s) * growth[:, None, None])[steps])
    return errors


def _highest_q(error: float, q: float) -> float:
    """The Q up to which a model stays within the limit, given its error at `q`. That grows at most in proportion."""
    highest = min(q * HOLDS_WITHIN / (error + TINY), max(Tuning.highest_q, q))
    digit = 10.0 ** (math.floor(math.log10(highest)) - 1)
    return max(highest // digit * digit, q)


def loaded_accuracy(
    network: Network, chosen: Selection, judge: Judge, response: Complex, sampling: Sampling, passive: bool
) -> LoadedAccuracy:
    """Find where the model holds, is off, or cannot be checked.

    `response` is the model's at all points. A point that the judge leaves out takes the figures of the next one.
    """
    f, points, data = chosen.f, judge.points, judge.data
    if not len(points):
        return LoadedAccuracy(Bands(f, np.full(1, State.STEPPED_OVER), np.nan * f), None)
    check = AnyLoad(data, HOLDS_WITHIN)
    growth = np.sqrt(sampling.expected / (sampling.seen + TINY)).clip(1)[points]
    with np.errstate(all="ignore"):
        error, noise = check.by_point(response[points]), check.of_noise()
        unseen = np.maximum(growth * error, _error_between(network, data, response[points], growth))
        is_far = error > np.maximum(HOLDS_WITHIN, SIGMAS * noise)
        is_off = is_far & (check.beyond_uncertainty(response[points]) > HOLDS_WITHIN) if is_far.any() else is_far
    # Gain also costs accuracy at the points around it, since a model cannot turn passive at once.
    is_near_gain = passive & (local_rms(np.maximum(data.gain - SLIGHT_GAIN, 0)) > 0)
    is_active = is_far & passive & (data.gain > np.where(is_off, SLIGHT_GAIN, 1)) | is_far & ~is_off & is_near_gain
    is_noisy = np.maximum(error, noise) > HOLDS_WITHIN
    states = np.select(
        [is_active, is_off, is_noisy, ~(unseen <= HOLDS_WITHIN)], [State.ACTIVE, State.OFF, State.NOISY, State.COARSE]
    )
    nearest = np.minimum(points.searchsorted(np.arange(len(f))), len(points) - 1)
    states = np.maximum(states[nearest], sampling.coarse * State.COARSE)
    first = sampling.first_step
    bands = Bands.of_points(f, states, error[nearest] / HOLDS_WITHIN, 1, LEAST_SHARE)
    bands = bands.with_gaps(sampling, first.loaded <= HOLDS_WITHIN)
    holds = bands.holding_points & (f >= chosen.inferred_below)
    worst = np.maximum(unseen, noise)[nearest][holds].max(initial=0)
    if f[0] == 0 and holds[0]:
        worst = max(worst, first.loaded)
    bands = bands.between(chosen.inferred_below, (chosen.whole or chosen).f)
    return LoadedAccuracy(bands, _highest_q(worst, data.q) if State.HOLDS in bands.states else None)
