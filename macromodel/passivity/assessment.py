"""The passivity verdict: a Hamiltonian proof where it is affordable, and a refined sweep always."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Real, distinct, gain, joined
from ..models.rational import Rational
from .sweep import peaks

LARGEST_EIGENPROBLEM = 2000  # beyond this the eigenvalues take longer than everything else together
HALF_SIZE_RANGE = 1e4  # the half-size test squares the spread of the poles, and loses the slow ones beyond this
NEAR_AXIS = 1e-3  # generous, since a false crossing only costs one evaluation


@dataclass(frozen=True, eq=False)
class Verdict:
    passive: bool
    sigma_max: float
    proof: str  # "hamiltonian" or "sweep"
    violations: Real  # frequencies where the gain passes one


def _half_size(model: Rational) -> bool:
    size = abs(model.poles)
    return model.reciprocal and size.max() < HALF_SIZE_RANGE * size.min()


def affordable(model: Rational) -> bool:
    return not model.states or model.states * (1 if _half_size(model) else 2) <= LARGEST_EIGENPROBLEM


def crossings(model: Rational, level: float = 1.0) -> Real:
    """Frequencies where a singular value may equal `level`: the Hamiltonian's near-imaginary eigenvalues.

    No singular value of D may equal `level` (Xiao, §2.4.1).
    """
    if not model.states:
        return np.empty(0)
    a, b, c, d = model.scaled(1 / level).state_space()
    eye = np.eye(len(d))
    if _half_size(model):
        product = (a - b @ np.linalg.solve(d - eye, c)) @ (a - b @ np.linalg.solve(d + eye, c))
        values = np.sqrt(np.linalg.eigvals(product).astype(complex))
    else:
        r, s = d.T @ d - eye, d @ d.T - eye
        top = a - b @ np.linalg.solve(r, d.T @ c)
        hamiltonian = np.block([[top, -b @ np.linalg.solve(r, b.T)], [c.T @ np.linalg.solve(s, c), -top.T]])
        values = np.linalg.eigvals(hamiltonian)
    return distinct(abs(values.imag[abs(values.real) <= NEAR_AXIS * abs(values)]))


def assess(model: Rational, prove: bool = True) -> Verdict:
    """Passive means stable, with no singular value above one at any frequency.

    Between two crossings the gain stays on one side of one, so a single value settles each interval.
    """
    if not model.stable:
        return Verdict(False, float("inf"), "sweep", np.empty(0))
    omega, height = peaks(model)
    proof = "sweep"
    if prove and height.max() <= 1 and affordable(model) and gain(model.d[None])[0] < 1 - 1e-12:
        proof, edges = "hamiltonian", joined(0, crossings(model))
        between = joined(edges, (edges[1:] + edges[:-1]) / 2)
        if gain(model.at(between)).max() > height.max():
            omega, height = peaks(model, between)
    return Verdict(bool(height.max() <= 1), float(height.max()), proof, omega[height > 1])
