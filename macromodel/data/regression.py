"""Least squares with real coefficients on a few rows, for every entry at once."""

import numpy as np

from ..arrays import Complex, Real, paired
from ..records import frozen


@frozen
class Regression:
    terms: Real  # (entries, coefficients)
    scatter: Real
    spread: Real  # the standard error of the first coefficient
    score: Real  # Schwarz's criterion


def regress(columns: Complex, y: Complex) -> Regression:
    """`columns` is (coefficients, samples), or one such for each entry."""
    rows, target = paired(columns), paired(y)
    size = np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-100
    q, r = np.linalg.qr((rows / size).mT)
    inverse = q @ np.linalg.inv(r + 1e-14 * np.eye(r.shape[-1])).mT / size.mT
    terms = target[:, None] @ inverse
    count, free = rows.shape[-1], rows.shape[-2]
    scatter = np.sqrt(((target - (terms @ rows)[:, 0]) ** 2).sum(1) / (count - free)) + 1e-15
    spread = scatter * np.linalg.norm(inverse[..., 0], axis=-1)
    return Regression(terms[:, 0], scatter, spread, count * np.log(scatter) + free * np.log(count) / 2)


def series(s: Complex, powers: tuple[float, ...]) -> Complex:
    return s ** np.array(powers)[:, None]
