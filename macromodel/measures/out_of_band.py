"""How high a transmission may be above the band, where no data check it but a fast edge reaches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real, chunks, sorted_unique
from ..models.matrices import in_modes
from ..models.network import System
from ..models.pulses import HIGHEST_START
from .coupling import entry_name, mode_mix
from .pulse import Waveforms

BEYOND = 4.0  # transmissions are limited up to this multiple of the top frequency
RISE = 2.0  # they may rise by 6 dB above their level at the top of the band
LOWEST_FLOOR = 5e-4  # a faded one's level counts as half its own pulse, but as no less than this
HIGHEST_FLOOR = 0.01  # and as no more than this
ABSORBED = 0.5  # a port absorbs if less than this share of the power sent into it comes out again
PASS_BAND = 0.1  # a filter passes somewhere above this share of the top frequency
PATH = 0.1  # a transmission whose peak is above this is a signal path
FADED = 1 / 3  # it has faded if it is down to this share of that peak at the top of the band


def _limited_entries(omega: Real, s: Complex) -> tuple[Index, Index, Real]:
    """Find the transmissions that must stay down above the band, and the ceiling of each.

    They are those of filters, and of ports that absorb what is sent in. A coil's or a rail's may rightly rise again.
    """
    top, peak = abs(s[omega > 0.95 * omega[-1]]), abs(s).max(0)
    level = top.max(0)
    absorbed = (top**2).sum(1).mean(0) < ABSORBED
    passes = abs(s[omega.searchsorted(PASS_BAND * omega[-1]) :]).max(0) > 0.5
    faint = (level < HIGHEST_FLOOR) & ~np.eye(len(level), dtype=bool) & (absorbed | passes)
    if faint.any():
        floor = np.clip(Waveforms(omega, 1.0).peaks(s[:, faint].T) / 2, LOWEST_FLOOR, HIGHEST_FLOOR)
        level[faint] = np.maximum(level[faint], floor)
    filtered = passes & (level <= HIGHEST_FLOOR) & (len(level) == 2)
    faded = (peak > PATH) & (level < FADED * peak)
    limited = filtered | absorbed & (faded | (omega[0] < HIGHEST_START * omega[-1]))
    rows, columns = np.nonzero(limited & ~np.eye(len(level), dtype=bool))
    return rows, columns, RISE * np.maximum(level, HIGHEST_FLOOR * faded)[rows, columns]


@dataclass(frozen=True, eq=False)
class OutOfBandLimits:
    """Each limited transmission is `outputs`[k] S `inputs`[k], single-ended or between the modes of pairs."""

    outputs: Real
    inputs: Real
    ceilings: Real
    names: list[str]

    @classmethod
    def of(cls, omega: Real, s: Complex, pairs: Sequence[tuple[int, int]] = ()) -> "OutOfBandLimits":
        outputs, inputs, ceilings, names = [], [], [], []
        for count in {0, len(pairs)}:
            modes = mode_mix(s.shape[1], pairs) if count else np.eye(s.shape[1])
            rows, columns, levels = _limited_entries(omega, in_modes(s, modes) if count else s)
            outputs.append(modes.T[rows])
            inputs.append(modes.T[columns])
            ceilings.append(levels)
            names += [entry_name(row, column, count, ()) for row, column in zip(rows, columns, strict=True)]
        return cls(np.vstack(outputs), np.vstack(inputs), np.concatenate(ceilings), names)

    def rises(self, model: System) -> tuple[Real, Complex]:
        """Sweep above the band, and return the frequencies and each transmission over its ceiling there."""
        if not self.names:
            return np.ones(1), np.zeros((1, 1), complex)
        grid = model.grid(4.0)
        omega = sorted_unique(grid[(grid > 1) & (grid < BEYOND)], np.linspace(1, BEYOND, 61))
        pieces = chunks(omega, model.ports * len(self.names))
        values = [((model.at(some) @ self.inputs.T) * self.outputs.T).sum(1) for some in pieces]
        return omega, np.concatenate(values) / self.ceilings
