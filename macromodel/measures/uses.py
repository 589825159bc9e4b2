"""How right a model is in the circuits that it goes into."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, evenly
from ..records import frozen
from .aim import Aim, Finding
from .loads import Loads
from .norm import Norm
from .stopband import StopBand, filtering
from .usual import UsualReference, is_far
from .weights import HEAVIEST, modes_of

WASTEFUL = 2.0  # times the weights in the modes, in the geometric mean
LESSER = 0.2  # an excess over any aim but the impedance counts for this much


@frozen
class Uses:
    f: Real
    s: Complex
    z0: Real
    uncertainty: Real  # of the data, at each sample
    kind: str | None  # "series" or "rail"
    tol: float
    most_rows: int | None = None  # an even choice of so many stands for the rest

    @cached_property
    def filters(self) -> Index:
        return filtering(self.s[self.rows]) & (self.kind is None)

    @cached_property
    def rows(self) -> Index:
        """Those that the aims are judged on."""
        live = np.flatnonzero(self.f > 0)
        return live[evenly(len(live), self.most_rows or len(live))]

    @cached_property
    def _loads(self) -> Loads:
        rows = self.rows
        return Loads(self.f[rows], self.s[rows], self.z0, self.uncertainty[rows], self.tol, self.kind is not None)

    @cached_property
    def _aims(self) -> list[Aim]:
        f, s, doubt = self.f[self.rows], self.s[self.rows], self.uncertainty[self.rows]
        aims: list[Aim] = [self._loads]
        if self.filters.any():
            aims.append(StopBand(f, s, self.filters, doubt, self.tol))
        if self.kind != "rail" and is_far(self.z0):
            aims.append(UsualReference(s, self.z0, doubt, self.tol))
        return aims

    def findings(self, response: Complex) -> list[Finding]:
        return self._findings(response[self.rows])

    def _findings(self, judged: Complex) -> list[Finding]:
        return [finding for aim in self._aims for finding in aim.findings(judged)] if len(judged) else []

    def miss(self, judged: Complex) -> float:
        """Of the response at `rows`: at most one if every aim is met.

        Beyond that the excesses add, so that one hopeless aim hides no other.
        """
        misses = [finding.miss for finding in self._findings(judged)] or [0.0]
        return min(max(misses), 1) + max(misses[0] - 1, 0) + LESSER * sum(max(miss - 1, 0) for miss in misses[1:])

    def loaded(self, response: Complex) -> float:
        return self._loads.errors(response[self.rows])[1] if len(self.rows) else 0.0

    def emphasise(self, response: Complex) -> None:
        self._loads.emphasise(response[self.rows])

    def _weights(self, modes: Real) -> Real:
        squares = by_entry(sum((aim.sensitivity(modes) for aim in self._aims), np.zeros(1)))
        return np.clip(self.tol * len(modes) * np.sqrt(squares), 1, HEAVIEST)

    def norm(self) -> Norm:
        """Weights under which an rms near the tolerance just meets the aims.

        They are taken mode by mode: a rail's open mode may be poor in the data without touching its shorted ones.
        A filter's are taken entry by entry, unless they then ask far more, as on planes that only look like a filter.
        """
        weight = self._weights(modes := modes_of(self.s))
        if self.filters.any():
            by_port = self._weights(ports := np.eye(len(modes)))
            if np.log(by_port / weight).mean() < np.log(WASTEFUL):
                weight, modes = by_port, ports
        nearest = np.minimum(np.searchsorted(self.rows, np.arange(len(self.f))), len(self.rows) - 1)
        return Norm(weight[:, nearest], modes)
