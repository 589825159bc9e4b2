"""Where a model holds between matched loads, and the line that says so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Index, Real
from ..data.pairs import leading_entries
from ..data.selection import Selection
from ..findings import SERIOUS
from ..measures.matched import FAINTEST, MOST_ERROR, allowed_error, local_level
from ..measures.target import SIGMAS, worst_column
from ..verdicts import Answer, Use
from ..wording import entry_label, hertz, percent
from .bands import REASONS, Bands, State
from .sampling import Sampling

GOOD_SHARE = 0.98  # the answer is yes if the model holds at this share of the points
WITHHELD = 2.0  # the estimate between the points overstates by this factor, since it doubles their spacing
FORCED = 2.0  # a passive model may have to differ from the data by this multiple of their gain above one


@dataclass(frozen=True, eq=False)
class Deviation:
    """The error of one entry at one frequency."""

    entry: tuple[int, int]
    frequency: float
    size: float  # in S
    level: float  # of the entry there
    excess: float  # over what is allowed

    @property
    def amount(self) -> str:
        if self.entry[0] == self.entry[1] or self.level <= FAINTEST:
            return f"{self.size:.2g}"
        return f"{max(20 * np.log10(1 + self.size / self.level), 0.01):.2g} dB"


@dataclass(frozen=True, eq=False)
class MatchedAccuracy:
    bands: Bands
    rms: float
    worst: Deviation  # of all entries
    leading: Deviation  # of the through paths, or else the strongest transmissions, where the model holds

    @classmethod
    def worst_of(cls, members: Sequence[MatchedAccuracy]) -> MatchedAccuracy:
        return cls(
            Bands.worst_of([each.bands for each in members]),
            max(each.rms for each in members),
            max((each.worst for each in members), key=lambda each: each.excess),
            max((each.leading for each in members), key=lambda each: each.excess),
        )

    @property
    def named_entry(self) -> tuple[int, int]:
        """The entry that the verdict's line names."""
        return self.leading.entry if self.use.status is Answer.YES else self.worst.entry

    @property
    def use(self) -> Use:
        bands, share = self.bands, self.bands.holding_points.mean()
        if share >= GOOD_SHARE and State.STEPPED_OVER not in bands.states:
            where = "" if share == 1 else f" at {percent(np.floor(100 * share) / 100)} of the points"
            within = f"{entry_label(*self.leading.entry)} within {self.leading.amount}"
            return Use(Answer.YES, f"{within}{where}; {self.rms:.1e} rms")
        worst, obstacle = self.worst, bands.main_obstacle
        where, rest = bands.elsewhere, REASONS[obstacle]
        if State.OFF in bands.states and (obstacle is State.OFF or worst.excess > SERIOUS):
            where, rest = "but", f"{entry_label(*worst.entry)} is {worst.amount} off at {hertz(worst.frequency, 4)}"
        if share:
            return Use(Answer.PARTLY, f"holds {bands.where(State.HOLDS)}; {where} {rest}")
        return Use(Answer.NO if obstacle is State.OFF else Answer.UNKNOWN, f"{rest}; {self.rms:.1e} rms")


def _largest(scores: Real, f: Real, gap: Real, level: Real, counted: Index) -> Deviation:
    """The deviation with the highest score, among the points and entries that are `counted`."""
    scores = np.where(counted, scores, -np.inf)
    entries = np.argwhere(np.ones(scores.shape[1:], bool))
    row, column = entries[worst_column(scores.max(0).ravel(), entries)].tolist()
    at = int(scores[:, row, column].argmax()), row, column
    return Deviation((row, column), float(f[at[0]]), float(gap[at]), float(level[at]), float(scores[at]))


def matched_accuracy(chosen: Selection, response: Complex, sampling: Sampling, passive: bool) -> MatchedAccuracy:
    """Hold a model's `response` at all points against the limits of `measures.matched`, beyond the data's noise."""
    f, quality = chosen.f, chosen.quality
    gap, level = abs(response - chosen.s), local_level(chosen.s)
    allowed = allowed_error(level) + SIGMAS * quality.noise_by_entry
    excess = gap / allowed
    error = excess.max((1, 2))
    forced = FORCED * passive * np.maximum(quality.gain - 1, 0)[:, None, None]
    states = np.where(sampling.aliased | (sampling.excess_between > WITHHELD * MOST_ERROR), State.COARSE, State.HOLDS)
    states[error > 1] = State.ACTIVE
    states[(gap > allowed + forced).any((1, 2))] = State.OFF
    bands = Bands.of_points(f, states, error).with_gaps(sampling, sampling.first_step.matched <= MOST_ERROR)
    leading = np.zeros(gap.shape[1:], bool)
    leading[*np.array(leading_entries(chosen.s)).T] = True
    holds = ((states == State.HOLDS) | (states != State.HOLDS).all())[:, None, None]
    is_seen = (level > FAINTEST) | (level[:, leading] <= FAINTEST).all()
    relative = gap / (level + TINY) if len(leading) > 1 else gap
    is_off = (states == State.OFF) | (states != State.OFF).all()
    return MatchedAccuracy(
        bands.between(chosen.inferred_below, (chosen.whole or chosen).f),
        float(np.sqrt((gap**2).mean())),
        _largest(excess, f, gap, level, is_off[:, None, None]),
        _largest(relative, f, gap, level, holds & leading & is_seen),
    )
