"""How far a response is from the data."""

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, gain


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
