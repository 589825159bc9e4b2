"""Every transmission against its own local level, as far down as the data resolve it."""

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Complex, Index, Real, by_entry, power
from ..models.trend import roughness
from ..records import frozen
from ..wording import entry
from .aim import SHARE, SIGMAS, Curve, Figure, Level, local_rms

COUPLING = 100.0  # tolerances: 10 % by default
BELOW_PEAK, BELOW_STRONGEST = 1e-2, 3e-4  # 40 dB and 70 dB: levels count no lower
NOTHING = 1e-8  # a file whose transmissions all stay below this has none
WEAK_LEVEL = 0.01  # a long channel's couplings need hold only down to -40 dB
RUN = 31  # rows that share one median of the roughness
UNEVEN = 10.0  # roughness beyond this many times the smoother parts' is no noise, but detail
SLIGHT_SKEW = 0.1  # more asymmetry than this is meant
MEDIAN_WORK = 2**24  # values sorted
PEAK_TO_RMS = 4.0  # of the errors of a least-squares fit, over entries and frequencies


def mode_mix(ports: int, pairs: Sequence[tuple[int, int]]) -> Real:
    """Columns: the differential modes of the pairs, their common modes, and the ports that are left."""
    plus, minus = np.eye(ports)[np.array(pairs).T - 1]
    single = np.eye(ports)[(plus + minus).sum(0) == 0]
    return np.vstack([(plus - minus) / np.sqrt(2), (plus + minus) / np.sqrt(2), single]).T


def own_level(s: Complex) -> Real:
    peak = abs(s).max(0)
    strongest = max((peak * (1 - np.eye(len(peak)))).max(), NOTHING)
    return np.maximum(local_rms(s), np.maximum(BELOW_PEAK * peak, BELOW_STRONGEST * strongest))


def _smoothed(rough: Real) -> Real:
    """The noise of each row, from squared sixth differences (samples, entries)."""
    stride = 1 + rough.size * RUN // MEDIAN_WORK
    runs = sliding_window_view(np.pad(rough, ((RUN // 2,) * 2, (0, 0)), "edge"), RUN, 0)[::stride]
    found = np.sqrt(np.partition(runs, RUN // 2)[..., RUN // 2] / comb(12, 6))
    found = np.minimum(found, UNEVEN * np.quantile(found, 0.25, axis=0))
    return found[np.clip((np.arange(len(rough) + 6) - 3) // stride, 0, len(found) - 1)]


def _noises(f: Real, s: Complex, turning: bool) -> list[Real]:
    """Of each entry by itself: its roughness or its asymmetry. A shunt-through's S21 is far quieter than its S11.

    The first takes all roughness for noise. Where the data are `turning` fast, the second leaves a delay's share out.
    """
    skew, h = abs(s - s.mT), by_entry(s)
    least = local_rms(skew) / 2 * (skew.max() < SLIGHT_SKEW)
    if len(s) <= 6:
        return [least, least]
    kinds = [power(np.diff(h, 6)), *([roughness(f, h, 6)] if turning else [])]
    found = [np.maximum(least, _smoothed(rough.T).reshape(s.shape)) for rough in kinds]
    return [found[0], found[-1]]


@frozen
class Levels:
    """Of all rows, single-ended or in the modes of `pairs`."""

    s: Complex
    level: Real
    roughness: Real  # an error within this does not count in the figure,
    doubt: Real  # and one within this is no miss
    mix: Real | None
    pairs: int

    @classmethod
    def of(cls, f: Real, s: Complex, pairs: Sequence[tuple[int, int]], turning: bool) -> "Levels":
        mix = mode_mix(s.shape[1], pairs) if pairs else None
        s = s if mix is None else mix.T @ s @ mix
        rough, noise = _noises(f, s, turning)
        return cls(s, own_level(s), SIGMAS * rough, SIGMAS * noise, mix, len(pairs))

    def name(self, row: int, column: int) -> str:
        if not self.pairs:
            return entry(row, column)
        kinds = [min(k // self.pairs, 2) for k in (row, column)]
        return entry(
            row - kinds[0] * self.pairs, column - kinds[1] * self.pairs, "S" + "".join("dcs"[k] for k in kinds)
        )


class Coupling:
    def __init__(self, f: Real, levels: Levels, rows: Index, tol: float) -> None:
        self.f, self.levels, self.aim, self.mix = f[rows], levels, COUPLING * tol, levels.mix
        self.across = ~np.eye(levels.s.shape[1], dtype=bool)
        self.s, self.size, self.doubt = (each[rows][:, self.across] for each in (levels.s, levels.level, levels.doubt))
        self.roughness = levels.roughness[rows][:, self.across]
        self.allowed, self.level = (
            np.maximum(self.aim * self.size, self.doubt),
            Level(np.ones(self.s.shape, bool), SHARE),
        )

    def _gap(self, response: Complex) -> Real:
        return local_rms((response if self.mix is None else self.mix.T @ response @ self.mix)[:, self.across] - self.s)

    def figures(self, response: Complex) -> list[Figure]:
        gap = self._gap(response)
        error, miss = self.level(np.where(gap > self.roughness, gap / self.size, 0)), self.level(gap / self.allowed)

        def worst() -> Curve:
            k = miss.argmax()
            shown = self.level(np.where(gap > self.doubt, gap / self.size, 0))[k]
            label = f"{self.levels.name(*np.argwhere(self.across)[k])}, against its own level,"
            return Curve(label, self.f, gap[:, k] / self.size[:, k], self.allowed[:, k] / self.size[:, k], shown)

        name = "coupling" if self.mix is None else "coupling_mixed_mode"
        return [Figure(name, float(error.max()), float(miss.max()), self.aim, worst)]

    def held_down_to(self, response: Complex) -> float:
        """The least level that would meet the aim, were none counted lower."""
        gap = self._gap(response)
        return float(self.level(np.where(gap > self.allowed, gap / self.aim, 0)).max())

    def sensitivity(self, modes: Real) -> Real:
        found, turn = np.zeros((len(self.f), *modes.shape)), (modes if self.mix is None else self.mix.T @ modes) ** 2
        found[:, self.across] = np.maximum(self.aim * self.size / PEAK_TO_RMS, self.doubt / SIGMAS) ** -2 / modes.size
        return turn.T @ found @ turn
