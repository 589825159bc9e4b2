"""S at 0 Hz as the lowest points tell it, with its uncertainty.

Each entry loses its delay, and is then fitted by short series in s with real coefficients, over windows of
several lengths. √s stands for the skin effect.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, by_entry, sorted_unique
from ..measures.target import SIGMAS
from ..models.trend import phase_delays, without_delay
from .regression import candidate_series, regress

WINDOWS = (8, 24, 72, 216)  # their lengths, in points
MOST_POINTS = 24  # each is thinned to this many
SERIES = ((0,), (0, 1), (0, 0.5, 1), (0, 1, 2), (0, 0.5, 1, 1.5, 2), (0, 1, 2, 3, 4))  # powers of s
LONG_DELAY = 0.3  # a delay is taken out if it turns by more radians than this over a window


@dataclass(frozen=True, eq=False)
class LowPointEstimate:
    value: Real  # (ports, ports), like the others
    uncertainty: Real
    seconds: Real  # the delays that were taken out
    noise: float  # of the lowest points, in their smoothest strong entry


def extrapolate(f: Real, s: Complex) -> LowPointEstimate:
    """Fit each series over each window, and take for every entry the value that is least uncertain."""
    ports, h = s.shape[1], by_entry(s[: WINDOWS[-1]])
    entries, estimates, noise = np.arange(len(h)), [], np.inf
    for count in [count for count in WINDOWS if count <= max(len(f) // 3, WINDOWS[0])]:
        seconds = phase_delays(f[:count], h[:, :count])
        steady = abs(h[:, :count]).min(1) > abs(h[:, :count]).max(1) / 2  # the phase of a sum of echoes is no delay
        seconds = np.where(steady & (2 * np.pi * seconds * f[count - 1] > LONG_DELAY), seconds, 0)
        taken = min(count, MOST_POINTS)
        points = sorted_unique((count ** (np.arange(taken) / (taken - 1))).round().astype(int) - 1, np.arange(8))
        x = 1j * f[points] / f[0]
        y = without_delay(f[points], h[:, points], seconds)
        fit = regress(candidate_series(x, SERIES), y)
        skinless = np.outer([0.5 not in powers for powers in SERIES], 2 * np.pi * seconds * f[0] > 1)
        best, second = np.argsort(np.where(skinless, np.inf, fit.score), 0)[:2]  # a line that long has skin loss
        values = fit.terms[..., 0]
        scatter = fit.scatter[best, entries]
        closeness = np.minimum(scatter / fit.scatter[second, entries], 1)
        uncertainty = SIGMAS * fit.spread[best, entries] + closeness * abs(
            values[best, entries] - values[second, entries]
        )
        estimates.append((values[best, entries], uncertainty + scatter, seconds))
        noise = min(noise, scatter[abs(y[:, 0]) >= abs(y[:, 0]).max() / 2].min())
    table = np.array(estimates)  # (windows, 3, entries)
    table[:, 1] += np.maximum(abs(table[:, 0] - table[0, 0]) - table[0, 1], 0)  # the lowest points have the last word
    value, uncertainty, seconds = table[table[:, 1].argmin(0), :, entries].T.reshape(3, ports, ports)
    return LowPointEstimate(value, uncertainty, seconds, noise)
