"""The error between matched loads: of each entry in S, and of each transmission against its local level."""

import numpy as np

from ..arrays import Complex, Real, local_rms

MOST_ERROR = 0.02  # the limit on the error of any entry
MOST_SHARE = 10 ** (1 / 20) - 1  # 1 dB: the limit on that of a transmission, as a share of its local level
FAINTEST = 1e-3  # -60 dB: a weaker transmission is held to the limit of any entry only
LOCAL_POINTS = 5  # that level is the rms over so many points, so that a null counts for as much as its flanks


def local_level(s: Complex) -> Real:
    return local_rms(s, LOCAL_POINTS)


def allowed_error(level: Real) -> Real:
    """The error that each entry may have at each point, given its local level as (points, ports, ports)."""
    counted = (level > FAINTEST) & ~np.eye(level.shape[1], dtype=bool)
    return np.where(counted, np.minimum(MOST_SHARE * level, MOST_ERROR), MOST_ERROR)
