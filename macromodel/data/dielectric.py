"""A solver's constant loss tangent. By Kramers and Kronig, a causal capacitance with that loss falls with frequency."""

import numpy as np

from ..arrays import Complex, Real, even_indices
from ..models.conversions import impedance

LEAST_TANGENT = 1e-3  # the least loss tangent of a real dielectric
MOST_TANGENT = 0.2  # and the largest
STEADY = 0.05  # a loss tangent counts as constant while it varies by less than this share
LEAST_SPAN = 10.0  # it must be constant over at least this ratio of frequencies


def non_causal_tangent(f: Real, s: Complex, uncertainty: Real) -> float | None:
    """The loss tangent of bare planes whose capacitance falls by less than a third of what that loss demands."""
    points = np.flatnonzero(f > 0)
    points = points[even_indices(len(points), count=40)]
    z = impedance(s[points], False).sum(1)  # at low frequencies this is the planes' capacitance and little else
    tangent = z.real / np.where(z.imag < 0, -z.imag, np.inf)
    clear = (uncertainty[points].max((1, 2)) * abs(z) < STEADY * tangent / 3) & (tangent > LEAST_TANGENT)
    if not clear.any() or (first := tangent[clear][0]) > MOST_TANGENT:
        return None
    steady = clear & (abs(tangent - first) < STEADY * first)
    f, elastance = f[points][steady], (f[points] * z.imag)[steady]
    fall = np.ptp(np.log(-elastance))
    demanded = 2 / np.pi * first * np.log(f[-1] / f[0])
    return float(first) if f[-1] >= LEAST_SPAN * f[0] and fall < demanded / 3 else None
