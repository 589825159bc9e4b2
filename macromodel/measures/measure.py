"""The one definition of error that fitting, reduction, enforcement and the gates share."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, count, power
from ..records import frozen
from .norm import Norm
from .uses import Uses
from .weights import WEIGHTS

WORST_ENTRY = 5.0  # one entry's rms may reach this multiple of the tolerance
STEEPNESS = 3  # of the penalty for a plain error beyond the limit
GAP = 6.0  # and that of the strong entries over the rows that fill a gap below the sweep, this multiple
STRONG = 0.2


@frozen
class Measure:
    s: Complex  # (samples, ports, ports)
    norm: Norm
    assumed: int = 0  # the first so many rows are not the file's: they count in the norm alone
    uses: Uses | None = None  # if given, their aims take the place of the weighted rms
    limit: float = np.inf  # the plain error that meeting those may cost
    safety: float = 1.0  # the share of each aim to get within
    kept: Index | None = None  # where the rows of `uses` are, if some others are left out

    @classmethod
    def named(cls, weight: str, omega: Real, s: Complex) -> Measure:
        return cls(s, WEIGHTS[weight](omega, s))

    @cached_property
    def entries(self) -> Complex:
        return by_entry(self.s)

    @property
    def judged(self) -> Index:
        """The rows that the aims need."""
        if self.kept is not None:
            return self.kept
        return self.uses.rows + self.assumed if self.uses else np.empty(0, int)

    def _plain(self, squares: Real) -> float:
        each = squares[:, self.assumed :].sum(1) / (len(self.s) - self.assumed)
        gap = squares[abs(self.entries[:, 0]) > STRONG, : self.assumed].mean() / GAP**2 if self._has_gap else 0
        return float(max(each.sum() / len(each), each.max() / WORST_ENTRY**2, gap) ** 0.5)

    @property
    def _has_gap(self) -> bool:
        return self.assumed > 1 and abs(self.s[0]).max() > STRONG

    def residual(self, response: Complex) -> tuple[float, Real]:
        """The larger of the plain and the weighted rms, and the weighted squared error at each sample."""
        gap = self.entries - response.reshape(len(response), -1).T
        squares = power(gap)
        turned = squares if self.norm.modes is None else power(self.norm.entries(gap.T.reshape(response.shape)))
        profile = self.norm.profile(turned)
        return max(self._plain(squares), float(profile.sum() / squares.size) ** 0.5), profile

    def plain(self, response: Complex) -> float:
        return self._plain(power(self.entries - response.reshape(len(response), -1).T))

    def error(self, response: Complex) -> float:
        """The one figure to hold against the tolerance."""
        if self.uses is None:
            return self.residual(response)[0]
        plain = self.plain(response)
        missed = self.uses.tol * self.uses.miss(response[self.judged]) / self.safety
        return max(plain, missed) * max(plain / self.limit, 1) ** STEEPNESS

    def subset(self, index: Index) -> Measure:
        """The aims stay behind, unless all their rows are taken."""
        found = Measure(self.s[index], self.norm.subset(index), min(count(index < self.assumed), len(index) - 1))
        kept = np.minimum(np.searchsorted(index, self.judged), len(index) - 1)
        if not np.array_equal(index[kept], self.judged):
            return found
        return replace(found, uses=self.uses, limit=self.limit, safety=self.safety, kept=kept)

    def transposed(self) -> Measure:
        return Measure(self.s.mT, self.norm.transposed(), self.assumed)
