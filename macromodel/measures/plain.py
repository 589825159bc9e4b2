"""How far a response is from the data."""

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, gain
from ..models.conversions import impedance, is_series

SHORT = 1e-9  # of the reference; an ideal short has no relative error


def _largest_gain(matrices: Complex, squares: Real) -> float:
    """The largest singular value over all samples. Frobenius norms rule most of them out beforehand."""
    order = np.argsort(-squares)
    best = gain(matrices[order[:8]]).max()
    rest = order[8:][squares[order[8:]] > best**2]
    close = matrices[rest]
    close = close[np.linalg.norm(close.conj().mT @ close, axis=(1, 2)) > best**2]
    return float(max(best, gain(close).max(initial=0)))


def plain_errors(response: Complex, s: Complex, data_gain: float) -> dict[str, float]:
    """The report's errors in S. `h2_rel` and `hinf_rel` are (8.46) and (8.45) of Antoulas, Lefteriu and Ionita."""
    difference = response - s
    squares = abs_squared(difference)
    return {
        "rms": float(np.sqrt(squares.mean())),
        "max": float(np.sqrt(squares.max())),
        "worst_entry": float(np.sqrt(squares.mean(0).max())),
        "h2_rel": float(np.sqrt(squares.sum() / max(abs_squared(s).sum(), TINY))),
        "hinf_rel": float(_largest_gain(difference, squares.sum((1, 2))) / max(data_gain, TINY)),
    }


def largest_impedance_error(response: Complex, s: Complex, f: Real) -> float:
    """The largest relative error of the impedances that matter, over the frequencies above DC."""
    series = is_series(s)
    of_model = impedance(response[f > 0], series)
    of_data = impedance(s[f > 0], series)
    return float((abs(of_model - of_data) / np.maximum(abs(of_data), SHORT)).max(initial=0, where=abs(of_data) > SHORT))
