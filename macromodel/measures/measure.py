"""The error as fitting, reduction and enforcement see it: a norm to minimise, and the judge's verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, abs_squared, by_entry, count
from ..records import frozen
from .judge import RMS, Judge, combined_miss
from .norm import WeightedNorm
from .weights import WEIGHTS

WORST_ENTRY = 5.0  # one entry's rms may reach this multiple of the tolerance
GAP = 6.0  # and that of the strong entries over the rows that fill a gap below the sweep, this multiple
STRONG = 0.2
NEAR = 1.25  # tolerances; a model that is this close on the screening rows is judged on all


@frozen
class ErrorMeasure:
    s: Complex  # (samples, ports, ports)
    norm: WeightedNorm
    assumed: int = 0  # the first so many rows are not the file's: they count in the norm alone
    emphasis: Real | None = None  # of each sample, as --band gives it
    # Each judge with its places among the samples: one for screening, and then one for all rows. If there are any,
    # their aims and the plain rms take the place of the weighted rms.
    judges: tuple[tuple[Judge, Index], ...] = ()
    tol: float = 1.0  # the plain rms that goes with them
    allowed: Mapping[str, float] = field(default_factory=dict)  # the miss that will do, where that is not one

    @classmethod
    def with_weights(cls, weight: str, omega: Real, s: Complex) -> ErrorMeasure:
        return cls(s, WEIGHTS[weight](omega, s))

    @property
    def screened(self) -> Index:
        """The rows that the first judge needs."""
        return self.judges[0][1] if self.judges else np.empty(0, int)

    @cached_property
    def _entries(self) -> Complex:
        """The data in the layout that a model's response has, so that no error needs a transposition."""
        return by_entry(self.s)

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
        gap = self._entries - by_entry(response)
        squares = abs_squared(gap)
        turned = squares if self.norm.modes is None else abs_squared(self.norm.entries(gap.T.reshape(response.shape)))
        profile = self.norm.profile(turned)
        return max(self._plain(squares), float(profile.sum() / squares.size) ** 0.5), profile

    def plain(self, response: Complex) -> float:
        return self._plain(abs_squared(self._entries - by_entry(response)))

    def error(self, response: Complex, screen_only: bool = False) -> float:
        """The one figure to hold against the tolerance."""
        if not self.judges:
            return self.residual(response)[0]
        plain = {RMS: self.plain(response) / self.tol}
        for judge, places in self.judges:
            figures = judge.assess(response[places])
            found = combined_miss(
                plain | {each.spec.key: each.miss / self.allowed.get(each.spec.key, 1) for each in figures}
            )
            if screen_only or found > NEAR:
                break
        return self.tol * found

    def subset(self, index: Index) -> ErrorMeasure:
        """Keep the samples `index`. A judge is dropped unless all its rows are among them."""
        moved = [(judge, np.minimum(index.searchsorted(rows), len(index) - 1), rows) for judge, rows in self.judges]
        return replace(
            self,
            s=self.s[index],
            norm=self.norm.subset(index),
            assumed=min(count(index < self.assumed), len(index) - 1),
            emphasis=None if self.emphasis is None else self.emphasis[index],
            judges=tuple((judge, places) for judge, places, rows in moved if np.array_equal(index[places], rows)),
        )

    def transposed(self) -> ErrorMeasure:
        return ErrorMeasure(self.s.mT, self.norm.transposed(), self.assumed, self.emphasis)
