"""S at 0 Hz from the lowest rows, with its uncertainty.

Each entry loses its delay, and is then fitted by short series in s with real coefficients, over windows of
several lengths. √s stands for the skin effect, and a denominator for a pole near the first sample.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, by_entry, distinct
from ..records import frozen
from .hidden import beyond_hidden_poles
from .regression import Regression, regress, rivals, series
from .trend import advanced, delays

WINDOWS = (8, 24, 72, 216)  # rows
MOST_ROWS = 24  # taken from each window
SERIES = ((0,), (0, 1), (0, 0.5, 1), (0, 1, 2), (0, 0.5, 1, 1.5, 2), (0, 1, 2, 3, 4))  # powers of s
QUOTIENTS = (((0, 1, 2), 1), ((0, 1, 2, 3), 3))  # powers above, and the degree below
QUOTIENT_PORTS = 16  # beyond this, a regression for each entry takes too long
PATH = 0.2  # what turns in a weaker entry may be no delay
SIGMAS = 3.0
LONG_DELAY = 0.3  # radians over a window; a series follows less than this by itself


@frozen
class Estimate:
    value: Real  # (ports, ports), like the others
    doubt: Real
    seconds: Real  # the delays that were taken out
    noise: float  # of the lowest rows, in their smoothest strong entry


def _quotient(s: Complex, y: Complex, powers: tuple[float, ...], degree: int) -> Regression:
    """Levy's linear fit, weighted once by its own denominator so that the residual is the true one."""
    below = series(s, tuple(range(1, degree + 1)))
    columns = np.concatenate(
        [np.broadcast_to(series(s, powers), (len(y), len(powers), len(s))), -below * y[:, None]], 1
    )
    weight = 1 / (abs(1 + regress(columns, y).terms[:, len(powers) :] @ below) + 1e-9)
    found = regress(columns * weight[:, None], y * weight)
    drift = np.linalg.norm(weight, axis=1) / np.linalg.norm(
        1 / (abs(1 + found.terms[:, len(powers) :] @ below) + 1e-9), axis=1
    )
    unsound = (found.terms[:, len(powers)] < 0) | (abs(np.log(drift)) > 0.3)  # unstable, or not settled
    return replace(found, score=np.where(unsound, np.inf, found.score))


def extrapolate(f: Real, s: Complex) -> Estimate:
    ports, h = s.shape[1], by_entry(s[: WINDOWS[-1]])
    entries, found, hidden, noise = np.arange(len(h)), [], None, np.inf
    for count in [count for count in WINDOWS if count <= max(len(f) // 3, WINDOWS[0])]:
        seconds = delays(f[:count], h[:, :count])
        steady = abs(h[:, :count]).min(1) > abs(h[:, :count]).max(1) / 2  # the phase of a sum of echoes is no delay
        seconds = np.where(steady & (2 * np.pi * seconds * f[count - 1] > LONG_DELAY), seconds, 0)
        taken = min(count, MOST_ROWS)
        rows = distinct((count ** (np.arange(taken) / (taken - 1))).round().astype(int) - 1, np.arange(8))
        x, y = 1j * f[rows] / f[0], advanced(f[rows], h[:, rows], seconds)
        fits = [regress(rivals(x, SERIES), y)]
        hidden = hidden or beyond_hidden_poles(x, np.where(abs(y[:, :1]) > PATH, y, h[:, rows]), ports, noise)
        fits += [_quotient(x, y, *form) for form in QUOTIENTS if ports <= QUOTIENT_PORTS and count <= MOST_ROWS]
        scores, values = np.vstack([fit.score for fit in fits]), np.vstack([fit.terms[..., 0] for fit in fits])
        skinless = np.array([0.5 not in powers for powers in SERIES] + [True] * (len(fits) - 1))
        scores[np.outer(skinless, 2 * np.pi * seconds * f[0] > 1)] = np.inf  # a line that long has skin loss
        best, second = np.argsort(scores, 0)[:2]
        scatter, spread = (np.vstack([getattr(fit, name) for fit in fits]) for name in ("scatter", "spread"))
        rivalry = np.minimum(scatter[best, entries] / scatter[second, entries], 1)
        doubt = SIGMAS * spread[best, entries] + rivalry * abs(values[best, entries] - values[second, entries])
        found.append((values[best, entries], doubt + scatter[best, entries], seconds))
        noise = min(noise, scatter[best, entries][abs(y[:, 0]) >= abs(y[:, 0]).max() / 2].min())
    table = np.array(found)  # (windows, 3, entries)
    table[:, 1] += np.maximum(abs(table[:, 0] - table[0, 0]) - table[0, 1], 0)  # the lowest rows have the last word
    value, doubt, seconds = table[table[:, 1].argmin(0), :, entries].T.reshape(3, ports, ports)
    if hidden and (not hidden.leaks or doubt.max() > 0.03 or abs(value - hidden.value).max() > 0.97):
        return Estimate(hidden.value, np.full((ports, ports), 0.05), 0 * seconds, noise)
    return Estimate(value, doubt, seconds, noise)
