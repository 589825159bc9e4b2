"""The thermal noise of a passive network: waves of covariance kT (I - S Sᴴ), from one white source for each port."""

from dataclasses import replace

import numpy as np

from ..arrays import Real
from ..models.poles import adapted_grid, conjugate_indices
from ..models.rational import Rational

# Of the gain, in turn: a nearly lossless model makes the equation ill-conditioned.
SHRINKS = (0.0, 1e-7, 1e-6, 1e-5, 3e-5, 1e-4)
EXACT = 1e-6  # an error of the covariance, in kT, that ends the search
USABLE = 3e-4  # and the largest one that is accepted


def _spectral_factor(modal: Rational) -> tuple[Real, Real]:
    """Find L and W such that W + C (s - A)⁻¹ L is a spectral factor of I - S Sᴴ.

    They follow from the Riccati equation AX + XAᵀ + BBᵀ + LLᵀ = 0, with L = -(XCᵀ + BDᵀ) W⁻ᵀ.
    """
    a, b, c, d = modal.state_space()
    w, n = np.linalg.cholesky(np.eye(len(d)) - d @ d.T), len(a)
    if not n:
        return b, w
    sizes = [np.linalg.norm(matrix, axis=1) for matrix in (b, c.T)]
    into, out = (np.hypot(size, size[conjugate_indices(modal.poles)]) + 1e-30 for size in sizes)
    scale = np.sqrt(out / into)[:, None]  # as much into each state as out of it
    b, seen = b * scale, np.linalg.solve(w, c / scale.T)
    fed = b @ np.linalg.solve(w, d).T
    closed_loop = a + fed @ seen
    values, vectors = np.linalg.eig(np.block([[closed_loop.T, seen.T @ seen], [-b @ b.T - fed @ fed.T, -closed_loop]]))
    stable = vectors[:, np.argsort(values.real)[:n]]
    return -((stable[n:] @ np.linalg.solve(stable[:n], seen.T)).real + fed) / scale, w


def thermal_factor(modal: Rational) -> Rational | None:
    """The noise waves for unit white sources, with the poles and C of `modal`. None if it fails its own check."""
    grid = adapted_grid(modal.poles, 1.0)
    s, best, least = modal.at(grid), None, USABLE
    for shrink in SHRINKS:
        try:
            drive, direct = _spectral_factor(modal.scaled(1 - shrink))
        except np.linalg.LinAlgError:
            continue
        factor = replace(modal, b=drive * (1 - shrink), d=direct)
        waves = factor.at(grid)
        if (error := abs(waves @ waves.conj().mT + s @ s.conj().mT - np.eye(modal.ports)).max()) < least:
            best, least = factor, error
        if least < max(EXACT, 20 * shrink):
            break
    return best
