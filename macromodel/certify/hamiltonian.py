"""The frequencies where a singular value crosses one, from the eigenvalues of the Hamiltonian."""

from contextlib import suppress

import numpy as np

from ..arrays import Complex, Real, gain, sorted_unique
from ..models.network import System
from ..models.poles import residue_form
from ..models.rational import Rational
from ..models.roots import fractions, roots, starts_near

LARGEST_EIGENPROBLEM = 2000  # beyond this the eigenvalues take longer than everything else together
HALF_SIZE_RANGE = 1e4  # the widest ratio of poles for the half-size test, which squares it and loses slow ones
SECOND_OPINION_RANGE = 1e7  # the same where the polynomial bounds give the proof anyway
NEAR_AXIS = 1e-3  # an eigenvalue with a smaller share of real part is a crossing; a false one costs little
LEAST_STATES_FOR_ROOTS = 100  # with fewer states, eigenvalues are always quicker than roots
WORK_PER_SOLVE = 250  # roots pay if the squared states pass this times the cube of the ports
WORK_PER_TERM = 4  # and also this times the numbers in the residues


def _half_size(model: Rational, spread: float = HALF_SIZE_RANGE) -> bool:
    size = abs(model.poles)
    return model.reciprocal and size.max() < spread * size.min()


def affordable(model: Rational) -> bool:
    return not model.states or model.states * (1 if _half_size(model) else 2) <= LARGEST_EIGENPROBLEM


def applies(model: System) -> bool:
    return isinstance(model, Rational) and affordable(model) and bool(gain(model.d[None])[0] < 1 - 1e-12)


def _squares_as_roots(model: Rational) -> Complex | None:
    """Find the squared eigenvalues as the roots of det(I - S(-s)ᵀ S(s)) Π (s² - pole²), a polynomial in s²."""
    poles = model.poles
    ports = model.ports
    copies = model.states // len(model.poles)
    residues = residue_form(poles, model.terms[:-1].reshape(len(poles), -1))

    def at(s: Complex) -> tuple[Complex, Complex, Complex]:
        each = fractions(s, poles)
        value, change = ((rows @ residues).reshape(-1, ports, ports) for rows in (each, each * each))
        return value + model.d, -change, copies * each.sum(1)

    def slope(square: Complex) -> Complex:
        s = np.sqrt(square)
        (a, da, pull), (b, db, mirrored) = at(s), at(-s)
        turn = np.linalg.solve(np.eye(ports) - b.mT @ a, db.mT @ a - b.mT @ da)
        return (turn.trace(0, 1, 2) + pull - mirrored) / (2 * s)

    with suppress(np.linalg.LinAlgError):
        return roots(slope, starts_near(np.repeat(poles, copies), 0.3) ** 2, lambda square: 1e-7 * abs(square))
    return None


def _low_rank(model: Rational) -> bool:
    """Whether the roots are quicker to find than the eigenvalues. Each step evaluates and solves S at every root."""
    step = max(WORK_PER_SOLVE * model.ports**3, WORK_PER_TERM * len(model.poles) * model.ports**2)
    return model.states >= LEAST_STATES_FOR_ROOTS and (model.states * (1 if model.reciprocal else 2)) ** 2 >= step


def _eigenvalues(model: Rational, spread: float) -> Complex:
    """The Hamiltonian's eigenvalues: at least one of each pair ±λ."""
    if _low_rank(model) and (squares := _squares_as_roots(model)) is not None:
        return np.sqrt(squares)
    a, b, c, d = model.state_space()
    eye = np.eye(len(d))
    if _half_size(model, spread):
        product = (a - b @ np.linalg.solve(d - eye, c)) @ (a - b @ np.linalg.solve(d + eye, c))
        return np.sqrt(np.linalg.eigvals(product).astype(complex))
    r, s = d.T @ d - eye, d @ d.T - eye
    top = a - b @ np.linalg.solve(r, d.T @ c)
    return np.linalg.eigvals(np.block([[top, -b @ np.linalg.solve(r, b.T)], [c.T @ np.linalg.solve(s, c), -top.T]]))


def crossings(model: Rational, level: float = 1.0, spread: float = HALF_SIZE_RANGE) -> Real:
    """Find the frequencies where a singular value may equal `level`: the Hamiltonian's near-imaginary eigenvalues.

    No singular value of D may equal `level` (Xiao, §2.4.1).
    """
    if not model.states:
        return np.empty(0)
    values = _eigenvalues(model.scaled(1 / level), spread)
    return sorted_unique(abs(values.imag[abs(values.real) <= NEAR_AXIS * abs(values)]))
