"""The iterative rational Krylov algorithm, for a locally optimal H2 reduction (Drmač, Gugercin and Beattie, §5.2)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real
from ..models.poles import conjugate_indices
from ..models.rational import Rational, diagonalised, transposed
from ..solve.placement import PoleRegion
from ..solve.samples import Samples
from .balanced import Balance
from .reducer import Reducer

MOST_STEPS = 30
WORK = 2e7  # steps times the cube of the states; a large model gets fewer steps, but at least one
OBLIQUE = 1e10  # a projector with a larger entry is found by least squares instead
SETTLED = 1e-6  # the iteration ends once no pole moves by more than this share


def _krylov(full: Rational, shifts: Complex, directions: Complex) -> Real:
    """A real orthonormal basis of (σ - A)⁻¹ B r over the shifts σ and directions r."""
    assert full.b is not None
    forced, poles = full.b @ directions.T, full.poles[:, None]
    solved = ((shifts - poles.real) * forced + poles.imag * forced[conjugate_indices(full.poles)]) / (
        (shifts - poles) * (shifts - poles.conj())
    )
    return np.linalg.qr(np.where(shifts.imag > 0, solved.imag, solved.real))[0]


def _left_inverse(v: Real, w: Real) -> Real:
    """Compute (Wᵀ V)⁻¹ Wᵀ, by least squares only where the two spaces are at nearly a right angle in some direction."""
    with suppress(np.linalg.LinAlgError):
        if abs(inverse := np.linalg.solve(w.T @ v, w.T)).max(initial=0) < OBLIQUE:
            return inverse
    return np.linalg.lstsq(w.T @ v, w.T)[0]


def iterate(model: Rational, start: Rational, region: PoleRegion) -> Rational:
    """Interpolate at the mirror images of the reduced poles, along their residues, until they stop moving."""
    full = model.modal()
    dual = transposed(model)
    a, b, c, d = model.state_space()
    sign = np.where(full.poles.imag < 0, -1.0, 1.0)[:, None]
    reduced = start
    for _ in range(int(np.clip(WORK / max(start.states, 1) ** 3, 1, MOST_STEPS))):
        left, right = reduced.modes()
        shifts = -region.damped(reduced.poles)
        v = _krylov(full, shifts, right)
        w = sign * _krylov(dual, shifts, left.T)
        project = _left_inverse(v, w)
        reduced = diagonalised(project @ a @ v, project @ b, c @ v, d)
        if np.all(abs(np.sort(reduced.poles) - np.sort(-shifts)) <= SETTLED * abs(np.sort(-shifts))):
            break
    return replace(reduced, poles=region.damped(reduced.poles))


def interpolator(model: Rational, data: Samples) -> Reducer:
    balance = Balance(model, data)
    return Reducer(lambda states: iterate(model, balance.cut(states), data.region), balance.hankel)
