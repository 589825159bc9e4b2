"""Unconditional stability of a two-port: no passive loads make it oscillate."""

import numpy as np

from ..arrays import TINY, Complex, Real
from ..models.network import System
from ..records import frozen
from .sweep import gain_peaks


def balance(s: Complex) -> Real:
    """The d that makes S21 / d and S12 d equally large."""
    return np.clip(np.sqrt((abs(s[:, 1, 0]) + TINY) / (abs(s[:, 0, 1]) + TINY)), 1e-6, 1e6)


def balanced(s: Complex) -> Complex:
    """Scale S21 and S12 to equal size.

    The gain of the result is the structured singular value of S. It is below one just where Edwards and Sinsky's μ is
    above one.
    """
    found, d = s.copy(), balance(s)
    found[:, 1, 0] /= d
    found[:, 0, 1] *= d
    return found


@frozen
class Balanced:
    model: System
    ports = 2

    def at(self, omega: Real) -> Complex:
        return balanced(self.model.at(omega))

    def grid(self, density: float) -> Real:
        return self.model.grid(4 * density)  # it has a corner at each null of a transmission


def least_stable(model: System) -> tuple[float, float]:
    """The frequency where a fine sweep finds the largest balanced gain, and that gain."""
    omega, height = gain_peaks(Balanced(model))
    return float(omega[height.argmax()]), float(height.max())
