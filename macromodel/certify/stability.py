"""Under which loads a network with gain is stable."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared
from ..models.network import System
from .sweep import gain_peaks

SWEEPS = 4  # rounds of balancing over all ports; a two-port needs one


def balance(s: Complex) -> Real:
    """The scale of each port at each frequency that makes its row and its column of S equally large (Osborne)."""
    ports = s.shape[1]
    squares, d = (abs_squared(s) + TINY) * (1 - np.eye(ports)), np.ones(s.shape[:2])
    for k in list(range(1, ports)) * (SWEEPS if ports > 2 else 1):
        d[:, k] = np.clip(((squares[:, k] * d**2).sum(1) / (squares[:, :, k] / d**2).sum(1)) ** 0.25, 1e-6, 1e6)
    return d


def balanced(s: Complex) -> Complex:
    """Scale the transmissions to equal size both ways, which changes no loop through the ports' loads.

    The gain of the result bounds the structured singular value of S: loads that each reflect less than one over it
    cannot make the network oscillate. For a two-port it is below one just where Edwards and Sinsky's μ is above one.
    """
    d = balance(s)
    return s * d[:, None] / d[:, :, None]


@dataclass(frozen=True, eq=False)
class Balanced:
    model: System

    @property
    def ports(self) -> int:
        return self.model.ports

    def at(self, omega: Real) -> Complex:
        return balanced(self.model.at(omega))

    def grid(self, density: float) -> Real:
        return self.model.grid(4 * density)  # it has a corner at each null of a transmission


def least_stable(model: System) -> tuple[float, float]:
    """The frequency where a fine sweep finds the largest balanced gain, and that gain."""
    omega, height = gain_peaks(Balanced(model))
    return float(omega[height.argmax()]), float(height.max())
