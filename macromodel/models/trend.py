"""Local trends of the entries, with their delay taken out."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared

MOST_ENTRIES = 144  # of a larger matrix, only this many entries are examined
DELAY_STEPS = 300  # a delay is estimated from at most this many steps of the sweep
SLIGHT_TURN = 0.05  # radians a step; a delay that turns less hardly shows in high differences


def phase_delays(f: Real, h: Complex, pairs: Index | slice = slice(None)) -> Real:
    """Estimate each entry's delay in seconds, from the phase steps between neighbouring samples of `h`."""
    steps = h[:, 1:][:, pairs] * h[:, :-1][:, pairs].conj()
    width = (f[1:] - f[:-1])[pairs]
    size = abs(steps)
    return -(size * np.angle(steps)) @ width / np.maximum(size @ (2 * np.pi * width**2), TINY)


def without_delay(f: Real, h: Complex, seconds: Real) -> Complex:
    return h * np.exp(2j * np.pi * np.outer(seconds, f))


def roughness(f: Real, h: Complex, order: int) -> Real:
    """The squared differences of this order, with each entry's delay taken out where that makes them smaller."""
    rough = abs_squared(np.diff(h, order))
    seconds = phase_delays(f, h, slice(None, None, 1 + len(f) // DELAY_STEPS))
    if (turning := 2 * np.pi * abs(seconds) * np.diff(f).max() > SLIGHT_TURN).any():
        rough[turning] = np.minimum(
            rough[turning], abs_squared(np.diff(without_delay(f, h[turning], seconds[turning]), order))
        )
    return rough


def most_varying_entries(s: Complex) -> Complex:
    """The entries, (entries, samples); of a large matrix, those that jump most between samples."""
    h = s.reshape(len(s), -1)
    if h.shape[1] > MOST_ENTRIES:
        h = h[:, np.argsort(-abs(np.diff(h.real, axis=0)).max(0))[:MOST_ENTRIES]]
    return np.ascontiguousarray(h.T)
