"""A reciprocal network of little loss as an impedance or an admittance, with the weights of a fit.

In S such a network has all its singular values near one, and enforcement ruins a fit. In the immittance, lossless is
linear, and costs nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Index, Real, concat, loop_inverse
from ..measures.weights import low_frequency_modes

LOSS = 15.0  # an error in the real part counts against this multiple of that part
LEAST_LOSS = 1e-3  # or against this share of the mode's impedance level, where that is more
RESISTIVE = 6.0  # a resistive mode cannot resonate, so its level is this multiple of its resistance
SHARP = 4.0  # an error in the reactance moves a sharp peak, so little loss lowers the level by up to this factor
LEAST_NOISE = 2e-6  # the least uncertainty in S, below which the targets take an impedance for a short or an open
NEARLY_OPEN = 1e-4  # the same for a high impedance, which a solver's least error in S upsets
OPEN = 2e-6  # a mode whose reflection at DC is this near one is open
DC_WEIGHT = 10.0  # the weight of the 0 Hz point, over that of all others together


def _sizes(own: Complex, inverse: Complex, noise: Real) -> tuple[Real, Real]:
    """The level and the loss of each mode, from its `own` entry. Both lie between its open and its shorted value."""
    level = np.sqrt(abs(own) / np.linalg.norm(inverse, axis=2))
    resistance = np.sqrt(abs(own.real * (1 / inverse.diagonal(0, 1, 2)).real))
    per_s = (1 + abs(own)) ** 2 / 2  # the change that goes with a unit change of S
    level = np.maximum(level, np.minimum(RESISTIVE * resistance, per_s))
    loss = np.clip(LOSS * resistance, LEAST_LOSS * level, level)
    level = np.clip(SHARP * loss, level / SHARP, level)
    spectral = max(1, np.sqrt(own.shape[1]) / 2)  # ranks are cut by singular values, to which all entries' noise adds
    floor = np.maximum(np.maximum(spectral * noise, LEAST_NOISE)[:, None] * per_s, NEARLY_OPEN * abs(own) ** 2 / 2)
    return np.maximum(level, floor), np.maximum(loss, floor)


@dataclass(frozen=True, eq=False)
class Immittance:
    """The data in their modes, with the size against which each mode's error counts. Any 0 Hz point comes first."""

    omega: Real
    z: Complex  # (samples, ports, ports)
    level: Real  # (samples, ports)
    loss: Real  # the same for the real part. It is far smaller, and it sets the height of every peak under loads.
    modes: Real
    open_modes: Index  # those that may end in a capacitor
    sign: int

    @classmethod
    def of(cls, omega: Real, s: Complex, at_dc: Real | None, noise: Real, sign: int) -> "Immittance":
        """Convert S to the immittance in its modes.

        `noise` is the error of S in each point, over the relative error aimed at.
        """
        s, eye = sign * (s + s.mT) / 2, np.eye(s.shape[1])
        values, modes = (
            (None, low_frequency_modes(s)) if at_dc is None else np.linalg.eigh(sign * (at_dc + at_dc.T) / 2)
        )
        turned = modes.T @ s @ modes
        z, y = (2 * loop_inverse(each) - eye for each in (turned, -turned))
        level, loss = _sizes(z.diagonal(0, 1, 2), y, noise)
        if values is None:
            return cls(omega, z, level, loss, modes, np.ones(len(eye), bool), sign)
        is_open = values > 1 - max(OPEN, noise[0] / 100)
        ohms = np.where(is_open, 0, np.maximum(1 + values, 0) / np.maximum(1 - values, OPEN))
        first = np.where(is_open, np.inf, np.maximum(ohms, np.maximum(OPEN, noise[0] / 10) * (1 + ohms) ** 2 / 2))
        level, loss = (np.vstack([first / DC_WEIGHT / np.sqrt(len(omega)), each]) for each in (level, loss))
        return cls(concat(0, omega), np.concatenate([np.diag(ohms)[None], z]), level, loss, modes, is_open, sign)

    def emphasised(self, weight: Real) -> "Immittance":
        return replace(self, level=self.level / weight[:, None], loss=self.loss / weight[:, None])
