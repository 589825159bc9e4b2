"""The one definition of error that fitting, reduction, enforcement and the gates share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import field, replace

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, count, power
from ..records import frozen
from .norm import Norm
from .uses import Uses
from .weights import WEIGHTS

WORST_ENTRY = 5.0  # one entry's rms may reach this multiple of the tolerance
GAP = 6.0  # and that of the strong entries over the rows that fill a gap below the sweep, this multiple
STRONG = 0.2
POWERS, AIM_POWER = {"rms": 0.5, "loaded": 0.6}, 0.3  # by which a miss counts: of these, and of any other aim
MISSED, MISSED_RMS = 1.03, 1.5  # what a miss costs however slight it is


def excess(rms: float, misses: Mapping[str, float]) -> float:
    """One figure, at most one if all are. Beyond that they multiply, so that one hopeless aim hides no other."""
    if (worst := max([rms, *misses.values()])) <= 1:
        return worst
    missed = {name: miss for name, miss in {**misses, "rms": rms}.items() if miss > 1}
    power = math.prod(miss ** POWERS.get(name, AIM_POWER) for name, miss in missed.items()) if misses else rms
    return power * MISSED ** len(missed) * (MISSED_RMS if rms > 1 else 1)


@frozen
class Measure:
    s: Complex  # (samples, ports, ports)
    norm: Norm
    assumed: int = 0  # the first so many rows are not the file's: they count in the norm alone
    emphasis: Real | None = None  # of each sample, as --band gives it
    uses: Uses | None = None  # if given, their aims take the place of the weighted rms
    tol: float = 1.0  # the plain error that goes with them
    allowed: Mapping[str, float] = field(default_factory=dict)  # the miss of each aim that will do
    kept: Index | None = None  # where the rows of `uses` are, if some others are left out

    @classmethod
    def named(cls, weight: str, omega: Real, s: Complex) -> Measure:
        return cls(s, WEIGHTS[weight](omega, s))

    @property
    def judged(self) -> Index:
        """The rows that the aims need."""
        if self.kept is not None:
            return self.kept
        return self.uses.rows + self.assumed if self.uses else np.empty(0, int)

    def _plain(self, squares: Real) -> float:
        squares = squares if self.emphasis is None else squares * self.emphasis**2
        each = squares[:, self.assumed :].sum(1) / (len(self.s) - self.assumed)
        gap = squares[abs(self.s[0].ravel()) > STRONG, : self.assumed].mean() / GAP**2 if self._has_gap else 0
        return float(max(each.sum() / len(each), each.max() / WORST_ENTRY**2, gap) ** 0.5)

    @property
    def _has_gap(self) -> bool:
        return self.assumed > 1 and abs(self.s[0]).max() > STRONG

    def residual(self, response: Complex) -> tuple[float, Real]:
        """The larger of the plain and the weighted rms, and the weighted squared error at each sample."""
        gap = by_entry(self.s - response)
        squares = power(gap)
        turned = squares if self.norm.modes is None else power(self.norm.entries(gap.T.reshape(response.shape)))
        profile = self.norm.profile(turned)
        return max(self._plain(squares), float(profile.sum() / squares.size) ** 0.5), profile

    def plain(self, response: Complex) -> float:
        return self._plain(power(by_entry(self.s - response)))

    def error(self, response: Complex) -> float:
        """The one figure to hold against the tolerance."""
        if self.uses is None:
            return self.residual(response)[0]
        misses = {name: miss / self.allowed[name] for name, miss in self.uses.misses(response[self.judged]).items()}
        return self.tol * excess(self.plain(response) / self.tol, misses)

    def subset(self, index: Index) -> Measure:
        """The aims stay behind, unless all their rows are taken."""
        kept = np.minimum(np.searchsorted(index, self.judged), len(index) - 1)
        whole = np.array_equal(index[kept], self.judged)
        return replace(
            self,
            s=self.s[index],
            norm=self.norm.subset(index),
            assumed=min(count(index < self.assumed), len(index) - 1),
            emphasis=None if self.emphasis is None else self.emphasis[index],
            uses=self.uses if whole else None,
            kept=kept if whole else None,
        )

    def transposed(self) -> Measure:
        return Measure(self.s.mT, self.norm.transposed(), self.assumed, self.emphasis)
