"""The least power that a network and its passive loads lose, as quadratic forms in the waves.

In the outgoing waves it is L = |I - S Sᴴ| + |I - S²| / Q: the network's own loss, and 1 / Q of its reactive power,
which the loads lose when they resonate with it. R is the same from Sᴴ, in the incoming waves.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real
from ..models.conversions import LARGEST_LOAD
from ..models.matrices import adjoint, polar_factors, product

SMALLEST_LOAD = 1e-6  # the lowest impedance of a load, in references
ROUNDING = 1e-12  # a gain within this of one is one


def _voltages_and_currents(s: Complex, squares: Complex) -> Complex:
    """The power that the largest load loses at the port voltages, and the smallest one at the port currents."""
    even, odd = np.eye(s.shape[1]) + squares, s + adjoint(s)
    return (even + odd) / LARGEST_LOAD + (even - odd) * SMALLEST_LOAD


@dataclass(frozen=True, eq=False)
class LeastLoss:
    """The two parts of L and R. Each pair holds the matrix for the outgoing waves, and that for the incoming ones."""

    own: tuple[Complex, Complex]
    reactive: tuple[Complex, Complex]

    @classmethod
    def of(cls, s: Complex, gain: Real) -> "LeastLoss":
        eye, active = np.eye(s.shape[1]), gain > 1 + ROUNDING
        squares = product(s, adjoint(s)), product(adjoint(s), s)
        own = eye - squares[0], eye - squares[1]
        for each in own if active.any() else ():
            each[active] = polar_factors(each[active])[0]
        left, right = polar_factors(eye - product(s, s))
        return cls(own, (left + _voltages_and_currents(s, squares[0]), right + _voltages_and_currents(s, squares[1])))

    def outgoing(self, q: float) -> Complex:
        return self.own[0] + self.reactive[0] / q

    def incoming(self, q: float) -> Complex:
        return self.own[1] + self.reactive[1] / q

    def at(self, points: Index) -> "LeastLoss":
        return LeastLoss(
            (self.own[0][points], self.own[1][points]), (self.reactive[0][points], self.reactive[1][points])
        )
