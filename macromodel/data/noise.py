"""The one estimate of the data's noise, for each entry at each row.

High differences between neighbouring rows show noise, but also any resonance that has few rows on it. A rational fit
of a few dozen rows follows such a resonance, but not a long delay. Each can only overstate, so the smaller is taken.
"""

from itertools import pairwise
from math import comb

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, by_entry, even_indices, local_rms
from ..models.trend import roughness
from ..resources import in_parallel

DIFFERENCE_ORDER = 6
MEDIAN_ROWS = 15  # that share one median of the differences
UNEVEN = 10.0  # roughness beyond this many times that of the smoother quarter of the band is detail
WINDOW_ROWS = 40
WINDOW_POLES = 12  # complex ones, without their conjugates
MOST_WINDOWS = 16
POLE_ENTRIES = 16  # the poles of a window are found on so many entries
FIT_SCATTER = 1.4  # a window's residual may understate the noise by this factor
NEGLIGIBLE = 1e-7  # noise below this excuses nothing, so it is not worth a fit
ENTRIES_AT_ONCE = 1024
SLIGHT_ASYMMETRY = 0.1  # more than this is meant, as in a circulator


def _from_differences(f: Real, h: Complex) -> Real:
    """The rms of white noise that would explain the sixth differences of `h` (entries, rows)."""
    order = min(DIFFERENCE_ORDER, len(f) - 1)
    squares = roughness(f, h, order) / comb(2 * order, order)
    run = min(MEDIAN_ROWS, squares.shape[1])
    runs = squares[:, : squares.shape[1] // run * run].reshape(len(h), -1, run)
    levels = np.sqrt(np.partition(runs, run // 2)[..., run // 2])
    padded = np.pad(levels, ((0, 0), (1, 1)), "edge")
    levels = np.maximum(levels, np.maximum(padded[:, :-2], padded[:, 2:]))  # one run is too few to trust
    quartile = np.sort(levels)[:, (levels.shape[1] - 1) // 4, None]
    levels = np.minimum(levels, UNEVEN * quartile)
    return levels[:, np.clip((np.arange(len(f)) - order // 2) // run, 0, levels.shape[1] - 1)]


def _from_local_fit(f: Real, h: Complex, scale: Real) -> Real:
    """Estimate each entry's noise as the residual of a rational fit, corrected for the fit's unknowns.

    The denominator comes from two steps of Sanathanan and Koerner, in which each entry counts against its `scale`.
    """
    poles = min(WINDOW_POLES, len(f) // 3)
    nodes = even_indices(len(f), poles + 1)
    x = f / f[-1]
    basis = np.linalg.qr(1 / (x[:, None] - x[nodes] - 3j * np.gradient(x)[nodes]))[0]
    some = np.argsort(-scale, kind="stable")[:POLE_ENTRIES]
    responses = (h[some] / (scale[some, None] + TINY))[:, :, None]
    for _ in range(2):
        products = responses * basis
        unexplained = (products - basis @ (basis.conj().T @ products)).reshape(-1, poles + 1)
        denominator = basis @ np.linalg.svd(np.linalg.qr(unexplained, mode="r"))[2][-1].conj()
        basis = np.linalg.qr(basis / (denominator + 1e-30)[:, None])[0]
    spare_rows = len(f) - poles - 1 - poles / len(some)
    return np.sqrt(abs_squared(h - h @ basis.conj() @ basis.T).sum(1) / spare_rows)


def white_noise(f: Real, s: Complex) -> Real:
    """The rms of the error that changes at random from row to row, as (rows, ports, ports)."""
    if len(f) < 3:
        return np.zeros(s.shape)
    h = by_entry(s)
    pieces = np.array_split(h, 1 + len(h) // ENTRIES_AT_ONCE)
    noise = np.vstack(in_parallel(lambda some: _from_differences(f, some), pieces))
    width = min(WINDOW_ROWS, len(f))
    edges = np.linspace(0, len(f), min(-(-len(f) // width), MOST_WINDOWS) + 1).astype(int)
    for start, stop in pairwise(edges):
        stretch = noise[:, start:stop]
        if stretch.max() > NEGLIGIBLE:
            roughest = start + np.flatnonzero((level := stretch.max(0)) == level.max()).mean()
            first = int(np.clip(roughest - width // 2, max(min(start, stop - width), 0), max(stop - width, 0)))
            rows = slice(first, first + width)
            fitted = _from_local_fit(f[rows], h[:, rows], noise[:, rows].max(1))
            np.minimum(stretch, FIT_SCATTER * fitted[:, None], out=stretch)
    return noise.T.reshape(s.shape)


def asymmetry(s: Complex) -> Real:
    """How far each entry is from being reciprocal. Zero for a network that is not meant to be."""
    found = abs(s - s.mT) / 2
    return found if found.max() < SLIGHT_ASYMMETRY / 2 else np.zeros(s.shape)


def noise_of(f: Real, s: Complex, white: Real | None = None) -> Real:
    """The white noise, or the smooth error that a slight asymmetry shows where that is more."""
    white = white_noise(f, s) if white is None else white
    return np.maximum(white, local_rms(skew)) if (skew := asymmetry(s)).max() > NEGLIGIBLE else white
