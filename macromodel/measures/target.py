"""What every target is given, and what it must provide."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Complex, Index, Real
from ..settings.record import DEFAULT_TOL
from ..wording import hertz, percent
from .forms import QuadraticForm
from .least_loss import LeastLoss

SIGMAS = 3.0  # an error within this multiple of the data's uncertainty does not count against a target
ALIKE = 0.7  # S21 is named in place of S12 if its error is at least this share of that one's
SHARE = 0.95  # the percentile of most targets; the other points may sit on a resonance, where any error is large


@dataclass(frozen=True, eq=False)
class Transmissions:
    """The entries of S in one set of modes: single-ended, or those of differential pairs."""

    s: Complex
    noise: Real
    level: Real  # against which an error counts
    least_level: Real  # (ports, ports); below it, the target asks for no more than at it
    mix: Real | None = None  # the modes, as columns
    pairs: int = 0

    def at(self, points: Index) -> "Transmissions":
        return replace(self, s=self.s[points], noise=self.noise[points], level=self.level[points])


@dataclass(frozen=True, eq=False)
class JudgedData:
    """The points above DC that a model is judged on, and how strictly."""

    f: Real
    s: Complex
    gain: Real  # the largest singular value at each point
    noise: Real  # of each entry at each point
    tol: float
    q: float  # of the sharpest resonance with the loads
    single_ended: Transmissions | None = None
    mixed_mode: Transmissions | None = None
    load_reflections: Complex | None = None  # of the user's own loads, with NaN at ports that have none
    names: tuple[str, ...] = ()  # of the ports
    edge: float | None = None  # seconds

    @cached_property
    def uncertainty(self) -> Real:
        """The noise, or the gain above one where that is more: a passive model must differ by so much."""
        return np.maximum(self.noise, self.gain[:, None, None] - 1)

    @cached_property
    def least_loss(self) -> LeastLoss:
        return LeastLoss.of(self.s, self.gain)

    def at(self, points: Index) -> "JudgedData":
        some = replace(
            self,
            f=self.f[points],
            s=self.s[points],
            gain=self.gain[points],
            noise=self.noise[points],
            single_ended=self.single_ended and self.single_ended.at(points),
            mixed_mode=self.mixed_mode and self.mixed_mode.at(points),
            load_reflections=None if self.load_reflections is None else self.load_reflections[points],
        )
        if "least_loss" in vars(self):
            vars(some)["least_loss"] = self.least_loss.at(points)
        return some


@dataclass(frozen=True, eq=False)
class ErrorCurve:
    """An error over frequency, where it is worst."""

    label: str
    f: Real
    error: Real
    allowed: Real  # the target, or more where the data are uncertain
    share: float  # of the frequencies, that must keep to that


@dataclass(frozen=True, eq=False)
class ErrorSummary:
    """An error in a few numbers."""

    level: float  # that `share` of the frequencies keep to
    share: float
    worst: float
    frequency: float  # of the worst

    @property
    def percentile(self) -> str:
        return f"{100 * self.share:.0f}th percentile"

    @classmethod
    def of(cls, f: Real, errors: Real, share: float) -> "ErrorSummary":
        """Summarise the errors over frequency. If they have several columns, the worst one is taken."""
        errors = errors.reshape(len(f), -1)
        column = errors[:, (levels := np.quantile(errors, share, axis=0)).argmax()]
        return cls(float(levels.max()), share, float(column.max()), float(f[column.argmax()]))


class TargetCheck(Protocol):
    """One accuracy target on some data. A `response` is the model's S at their points."""

    def miss(self, response: Complex) -> float:
        """The error over what is allowed. Above one, it is beyond both its target and the data's uncertainty."""

    def extent(self, response: Complex) -> ErrorSummary:
        """The figures that the report states. No noise is taken off."""

    def curve(self, response: Complex) -> ErrorCurve: ...

    def sensitivity(self, modes: Real) -> Real:
        """The squared weights on Qᵀ ΔS Q, as (points, ports, ports), under which the rms is about the miss."""

    def form(self) -> QuadraticForm:
        """The sensitivity as a full quadratic form, which need not treat the entries one by one."""


@dataclass(frozen=True, eq=False)
class TargetSpec:
    """A line in the table of targets."""

    key: str  # in the report's `error`
    kind: str  # of its finding
    title: str  # in the summary
    tolerances: float  # its limit, in units of --tol
    # Makes the check from the data and that limit; None if the target does not apply to these data.
    build: Callable[[JudgedData, float], TargetCheck | None]
    importance: float = 0.3  # the power by which a miss counts against other misses, and against a model's size
    emphasis: float = 1.0  # its weight in the closest passive model, where some gain in it costs the others little
    decibels: bool = False  # otherwise the error is relative
    in_time: bool = False  # it is that of a waveform, by its peak; and --tol does not move its limit
    with_edge: bool = False  # it is aimed at under --edge, where the others are only measured

    def limit(self, tol: float) -> float:
        return self.tolerances * (DEFAULT_TOL if self.in_time else tol)

    def amount(self, error: float) -> str:
        return f"{error:.2g} dB" if self.decibels else percent(error)

    def describe(self, extent: ErrorSummary) -> str:
        if self.in_time:
            return f"{self.amount(extent.worst)} of its peak"
        worst = f"{self.amount(extent.worst)} at worst, at {hertz(extent.frequency, 4)}"
        return worst if extent.share == 1 else f"{self.amount(extent.level)} ({extent.percentile}), and {worst}"


def worst_column(scores: Real, entries: Index) -> int:
    """The place of the highest score, given the row and column in S of each.

    Of two mirrored entries that are about as bad, S21 is named and not S12, so that every part of a report agrees.
    """
    row, column = entries[worst := int(scores.argmax())]
    mirrored = np.flatnonzero((entries == [column, row]).all(1))
    is_alike = row < column and len(mirrored) and scores[mirrored[0]] >= ALIKE * scores[worst] > 0
    return int(mirrored[0]) if is_alike and (scores[mirrored[0]] > 1) == (scores[worst] > 1) else worst
