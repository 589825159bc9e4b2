"""Least squares with real coefficients on a few points, for every entry at once."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, as_real


@dataclass(frozen=True, eq=False)
class Regression:
    terms: Real  # (entries, coefficients)
    scatter: Real
    spread: Real  # the standard error of the first coefficient
    score: Real  # Schwarz's criterion


def regress(columns: Complex, y: Complex) -> Regression:
    """Fit `y` by real multiples of the `columns`.

    `columns` is (coefficients, samples), or one such for each entry, or (candidates, 1, coefficients, samples).
    Candidates with fewer coefficients are filled up with columns of zeros at the end.
    """
    rows, target = as_real(columns), as_real(y)
    size = np.sqrt((rows * rows).sum(-1, keepdims=True))
    count = rows.shape[-1]
    free = (size > 0).sum((-2, -1))
    scale = (size > 0) / (size + 1e-100)
    q, r = np.linalg.qr((rows * scale).mT)
    inverse = q * (size > 0).mT @ np.linalg.inv(r + np.where(size > 0, 1e-14, 1) * np.eye(r.shape[-1])).mT * scale.mT
    terms = target[:, None] @ inverse
    scatter = np.sqrt(((target - (terms @ rows)[..., 0, :]) ** 2).sum(-1) / (count - free)) + 1e-15
    spread = scatter * np.sqrt((inverse[..., 0] ** 2).sum(-1))
    return Regression(terms[..., 0, :], scatter, spread, count * np.log(scatter) + free * np.log(count) / 2)


def candidate_series(s: Complex, choices: tuple[tuple[float, ...], ...]) -> Complex:
    """The series of each choice of powers, for one regression of them all."""
    known = sorted({power for powers in choices for power in powers})
    width = max(map(len, choices))
    index = [[known.index(power) for power in powers] + [-1] * (width - len(powers)) for powers in choices]
    return np.concatenate([s ** np.array(known)[:, None], 0 * s[None]])[index][:, None]
