"""A part with two terminals, however it was measured."""

import numpy as np

from ..arrays import SINGULARITY_GUARD, Complex, Real
from .selection import USUAL_REFERENCE

TWO_TERMINAL_LIMIT = 0.05  # a part has two terminals if its S is within this of one impedance's


def two_terminal_impedance(s: Complex) -> tuple[Complex, Real]:
    """The impedance of a one-port, or of a two-port in series or in shunt, and how far S deviates from that.

    `s` is at the usual reference.
    """
    if s.shape[1] == 1:
        return USUAL_REFERENCE * (1 + s[:, 0, 0]) / (1 + SINGULARITY_GUARD - s[:, 0, 0]), np.zeros(len(s))
    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    not_series, not_shunt = (np.maximum(abs(s21 + sign * s11 - 1), abs(s12 + sign * s22 - 1)) for sign in (1, -1))
    if np.median(not_shunt) < np.median(not_series):
        return USUAL_REFERENCE / 2 * (s21 + SINGULARITY_GUARD) / (1 + SINGULARITY_GUARD - s21), not_shunt
    # Port 2 is grounded, as when the part is mounted. That is passive whatever its pads add.
    grounded = s11 - s12 * s21 / (1 + SINGULARITY_GUARD + s22)
    return USUAL_REFERENCE * (1 + grounded + SINGULARITY_GUARD) / (1 + SINGULARITY_GUARD - grounded), not_series
