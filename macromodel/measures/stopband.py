"""A filter's transmission in decibels."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real
from ..models.matrices import in_modes
from ..wording import entry_label, port_names_text
from .aim import SIGMAS, ErrorCurve, ErrorSummary, JudgedData, MaskedQuantile, worst_column
from .forms import QuadraticForm

DEEPEST = 1e-4  # -80 dB
SHARE = 0.99  # of the rows; the rest may sit in a notch
PASSES = 0.4  # a filter's transmission reaches this magnitude in its pass band;
STOPS = 0.02  # in its stop band it stays below this one,
REFLECTS = 0.8  # while the port reflects this much
MOST_PORTS = 4  # a triplexer, or a differential filter
LEAST_STOP_BAND = 0.05  # of the rows


def _filtering(s: Complex) -> Index:
    """A mask of the transmissions that pass one band and reflect another. Crosstalk and loss are neither."""
    size = abs(s)
    stopped = (size < STOPS) & (size.diagonal(0, 1, 2)[:, None, :] > REFLECTS)
    return (size.max(0) > PASSES) & (stopped.mean(0) >= LEAST_STOP_BAND) & ~np.eye(s.shape[1], dtype=bool)


class StopBand:
    def __init__(self, target: JudgedData, entries: Index, aim: float) -> None:
        self.f = target.f
        self.entries = entries
        self.size = abs(target.s[:, entries]) + TINY
        self.names = target.names
        noise = SIGMAS * target.uncertainty[:, entries] / self.size
        self.allowed_above = np.maximum(aim, 20 * np.log10(1 + noise))
        self.allowed_below = np.maximum(aim, -20 * np.log10(np.maximum(1 - noise, TINY)))  # noise hides any depth
        self.level = MaskedQuantile(self.size > DEEPEST, SHARE)

    def _gap_and_allowed(self, response: Complex) -> tuple[Real, Real]:
        gap = 20 * np.log10(abs(response[:, self.entries]) / self.size + TINY)
        return abs(gap), np.where(gap > 0, self.allowed_above, self.allowed_below)

    def miss(self, response: Complex) -> float:
        return float(self.level(np.divide(*self._gap_and_allowed(response))).max())

    def extent(self, response: Complex) -> ErrorSummary:
        gap = self._gap_and_allowed(response)[0]
        rows = self.level.counted[:, k := self.level(gap).argmax()]
        return ErrorSummary.of(self.f[rows], gap[rows, k], SHARE)

    def curve(self, response: Complex) -> ErrorCurve:
        gap, allowed = self._gap_and_allowed(response)
        rows = self.level.counted[:, k := worst_column(self.level(gap / allowed), np.argwhere(self.entries))]
        row, column = np.argwhere(self.entries)[k]
        label = f"the stop band of {entry_label(row, column)}{port_names_text(row, column, self.names)}"
        return ErrorCurve(label, self.f[rows], gap[rows, k], allowed[rows, k], SHARE)

    def sensitivity(self, modes: Real) -> Real:
        found = np.zeros((len(self.f), *modes.shape))
        found[:, self.entries] = (20 / np.log(10) / np.maximum(self.size, DEEPEST) / self.allowed_above) ** 2
        return in_modes(found, modes**2)

    def form(self) -> QuadraticForm:
        return QuadraticForm.of_weights(self.sensitivity(np.eye(len(self.entries))))


def stop_band(target: JudgedData, aim: float) -> StopBand | None:
    if target.s.shape[1] > MOST_PORTS or not (entries := _filtering(target.s)).any():
        return None
    return StopBand(target, entries, aim)
