"""How far the poles of a Loewner fit can be trusted (Antoulas, on the sensitivity of the Loewner pencil)."""

from typing import Any

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared
from ..solve.pencil import TangentialData
from ..solve.residues import Fit

SHOWN_VALUES = 400  # singular values in the report


def eigenvectors(
    left: TangentialData, right: TangentialData, poles: Complex, c: Complex, b: Complex, constant: bool
) -> tuple[Complex, Complex]:
    """The pencil's left and right eigenvectors, one pole a row, scaled so that pᵀ L q = -1.

    They are the pseudo-inverses of the two generalised Cauchy matrices that the Loewner matrix factors into.
    """
    factors = []
    for side, vectors in ((left, c), (right, b.T)):
        cauchy = side.directions @ vectors / np.subtract.outer(side.points, poles)
        cauchy = np.hstack([cauchy, side.directions]) if constant else cauchy
        size = np.maximum(np.linalg.norm(cauchy, axis=0), TINY)
        factors.append((np.linalg.pinv(cauchy / size, 1e-15) / size[:, None])[: len(poles)])
    return factors[0], factors[1]


def condition(p: Complex, q: Complex) -> Real:
    """The condition number ‖p‖ ‖q‖ / |pᵀ L q|: how far a pole moves for a unit change of the pencil."""
    return np.linalg.norm(p, axis=1) * np.linalg.norm(q, axis=1)


def noise_gain(left: TangentialData, right: TangentialData, poles: Complex, p: Complex, q: Complex) -> Real:
    """A pole's rms movement for independent noise of unit rms on every entry of the data, to first order."""
    total = np.zeros(len(poles))
    for near, far, ours, theirs in ((left, right, p, q), (right, left, q, p)):
        (here, row), (there, column) = (np.unique(side.points, return_inverse=True) for side in (near, far))
        order = np.argsort(column)  # rows that share a frequency are summed first
        starts = column[order].searchsorted(np.arange(len(there)))
        kernel = 1 / np.subtract.outer(there, here)
        sums = (np.add.reduceat((theirs * each)[:, order], starts, 1) for each in far.directions.T)
        across = sum((abs_squared(each @ kernel) for each in sums), np.zeros((1, len(here))))[:, row]
        total += (abs_squared(ours * np.subtract.outer(poles, near.points)) * across) @ abs_squared(
            near.directions
        ).sum(1)
    return np.sqrt(total)


def diagnostics(fit: Fit, noise: float, unit: float, unreduced: bool) -> dict[str, Any]:
    """The singular values behind the order, and the sensitivity of each pole that came from the pencil.

    A reduction moves the poles, and the pencil says nothing of the new ones.
    """
    assert fit.origin is not None
    left = fit.origin.left.with_conjugates()
    right = fit.origin.right.with_conjugates()
    values = fit.origin.svd[1]
    poles = fit.model.modal().poles
    c, b = fit.model.modes()
    is_single = (poles[:, None] == poles).sum(1) == 1  # guard poles repeat for every port
    own = np.flatnonzero(is_single) if unreduced else np.empty(0, int)
    poles = poles[own]
    p, q = eigenvectors(left, right, poles, c[:, own], b[own], True)
    shown = max(SHOWN_VALUES, 2 * len(poles))
    upper = poles.imag >= 0
    poles, p, q = poles[upper], p[upper], q[upper]
    gains = noise_gain(left, right, poles, p, q)
    return {
        "singular_values": values[:shown].tolist(),
        "noise": noise,
        "poles": [
            {
                "real": pole.real * unit,
                "imag": pole.imag * unit,
                "condition": number,
                "sensitivity": gain * unit,
                "trusted": noise * gain < -pole.real,  # noise cannot move it across the axis
            }
            for pole, number, gain in zip(poles.tolist(), condition(p, q).tolist(), gains.tolist(), strict=True)
        ],
    }
