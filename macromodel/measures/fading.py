"""Transmissions that have faded by the top of the band, and how high they may be beyond it."""

import numpy as np

from ..arrays import Complex, Index, Real, distinct
from ..models.network import System
from ..records import frozen

BEYOND = 3.0  # times the top of the band
RISE, FLOOR = 2.0, 0.01  # 6 dB above the level at the edge, which counts from -40 dB
ABSORBED = 0.5  # of the power sent in, at most, comes out again
PASS_BAND = 0.1  # of the band: a filter passes somewhere above this
PATH, FADED = 0.1, 1 / 3  # a transmission has faded if it once passed this, and is down to this share of its peak


@frozen
class Fading:
    rows: Index
    columns: Index
    ceilings: Real

    @classmethod
    def of(cls, omega: Real, s: Complex) -> "Fading":
        """It has faded by loss, or else beyond a filter's pass band. A coil's or a rail's may rightly rise again.

        Crosstalk that is weaker at the edge than a faded path from the same port must not overtake that either.
        """
        top = abs(s[omega > 0.95 * omega[-1]])
        peak, edge, across = abs(s).max(0), np.maximum(top.max(0), FLOOR), ~np.eye(s.shape[1], dtype=bool)
        absorbed = (top**2).sum(1).mean(0) < ABSORBED
        filtered = (
            (edge <= FLOOR) & (abs(s[omega.searchsorted(PASS_BAND * omega[-1]) :]).max(0) > 0.5) & (len(edge) == 2)
        )
        faded = across & (peak > PATH) & (edge < FADED * peak) & (absorbed | filtered)
        levels = np.where(faded, edge, (edge * faded).max(0))
        rows, columns = np.nonzero(across & (edge <= levels))
        return cls(rows, columns, RISE * levels[rows, columns])

    def rises(self, model: System) -> tuple[Real, Complex]:
        """Frequencies above the band, and there each entry over its ceiling, as (frequencies, entries)."""
        if not len(self.rows):
            return np.ones(1), np.zeros((1, 1), complex)
        grid = model.grid(4.0)
        omega = distinct(grid[(grid > 1) & (grid < BEYOND)], np.linspace(1, BEYOND, 41))
        pieces = np.array_split(omega, 1 + len(omega) * model.ports**2 // 2**20)
        return omega, np.concatenate([model.at(some)[:, self.rows, self.columns] for some in pieces]) / self.ceilings
