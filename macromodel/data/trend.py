"""Local trends of the entries, with their delay taken out."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real

MOST_ENTRIES = 144


def delays(f: Real, h: Complex, pairs: Index | slice = slice(None)) -> Real:
    """Each entry's phase slope in seconds, from the steps between neighbouring samples of `h` (entries, samples)."""
    steps, width = (h[:, 1:] * h[:, :-1].conj())[:, pairs], np.diff(f)[pairs]
    return -(abs(steps) * np.angle(steps)) @ width / np.maximum(2 * np.pi * abs(steps) @ width**2, TINY)


def advanced(f: Real, h: Complex, seconds: Real) -> Complex:
    return h * np.exp(2j * np.pi * np.outer(seconds, f))


def liveliest(s: Complex) -> Complex:
    """The entries, (entries, samples); of a large matrix, those that jump most between samples."""
    h = s.reshape(len(s), -1)
    if h.shape[1] > MOST_ENTRIES:
        h = h[:, np.argsort(-abs(np.diff(h.real, axis=0)).max(0))[:MOST_ENTRIES]]
    return np.ascontiguousarray(h.T)
