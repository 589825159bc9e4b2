"""How far a response is from the data."""

import numpy as np

from ..arrays import TINY, Complex, abs_squared
from ..models.matrices import gains_above_quantile


def plain_errors(response: Complex, s: Complex, data_gain: float) -> dict[str, float]:
    """The report's errors in S. `h2_rel` and `hinf_rel` are (8.46) and (8.45) of Antoulas, Lefteriu and Ionita."""
    difference = response - s
    squares = abs_squared(difference)
    return {
        "rms": float(np.sqrt(squares.mean())),
        "max": float(np.sqrt(squares.max())),
        "worst_entry": float(np.sqrt(squares.mean(0).max())),
        "h2_rel": float(np.sqrt(squares.sum() / max(abs_squared(s).sum(), TINY))),
        "hinf_rel": float(gains_above_quantile(difference, 1).max() / max(data_gain, TINY)),
    }
