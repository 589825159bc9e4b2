"""A filter's transmission in decibels."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real
from ..models.matrices import in_modes
from ..wording import entry_label, port_names_text
from .forms import QuadraticForm
from .target import SIGMAS, ErrorCurve, ErrorSummary, JudgedData, worst_column

DEEPEST = 1e-4  # the stop band is judged down to -80 dB
SHARE = 0.99  # the percentile of this target; the other points may sit in a notch
PASSES = 0.4  # a filter's transmission reaches this magnitude in its pass band
STOPS = 0.02  # in its stop band it stays below this one
REFLECTS = 0.8  # and its input reflects more than this there
MOST_PORTS = 4  # a triplexer, or a differential filter
LEAST_STOP_BAND = 0.05  # a stop band holds at least this share of the points


def _filtering(s: Complex) -> Index:
    """A mask of the transmissions that pass one band and reflect another. Crosstalk and loss are neither."""
    size = abs(s)
    stopped = (size < STOPS) & (size.diagonal(0, 1, 2)[:, None, :] > REFLECTS)
    return (size.max(0) > PASSES) & (stopped.mean(0) >= LEAST_STOP_BAND) & ~np.eye(s.shape[1], dtype=bool)


class StopBand:
    def __init__(self, data: JudgedData, entries: Index, limit: float) -> None:
        self.f = data.f
        self.entries = entries
        self.size = abs(data.s[:, entries]) + TINY
        self.names = data.names
        noise = SIGMAS * data.uncertainty[:, entries] / self.size
        self.allowed_above = np.maximum(limit, 20 * np.log10(1 + noise))
        self.allowed_below = np.maximum(limit, -20 * np.log10(np.maximum(1 - noise, TINY)))  # noise hides any depth
        self.counted = self.size > DEEPEST

    def _percentile(self, values: Real) -> Real:
        return np.nanquantile(np.where(self.counted, values, np.nan), SHARE, axis=0)

    def _gap_and_allowed(self, response: Complex) -> tuple[Real, Real]:
        gap = 20 * np.log10(abs(response[:, self.entries]) / self.size + TINY)
        return abs(gap), np.where(gap > 0, self.allowed_above, self.allowed_below)

    def miss(self, response: Complex) -> float:
        return float(self._percentile(np.divide(*self._gap_and_allowed(response))).max())

    def extent(self, response: Complex) -> ErrorSummary:
        gap = self._gap_and_allowed(response)[0]
        points = self.counted[:, k := self._percentile(gap).argmax()]
        return ErrorSummary.of(self.f[points], gap[points, k], SHARE)

    def curve(self, response: Complex) -> ErrorCurve:
        gap, allowed = self._gap_and_allowed(response)
        points = self.counted[:, k := worst_column(self._percentile(gap / allowed), np.argwhere(self.entries))]
        row, column = np.argwhere(self.entries)[k]
        label = f"the stop band of {entry_label(row, column)}{port_names_text(row, column, self.names)}"
        return ErrorCurve(label, self.f[points], gap[points, k], allowed[points, k], SHARE)

    def sensitivity(self, modes: Real) -> Real:
        weights = np.zeros((len(self.f), *modes.shape))
        weights[:, self.entries] = (20 / np.log(10) / np.maximum(self.size, DEEPEST) / self.allowed_above) ** 2
        return in_modes(weights, modes**2)

    def form(self) -> QuadraticForm:
        return QuadraticForm.of_weights(self.sensitivity(np.eye(len(self.entries))))


def stop_band(data: JudgedData, limit: float) -> StopBand | None:
    if data.s.shape[1] > MOST_PORTS or not (entries := _filtering(data.s)).any():
        return None
    return StopBand(data, entries, limit)
