"""S at 0 Hz from the lowest rows, with its uncertainty.

Each entry loses its delay, and is then fitted by short series in s with real coefficients, over windows of
several lengths. √s stands for the skin effect, and a denominator for a pole near the first sample.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, by_entry, distinct, paired
from ..records import frozen
from .trend import advanced, delays

WINDOWS = (8, 24, 72, 216)  # rows
MOST_ROWS = 24  # taken from each window
SERIES = ((0,), (0, 1), (0, 0.5, 1), (0, 1, 2), (0, 0.5, 1, 1.5, 2), (0, 1, 2, 3, 4))  # powers of s
QUOTIENTS = (((0, 1, 2), 1), ((0, 1, 2, 3), 3))  # powers above, and the degree below
QUOTIENT_PORTS = 16  # beyond this, a regression for each entry takes too long
HIDDEN = (-1, 0, 0.5, 1, 2)  # the tail of a pole far below the sweep
SIGMAS = 3.0
LONG_DELAY = 0.3  # radians over a window; a series follows less than this by itself


@frozen
class Estimate:
    value: Real  # (ports, ports), like the others
    doubt: Real
    seconds: Real  # the delays that were taken out
    noise: float  # of the lowest rows, in their smoothest strong entry


@frozen
class _Regression:
    terms: Real  # (entries, coefficients)
    scatter: Real
    spread: Real  # the standard error of the first coefficient
    score: Real  # Schwarz's criterion


def _regress(columns: Complex, y: Complex) -> _Regression:
    """`columns` is (coefficients, samples), or one such for each entry."""
    rows, target = paired(columns), paired(y)
    size = np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-100
    q, r = np.linalg.qr((rows / size).mT)
    inverse = q @ np.linalg.inv(r + 1e-14 * np.eye(r.shape[-1])).mT / size.mT
    terms = target[:, None] @ inverse
    count, free = rows.shape[-1], rows.shape[-2]
    scatter = np.sqrt(((target - (terms @ rows)[:, 0]) ** 2).sum(1) / (count - free)) + 1e-15
    spread = scatter * np.linalg.norm(inverse[..., 0], axis=-1)
    return _Regression(terms[:, 0], scatter, spread, count * np.log(scatter) + free * np.log(count) / 2)


def _series(s: Complex, powers: tuple[float, ...]) -> Complex:
    return s ** np.array(powers)[:, None]


def _quotient(s: Complex, y: Complex, powers: tuple[float, ...], degree: int) -> _Regression:
    """Levy's linear fit, weighted once by its own denominator so that the residual is the true one."""
    below = _series(s, tuple(range(1, degree + 1)))
    columns = np.concatenate(
        [np.broadcast_to(_series(s, powers), (len(y), len(powers), len(s))), -below * y[:, None]], 1
    )
    weight = 1 / (abs(1 + _regress(columns, y).terms[:, len(powers) :] @ below) + 1e-9)
    found = _regress(columns * weight[:, None], y * weight)
    drift = np.linalg.norm(weight, axis=1) / np.linalg.norm(
        1 / (abs(1 + found.terms[:, len(powers) :] @ below) + 1e-9), axis=1
    )
    unsound = (found.terms[:, len(powers)] < 0) | (abs(np.log(drift)) > 0.3)  # unstable, or not settled
    return replace(found, score=np.where(unsound, np.inf, found.score))


def _beyond_hidden_poles(s: Complex, y: Complex, rival: _Regression, ports: int) -> Real | None:
    """Where a 1/s tail is evident, the modes that carry it go from shorts to opens below the sweep, or back."""
    tail = _regress(_series(s, HIDDEN), y)
    entry = abs(tail.terms[:, 0]).argmax()
    if tail.scatter[entry] > rival.scatter[entry] / 2 or abs(tail.terms[entry, 0]) < 10 * tail.spread[entry]:
        return None
    residue, level = (tail.terms[:, k].reshape(ports, ports) for k in (0, 1))
    values, modes = np.linalg.eigh(residue + residue.T)
    keep = abs(values) > 0.2 * abs(values).max()
    signs, modes = np.sign(values[keep]), modes[:, keep]
    if np.ptp(signs) or np.any(signs * np.einsum("ik,ij,jk->k", modes, level, modes) > -0.7):
        return None
    rest = np.eye(ports) - modes @ modes.T
    return rest @ level @ rest + modes * signs @ modes.T


def extrapolate(f: Real, s: Complex) -> Estimate:
    ports, h = s.shape[1], by_entry(s[: WINDOWS[-1]])
    entries, found, hidden, noise = np.arange(len(h)), [], None, np.inf
    for count in [count for count in WINDOWS if count <= max(len(f) // 3, WINDOWS[0])]:
        seconds = delays(f[:count], h[:, :count])
        steady = abs(h[:, :count]).min(1) > abs(h[:, :count]).max(1) / 2  # the phase of a sum of echoes is no delay
        seconds = np.where(steady & (2 * np.pi * seconds * f[count - 1] > LONG_DELAY), seconds, 0)
        rows = distinct(np.geomspace(1, count, min(count, MOST_ROWS)).round().astype(int) - 1, np.arange(8))
        x, y = 1j * f[rows] / f[0], advanced(f[rows], h[:, rows], seconds)
        fits = [_regress(_series(x, powers), y) for powers in SERIES]
        if hidden is None:
            hidden = _beyond_hidden_poles(x, y, min(fits[-2:], key=lambda fit: fit.scatter.max()), ports)
        fits += [_quotient(x, y, *form) for form in QUOTIENTS if ports <= QUOTIENT_PORTS and count <= MOST_ROWS]
        scores, values = np.array([fit.score for fit in fits]), np.array([fit.terms[:, 0] for fit in fits])
        skinless = np.array([0.5 not in powers for powers in SERIES] + [True] * (len(fits) - len(SERIES)))
        scores[np.outer(skinless, 2 * np.pi * seconds * f[0] > 1)] = np.inf  # a line that long has skin loss
        best, second = np.argsort(scores, 0)[:2]
        scatter, spread = (np.array([getattr(fit, name) for fit in fits]) for name in ("scatter", "spread"))
        rivalry = np.minimum(scatter[best, entries] / scatter[second, entries], 1)
        doubt = SIGMAS * spread[best, entries] + rivalry * abs(values[best, entries] - values[second, entries])
        found.append((values[best, entries], doubt + scatter[best, entries], seconds))
        noise = min(noise, scatter[best, entries][abs(y[:, 0]) >= abs(y[:, 0]).max() / 2].min())
    table = np.array(found)  # (windows, 3, entries)
    table[:, 1] += np.maximum(abs(table[:, 0] - table[0, 0]) - table[0, 1], 0)  # the lowest rows have the last word
    value, doubt, seconds = table[table[:, 1].argmin(0), :, entries].T.reshape(3, ports, ports)
    if hidden is not None and (doubt.max() > 0.03 or abs(value - hidden).max() > 0.97):
        return Estimate(hidden, np.full((ports, ports), 0.05), 0 * seconds, noise)
    return Estimate(value, doubt, seconds, noise)
