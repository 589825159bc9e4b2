"""A filter's transmission in decibels."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real
from ..wording import entry
from .aim import LINEAR, SIGMAS, Curve, Figure, Level

DECIBELS = 500.0  # tolerances: 0.5 dB by default
DEEPEST = 1e-4  # -80 dB
SHARE = 0.99  # of the samples; the rest may sit in a notch
PASSES, STOPS, REFLECTS = 0.4, 0.02, 0.8  # magnitudes
MOST_PORTS = 4  # a triplexer, or a differential filter
LEAST_STOP_BAND = 0.05  # of the samples


def filtering(s: Complex) -> Index:
    """A mask of the transmissions that pass one band and reflect another. Crosstalk and loss are neither."""
    size = abs(s)
    stopped = (size < STOPS) & (size.diagonal(0, 1, 2)[:, None, :] > REFLECTS)
    return (
        (size.max(0) > PASSES)
        & (stopped.mean(0) >= LEAST_STOP_BAND)
        & ~np.eye(s.shape[1], dtype=bool)
        & (s.shape[1] <= MOST_PORTS)
    )


class StopBand:
    def __init__(self, f: Real, s: Complex, entries: Index, uncertainty: Real, tol: float) -> None:
        self.f, self.entries, self.size, self.aim = f, entries, abs(s[:, entries]) + TINY, DECIBELS * tol
        doubt = SIGMAS * uncertainty[:, entries] / self.size
        self.allowed = np.maximum(self.aim, 20 * np.log10(1 + doubt))
        self.allowed_below = np.maximum(self.aim, -20 * np.log10(np.maximum(1 - doubt, TINY)))  # noise hides any depth
        self.level, self.shown = Level(self.size > DEEPEST, SHARE), doubt < LINEAR

    def figures(self, response: Complex) -> list[Figure]:
        gap = 20 * np.log10(abs(response[:, self.entries]) / self.size + TINY)
        allowed = np.where(gap > 0, self.allowed, self.allowed_below)
        error, miss = (
            self.level(np.where(self.shown | (abs(gap) > allowed), abs(gap), 0)),
            self.level(abs(gap) / allowed),
        )

        def worst() -> Curve:
            rows = self.level.counted[:, k := miss.argmax()]
            return Curve(
                entry(*np.argwhere(self.entries)[k]), self.f[rows], abs(gap[rows, k]), allowed[rows, k], error[k]
            )

        return [Figure("stop_band_db", float(error.max()), float(miss.max()), self.aim, worst)]

    def sensitivity(self, modes: Real) -> Real:
        found = np.zeros((len(self.f), *modes.shape))
        found[:, self.entries] = (20 / np.log(10) / np.maximum(self.size, DEEPEST) / self.allowed) ** 2
        return (modes**2).T @ found @ modes**2
