"""Where in its band a model holds, and why it does not elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from ..arrays import Index, Real, concat, true_runs
from ..wording import counted, span
from .sampling import Sampling

OFF_SHARE = 0.25  # a failing stretch is called off if the error is too large at this share of its steps
LEAST_STEPS = 3  # a shorter stretch that holds between two that do not is not claimed


class State(IntEnum):
    """What is known of a model at a frequency, from the best to the worst."""

    HOLDS = 0
    NOISY = 1
    ACTIVE = 2
    COARSE = 3
    STEPPED_OVER = 4
    NOT_FITTED = 5
    OFF = 6

    @property
    def status(self) -> str:
        return "holds" if self is State.HOLDS else "off" if self >= State.NOT_FITTED else "unresolved"


REASONS = {
    State.NOISY: "noise hides the error",
    State.ACTIVE: "the data have gain",
    State.COARSE: "the sweep is too coarse",
    State.STEPPED_OVER: "the sweep has no points",
    State.NOT_FITTED: "--edge needs no fit",
    State.OFF: "it is further off",
}


@dataclass(frozen=True, eq=False)
class Bands:
    f: Real
    states: Index  # of each step from one frequency to the next
    error: Real  # at each frequency, in units of the limit

    @classmethod
    def of_points(cls, f: Real, states: Index, error: Real, margin: int = 0, least_share: float = 0.0) -> Bands:
        """Take each step for the worse of its ends.

        What does not hold is widened by `margin` steps, and takes in holding stretches below `least_share` of the band.
        """
        if len(f) < 2:
            return cls(f, states, error)
        own = np.maximum(states[1:], states[:-1])
        failing = np.convolve(own > State.HOLDS, np.ones(2 * margin + 1))[margin : margin + len(own)] > 0
        for start, stop in true_runs(~failing) if failing.any() else ():
            failing[start:stop] = stop - start < max(least_share * len(own), LEAST_STEPS)
        merged = np.full(len(own), State.HOLDS)
        for start, stop in true_runs(failing):
            votes = np.bincount(own[start:stop], minlength=len(State))[1:]
            merged[start:stop] = State.OFF if votes[-1] > OFF_SHARE * votes.sum() else 1 + votes[:-1].argmax()
        return cls(f, merged, error)

    @classmethod
    def worst_of(cls, members: Sequence[Bands]) -> Bands:
        """What holds for every one of several models on the same frequencies."""
        states, error = (np.max([getattr(each, name) for each in members], 0) for name in ("states", "error"))
        return cls(members[0].f, states, error)

    def with_gaps(self, sampling: Sampling, first_step_holds: bool) -> Bands:
        """Claim nothing for the stretches that the sweep steps over."""
        states = self.states.copy()
        states[:1] = states[0] or State.COARSE * (not first_step_holds)
        states[np.flatnonzero(sampling.stepped_over)] = State.STEPPED_OVER
        return replace(self, states=states)

    def between(self, low: float, points: Real) -> Bands:
        """Begin at `low`, and go on over any of the file's `points` that lie above the band that was fitted."""
        first, above = int(self.f.searchsorted(low)), points[points > self.f[-1]]
        states = concat(self.states[first:], np.full(len(above), State.NOT_FITTED))
        return Bands(concat(self.f[first:], above), states, concat(self.error[first:], np.nan * above))

    @property
    def holding_points(self) -> Index:
        holds = self.states == State.HOLDS
        return (concat(holds, False) | concat(False, holds))[: len(self.f)]

    def _ends(self, start: int, stop: int) -> tuple[float, float]:
        return float(self.f[start]), float(self.f[min(stop, len(self.f) - 1)])

    def listed(self) -> list[dict[str, Any]]:
        """The bands as the report gives them."""
        bands = []
        for start, stop, state in sorted((*run, each) for each in State for run in true_runs(self.states == each)):
            low, high = self._ends(start, stop)
            reason = {"reason": REASONS[state]} if state else {}
            bands.append({"fmin": low, "fmax": high, "status": state.status} | reason)
        return bands

    def where(self, state: State) -> str:
        """Name the longest band in this state, and count the others."""
        runs = true_runs(self.states == state)
        others = f" (+{counted(len(runs) - 1, 'band')})" if len(runs) > 1 else ""
        return span(*self._ends(*max(runs, key=lambda run: run[1] - run[0]))) + others

    @property
    def elsewhere(self) -> str:
        """The word that leads in the main obstacle, which need not be the only one."""
        return "elsewhere" if len(np.unique(self.states)) <= 2 else "elsewhere, mostly,"

    @property
    def main_obstacle(self) -> State:
        """The commonest state among the steps that do not hold."""
        return State(1 + int(np.bincount(self.states, minlength=len(State))[1:].argmax()))
