"""Every transmission against its own local level, as far down as the data resolve it."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Complex, Real, local_rms
from ..models.matrices import in_modes
from ..wording import entry_label, port_names_text
from .forms import QuadraticForm
from .target import SHARE, ErrorCurve, ErrorSummary, JudgedData, Transmissions, worst_column

TOLERANCES = 100.0  # the target, in units of --tol: 10 % by default
BELOW_PEAK = 1e-2  # an entry's level counts down to 40 dB below its own peak
BELOW_STRONGEST = 3e-4  # and down to 70 dB below the strongest transmission
NOTHING = 1e-8  # transmissions that all stay below this are rounding
LONG_CHANNEL_LEVEL = 0.01  # a long channel counts down to -40 dB; each decibel more costs hundreds of states
ABOVE_NOISE = 2.4  # an error within this multiple of the noise does not count; both are local rms values
PEAK_TO_RMS = 2.5  # the usual ratio of those two in the error of a least-squares fit


def mode_mix(ports: int, pairs: Sequence[tuple[int, int]]) -> Real:
    """The matrix whose columns are the differential modes of the pairs, their common modes, and the other ports."""
    plus, minus = np.eye(ports)[np.array(pairs).T - 1]
    single = np.eye(ports)[(plus + minus).sum(0) == 0]
    return np.vstack([(plus - minus) / np.sqrt(2), (plus + minus) / np.sqrt(2), single]).T


def own_level(s: Complex) -> Real:
    """The level against which each entry's error counts: its local rms, but no less than the floors above."""
    peak = abs(s).max(0)
    strongest = max((peak * (1 - np.eye(len(peak)))).max(), NOTHING)
    return np.maximum(local_rms(s), np.maximum(BELOW_PEAK * peak, BELOW_STRONGEST * strongest))


def long_channel_levels(s: Complex, pairs: int) -> Real:
    """The least level of each entry. A file of differential crosstalk exists for that, however weak it is."""
    levels = np.full(s.shape[1:], LONG_CHANNEL_LEVEL)
    if pairs > 1:
        strongest = (abs(s[:, :pairs, :pairs]).max(0) * (1 - np.eye(pairs))).max()
        levels[:pairs, :pairs] = min(LONG_CHANNEL_LEVEL, strongest / 3)
    return levels


def entry_name(row: int, column: int, pairs: int, names: Sequence[str]) -> str:
    if not pairs:
        return entry_label(row, column) + port_names_text(row, column, names)
    kinds = [min(k // pairs, 2) for k in (row, column)]
    return entry_label(row - kinds[0] * pairs, column - kinds[1] * pairs, "S" + "".join("dcs"[k] for k in kinds))


class Coupling:
    def __init__(self, data: JudgedData, paths: Transmissions, limit: float) -> None:
        self.f = data.f
        self.names = data.names
        self.paths = paths
        self.limit = limit
        self.across = ~np.eye(paths.s.shape[1], dtype=bool)
        self.s, self.level, self.noise = (each[:, self.across] for each in (paths.s, paths.level, paths.noise))
        self._limits = limit * np.maximum(self.level, paths.least_level[self.across])
        self.allowed = np.maximum(self._limits, ABOVE_NOISE * self.noise)

    def _gap(self, response: Complex) -> Real:
        mix = self.paths.mix
        return local_rms((response if mix is None else in_modes(response, mix))[:, self.across] - self.s)

    def miss(self, response: Complex) -> float:
        return float(np.quantile(self._gap(response) / self.allowed, SHARE, axis=0).max())

    def extent(self, response: Complex) -> ErrorSummary:
        return ErrorSummary.of(self.f, self._gap(response) / self.level, SHARE)

    def curve(self, response: Complex) -> ErrorCurve:
        gap = self._gap(response)
        k = worst_column(np.quantile(gap / self.allowed, SHARE, axis=0), np.argwhere(self.across))
        row, column = np.argwhere(self.across)[k]
        label = f"the level of {entry_name(row, column, self.paths.pairs, self.names)}"
        error = gap[:, k] / self.level[:, k]
        allowed = self.allowed[:, k] / self.level[:, k]
        return ErrorCurve(label, self.f, error, allowed, SHARE)

    def held_down_to(self, response: Complex) -> float:
        """The least level that would meet the target, were none counted lower. Zero if all levels do."""
        gap = self._gap(response)
        missed = gap > np.maximum(self.limit * self.level, ABOVE_NOISE * self.noise)
        return float(np.quantile(np.where(missed, gap / self.limit, 0), SHARE, axis=0).max())

    def sensitivity(self, modes: Real) -> Real:
        weights = np.zeros((len(self.f), *modes.shape))
        mix = self.paths.mix
        weights[:, self.across] = np.maximum(self._limits / PEAK_TO_RMS, self.noise) ** -2 / modes.size
        return in_modes(weights, (modes if mix is None else mix.T @ modes) ** 2)

    def form(self) -> QuadraticForm:
        modes = np.eye(len(self.across)) if self.paths.mix is None else self.paths.mix
        return QuadraticForm.of_weights(self.sensitivity(modes), modes)


def single_ended(data: JudgedData, limit: float) -> Coupling | None:
    return Coupling(data, data.single_ended, limit) if data.single_ended else None


def mixed_mode(data: JudgedData, limit: float) -> Coupling | None:
    return Coupling(data, data.mixed_mode, limit) if data.mixed_mode else None
