"""The thermal noise of a passive network: waves of covariance kT (I - S Sᴴ), from one white source for each port."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from ..arrays import Real, concat, gain
from ..models.matrices import inverse_cholesky
from ..models.poles import adapted_grid, conjugate_indices
from ..models.rational import Rational

# The model is scaled down by these shares in turn, since a lossless one makes the equation singular.
SHRINKS = (0.0, 1e-7, 1e-6, 1e-5, 3e-5, 1e-4)
EXACT = 1e-6  # an error of the covariance below this, in kT, ends the search
USABLE = 3e-4  # a larger one than this is not accepted
IDLE = 0.03  # couplings are dropped while the noise power under any load changes by less than this share
FAINT = 1e-7  # for that, the noise counts as at least this share of kT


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


def _without_idle_couplings(factor: Rational, grid: Real) -> Rational:
    """Drop the weakest couplings from the sources to the states, as far as that changes nothing."""
    assert factor.b is not None
    drive, waves = factor.b, factor.at(grid)
    covariance = waves @ waves.conj().mT
    whitener = inverse_cholesky(covariance + FAINT * np.eye(factor.ports))
    heard = np.linalg.norm(whitener @ factor.c, axis=1)
    heard = np.hypot(heard, heard[:, conjugate_indices(factor.poles)])
    upper = factor.poles.real + 1j * abs(factor.poles.imag)
    effect = abs(drive) * (heard / abs(1j * grid[:, None] - upper)).max(0, initial=0)[:, None]

    def without(level: float) -> Rational:
        return replace(factor, b=drive * (effect > level))

    def is_heard(level: float) -> bool:
        change = (left := without(level).at(grid)) @ left.conj().mT - covariance
        return bool(abs(change).max() > USABLE or gain(whitener @ change @ whitener.conj().mT).max() > IDLE)

    levels = concat(0, np.geomspace(IDLE / 100, 1, 7))
    return without(levels[bisect_left(levels, True, 1, key=is_heard) - 1])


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
    return best and _without_idle_couplings(best, grid)
