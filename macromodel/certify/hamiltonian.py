"""The frequencies where a singular value crosses one, from the eigenvalues of the Hamiltonian."""

import numpy as np

from ..arrays import Real, distinct, gain
from ..models.network import System
from ..models.rational import Rational

LARGEST_EIGENPROBLEM = 2000  # beyond this the eigenvalues take longer than everything else together
HALF_SIZE_RANGE = 1e4  # the half-size test squares the spread of the poles, and loses the slow ones beyond this
SECOND_OPINION_RANGE = 1e7  # where the bounds give the proof anyway
NEAR_AXIS = 1e-3  # generous, since a false crossing only costs one evaluation


def _half_size(model: Rational, spread: float = HALF_SIZE_RANGE) -> bool:
    size = abs(model.poles)
    return model.reciprocal and size.max() < spread * size.min()


def affordable(model: Rational) -> bool:
    return not model.states or model.states * (1 if _half_size(model) else 2) <= LARGEST_EIGENPROBLEM


def applies(model: System) -> bool:
    return isinstance(model, Rational) and affordable(model) and bool(gain(model.d[None])[0] < 1 - 1e-12)


def crossings(model: Rational, level: float = 1.0, spread: float = HALF_SIZE_RANGE) -> Real:
    """Frequencies where a singular value may equal `level`: the Hamiltonian's near-imaginary eigenvalues.

    No singular value of D may equal `level` (Xiao, §2.4.1).
    """
    if not model.states:
        return np.empty(0)
    a, b, c, d = model.scaled(1 / level).state_space()
    eye = np.eye(len(d))
    if _half_size(model, spread):
        product = (a - b @ np.linalg.solve(d - eye, c)) @ (a - b @ np.linalg.solve(d + eye, c))
        values = np.sqrt(np.linalg.eigvals(product).astype(complex))
    else:
        r, s = d.T @ d - eye, d @ d.T - eye
        top = a - b @ np.linalg.solve(r, d.T @ c)
        hamiltonian = np.block([[top, -b @ np.linalg.solve(r, b.T)], [c.T @ np.linalg.solve(s, c), -top.T]])
        values = np.linalg.eigvals(hamiltonian)
    return distinct(abs(values.imag[abs(values.real) <= NEAR_AXIS * abs(values)]))
