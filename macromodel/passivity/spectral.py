"""Passive interpolation at spectral zeros (Antoulas, Lefteriu and Ionita, §8.2.4)."""

import numpy as np

from ..arrays import Complex, Real
from ..certify.verdict import certify
from ..errors import MacromodelError
from ..models.rational import Rational, diagonalised
from ..solve.pencil import Pencil, TangentialData

Matrices = tuple[Real, Real, Real, Real]


def _cayley(a: Real, b: Real, c: Real, d: Real) -> Matrices:
    """Apply the transform (I - H)(I + H)⁻¹, which takes S to the normalised admittance, and back again."""
    inverse = np.linalg.inv(np.eye(len(d)) + d)
    return a - b @ inverse @ c, b @ inverse, -2 * inverse @ c, 2 * inverse - np.eye(len(d))


def spectral_zeros(a: Real, b: Real, c: Real, d: Real) -> tuple[Complex, Complex]:
    """The right half-plane λ and directions r with (Y(λ) + Y(-λ)ᵀ) r = 0, the most dominant first."""
    into = np.vstack([b, -c.T])
    out = np.linalg.solve(d + d.T, np.hstack([c, b.T]))
    zeros, vectors = np.linalg.eig(np.block([[a, 0 * a], [0 * a, -a.T]]) - into @ out)
    r = (out @ vectors).T
    size = np.linalg.norm(r, axis=1)
    dominance = size * np.linalg.norm(np.linalg.solve(vectors, into), axis=1) / abs(zeros.real)
    order = [k for k in np.argsort(-dominance) if zeros[k].real > 0 and zeros[k].imag >= 0 and size[k] > 0]
    return zeros[order].astype(complex), (r[order] / size[order, None]).astype(complex)


def interpolate(model: Rational, states: int) -> Rational:
    """Interpolate a passive model at its dominant spectral zeros.

    With mirror-image data the Loewner matrix is the Pick matrix, and so (8.43) is positive real.
    """
    if not model.states or certify(model).sigma_max >= 1:
        raise MacromodelError("spectral zeros need a strictly passive model with states; fit it with passivity on")
    a, b, c, d = _cayley(*model.state_space())
    zeros, r = spectral_zeros(a, b, c, d)
    keep = np.cumsum(np.where(zeros.imag > 0, 2, 1)) <= states
    if not keep.any():
        raise MacromodelError("the dominant spectral zeros are a complex pair; ask for two states at least")
    zeros, r = zeros[keep], r[keep]
    s, ports = model.at(-1j * zeros), np.eye(model.ports)
    w = np.linalg.solve(ports + s, (ports - s) @ r[:, :, None])[:, :, 0]
    pairs = zeros.imag > 0
    zeros, r, w = (np.concatenate([part, part[pairs].conj()]) for part in (zeros, r, w))
    # Subtracting D from the data on both sides gives the strictly proper part of (8.43).
    pencil = Pencil.of(
        TangentialData(-zeros.conj(), r.conj(), -w.conj() - r.conj() @ d), TangentialData(zeros, r, w - r @ d.T)
    )
    eye = np.eye(len(zeros))
    upper = eye[:, : len(pairs)][:, pairs]
    lower = eye[:, len(pairs) :]
    to_real = np.hstack([eye[:, : len(pairs)][:, ~pairs], upper + lower, 1j * (upper - lower)])
    e = (to_real.conj().T @ pencil.loewner @ to_real).real
    reduced_a = np.linalg.solve(e, (to_real.conj().T @ pencil.shifted @ to_real).real)
    reduced_b = np.linalg.solve(e, -(to_real.conj().T @ pencil.v).real)
    return diagonalised(*_cayley(reduced_a, reduced_b, (pencil.w @ to_real).real, d))
