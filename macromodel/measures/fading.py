"""Transmissions that have faded by the top of the band, and how high they may be beyond it."""

import numpy as np

from ..arrays import Complex, Index, Real, distinct
from ..models.network import System
from ..records import frozen

BEYOND = 3.0  # times the top of the band
RISE, FLOOR = 2.0, 0.01  # 6 dB above the level at the edge, which counts from -40 dB
PATH, FADED = 0.1, 1 / 3  # a transmission has faded if it once passed this, and is down to this share of its peak


@frozen
class Fading:
    rows: Index
    columns: Index
    ceilings: Real

    @classmethod
    def of(cls, omega: Real, s: Complex) -> "Fading":
        """Crosstalk that is weaker at the edge than a faded path from the same port must not overtake that either.

        One that is on its way up again, as a rail's inductance or a notch leaves it, has not faded.
        """
        peak, edge = abs(s).max(0), np.maximum(abs(s[omega > 0.95 * omega[-1]]).max(0), FLOOR)
        across = ~np.eye(len(edge), dtype=bool)
        lowest = np.min([abs(rows).max(0) for rows in np.array_split(s, min(len(s), 10))], 0)
        faded = across & (peak > PATH) & (edge < FADED * peak) & (edge <= np.maximum(RISE * lowest, FLOOR))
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
