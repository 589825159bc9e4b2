"""Corners below the sweep, which the lowest points show only by a tail or by what no resistors can do."""

import numpy as np

from ..arrays import Complex, Real, by_entry, clip_singular_values, count
from ..data.selection import LEAST_POINTS
from ..models.trend import without_delay
from .regression import candidate_series, regress

POINTS = 12  # the lowest points, in which a tail is looked for
# Powers of s, after the tail's own. Halves stand for the skin effect.
SERIES = tuple(
    (-1, *np.arange(0, most + 0.1, step).tolist())
    for most, step in ((3, 1), (5, 1), (7, 1), (2, 0.5), (3, 0.5), (4, 0.5), (6, 0.5), (8, 0.5))
)
CALIBRATION_FACTOR = 10.0  # a measurement may be off by this multiple of its noise without showing it
SIGNIFICANT = 30.0  # a term is clearly there at this multiple of its standard error
AGREES = 0.2  # the two best series must agree on the tail within this share
OTHER_SIGN = 0.05  # a tail may have a mode of the other sign of up to this share of its size
FALLS = 0.8  # a conductance is a dielectric's loss if its trend ends below this share of its first value at DC
LOSS_TANGENT = 0.3  # a mode with a higher loss tangent is no capacitor
SLACK = 0.01  # a mode whose reflection is within this of ±1 is open or shorted already


def open_or_short_value(rest: Real, tail: Real) -> Real | None:
    """The S at DC if the pole whose residue is `tail` were as slow as passivity allows, beside the `rest` of S.

    Its modes then end as opens or shorts. None if one is that already, or if the modes differ in sign, as those of no
    passive pole do: the tail is then an error of the data.
    """
    sizes, modes = np.linalg.eigh(tail)
    sign = np.sign(sizes[abs(sizes).argmax()])
    if (sign * sizes).min() < -OTHER_SIGN * abs(sizes).max():
        return None
    modes = modes[:, sign * sizes > 0.2 * abs(sizes).max()]
    if np.linalg.eigvalsh(sign * modes.T @ rest @ modes)[-1] > 1 - SLACK:
        return None
    room = (1 + SLACK) * np.eye(len(rest)) - sign * clip_singular_values(rest[None], 1)[0]
    jump = modes @ np.linalg.solve(modes.T @ np.linalg.solve(room, modes), modes.T)
    return clip_singular_values((rest + sign * jump)[None], 1)[0]


def value_behind_tail(f: Real, s: Complex, seconds: Real, local: Real, calibration: float) -> Real | None:
    """The S at DC if the lowest points clearly rise as 1/f, as behind a blocking capacitor or across a choke.

    `calibration` is the error that their gain and their asymmetry show. Their noise is what a series with the tail
    leaves, since one without it takes the tail itself for noise.
    """
    if len(f) < POINTS:
        return None
    h = without_delay(f[:POINTS], by_entry(s[:POINTS]), seconds.ravel())
    fit = regress(candidate_series(1j * f[:POINTS] / f[0], SERIES), h)
    best, second = np.argsort(fit.score.sum(1))[:2]
    tail, other = fit.terms[[best, second], :, 0]
    least = np.maximum(SIGNIFICANT * fit.spread[best], calibration + CALIBRATION_FACTOR * fit.scatter[best])
    is_clear = (abs(tail) > np.maximum(least, abs(tail).max() / 2)) & (abs(other - tail) <= AGREES * abs(tail))
    tail = tail.reshape(local.shape)
    return open_or_short_value(local, (tail + tail.T) / 2) if is_clear.any() else None


def within_first_point(at_dc: Real, first: Complex, noise: float) -> Real:
    """Lower the resistance of each inductive mode to that at the `first` point: it can only rise from DC."""
    levels, modes = np.linalg.eigh(at_dc)
    own = (modes.T @ first @ modes).diagonal()
    z = (1 + own) / (1 - own + 1e-12)
    most = (z.real - 1) / (z.real + 1)
    is_coil = (levels < 0) & (z.imag > 0) & (z.real > 0) & (abs(z) < 1) & (levels > most + noise)
    return modes * np.where(is_coil, most, levels) @ modes.T if is_coil.any() else at_dc


def without_dielectric_leaks(at_dc: Real, f: Real, s: Complex, noise: float) -> Real:
    """Open each mode that is a capacitor whose conductance falls towards DC, as a dielectric's loss does.

    This is for data that no fit follows exactly, as with most vendors' capacitors. A fit takes that loss for a leak.
    """
    levels, modes = np.linalg.eigh(at_dc)
    points = slice(max(count(f <= 2 * f[0]), LEAST_POINTS))  # the first octave
    own = (modes.T @ s[points] @ modes).diagonal(0, 1, 2)
    y = (1 - own) / (1 + own + 1e-12)
    first = y[0].real
    left = np.polynomial.polynomial.polyfit(f[points] / f[0], y.real, 1)[0]
    is_capacitor = (first < LOSS_TANGENT * y[0].imag) & (y[-1].imag > y[0].imag) & (levels < 1 - SLACK)
    is_clear = first > SIGNIFICANT * noise * abs(1 + y[0]) ** 2 / 2
    opens = is_capacitor & is_clear & (left < FALLS * first)
    return modes * np.where(opens, 1, levels) @ modes.T if opens.any() else at_dc
