"""The one estimate of the data's noise, for each entry at each point.

High differences between neighbouring points show noise, but also any resonance that has few points on it. A local
rational fit follows such a resonance, but not a long delay. Each can only overstate, so the smaller is taken.
"""

from itertools import pairwise
from math import comb

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, by_entry, chunks, even_indices, local_rms
from ..models.trend import roughness
from ..resources import in_parallel

DIFFERENCE_ORDER = 6  # differences of this order remove a smooth response, and leave the noise
MEDIAN_POINTS = 15  # this many neighbouring points share one median of those differences
UNEVEN = 10.0  # roughness above this multiple of the band's lower quartile is signal, and no noise
WINDOW_POINTS = 40  # the length of each local rational fit
WINDOW_POLES = 12  # its complex poles, without their conjugates
MOST_WINDOWS = 16
POLE_ENTRIES = 16  # they are found on this many of the noisiest entries
FIT_SCATTER = 1.4  # a window's residual may understate the noise by this factor
NEGLIGIBLE = 1e-7  # noise below this excuses nothing, so it is not worth a fit
SLIGHT_ASYMMETRY = 0.1  # where S21 and S12 differ by more, the part is not meant to be reciprocal


def _from_differences(f: Real, h: Complex) -> Real:
    """The rms of white noise that would explain the sixth differences of `h` (entries, points)."""
    order = min(DIFFERENCE_ORDER, len(f) - 1)
    squares = roughness(f, h, order) / comb(2 * order, order)
    run = min(MEDIAN_POINTS, squares.shape[1])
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
    spare_points = len(f) - poles - 1 - poles / len(some)
    return np.sqrt(abs_squared(h - h @ basis.conj() @ basis.T).sum(1) / spare_points)


def white_noise(f: Real, s: Complex) -> Real:
    """The rms of the error that changes at random from point to point, as (points, ports, ports)."""
    if len(f) < 3:
        return np.zeros(s.shape)
    h = by_entry(s)
    noise = np.vstack(in_parallel(lambda some: _from_differences(f, some), chunks(h, len(f))))
    width = min(WINDOW_POINTS, len(f))
    edges = np.linspace(0, len(f), min(-(-len(f) // width), MOST_WINDOWS) + 1).astype(int)
    for start, stop in pairwise(edges):
        stretch = noise[:, start:stop]
        if stretch.max() > NEGLIGIBLE:
            roughest = start + np.flatnonzero((level := stretch.max(0)) == level.max()).mean()
            first = int(np.clip(roughest - width // 2, max(min(start, stop - width), 0), max(stop - width, 0)))
            points = slice(first, first + width)
            fitted = _from_local_fit(f[points], h[:, points], noise[:, points].max(1))
            np.minimum(stretch, FIT_SCATTER * fitted[:, None], out=stretch)
    return noise.T.reshape(s.shape)


def asymmetry(s: Complex) -> Real:
    """How far each entry is from being reciprocal. Zero for a network that is not meant to be."""
    skew = abs(s - s.mT) / 2
    return skew if skew.max() < SLIGHT_ASYMMETRY / 2 else np.zeros(s.shape)


def noise_of(f: Real, s: Complex, white: Real | None = None) -> Real:
    """The white noise, or the smooth error that a slight asymmetry shows where that is more."""
    white = white_noise(f, s) if white is None else white
    return np.maximum(white, local_rms(skew)) if (skew := asymmetry(s)).max() > NEGLIGIBLE else white
