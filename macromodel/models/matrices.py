"""Operations on stacks of matrices, one for each frequency.

LAPACK's overhead is several times the work on a small matrix, so those are handled for all frequencies at once.
"""

import numpy as np

from ..arrays import SMALL_MATRIX, TINY, Complex, Real, abs_squared, gain, map_over_stack


def adjoint(matrices: Complex) -> Complex:
    return matrices.conj().mT


def product(first: Complex, second: Complex) -> Complex:
    return map_over_stack(np.matmul, np.ascontiguousarray(first), np.ascontiguousarray(second))


def inverse_cholesky(matrices: Complex) -> Complex:
    """Find T with T M Tᴴ = I for each positive definite M: the inverse of Cholesky's factor."""
    size = matrices.shape[-1]
    if size > SMALL_MATRIX:
        return map_over_stack(lambda some: np.linalg.inv(np.linalg.cholesky(some)), matrices)
    rest = np.array(matrices.transpose(1, 2, 0), complex, order="C")
    inverse = np.zeros_like(rest)
    for k in range(size):
        scale = np.maximum(rest[k, k].real, TINY) ** -0.5
        inverse[k, k] = 1
        inverse[k, : k + 1] *= scale
        column = rest[k + 1 :, k, None] * scale
        inverse[k + 1 :, : k + 1] -= column * inverse[k, : k + 1]
        rest[k + 1 :, k + 1 :] -= column * column[:, 0].conj()
    return inverse.transpose(2, 0, 1)


def polar_factors(matrices: Complex) -> tuple[Complex, Complex]:
    """The square roots of M Mᴴ and of Mᴴ M."""
    if matrices.shape[-1] == 1:
        return abs(matrices), abs(matrices)
    squares = product(adjoint(matrices), matrices)
    if matrices.shape[-1] == 2:
        determinant = abs(matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0])[:, None, None]
        trace = np.sqrt(abs_squared(matrices).sum((1, 2), keepdims=True) + 2 * determinant) + TINY
        shift = determinant * np.eye(2)
        return (product(matrices, adjoint(matrices)) + shift) / trace, (squares + shift) / trace
    v = map_over_stack(lambda some: np.linalg.eigh(some)[1], squares)
    u = product(matrices, v)
    values = np.sqrt(abs_squared(u).sum(1, keepdims=True)) + TINY
    return product(u / values, adjoint(u)), product(v * values, adjoint(v))


def gains_above_quantile(matrices: Complex, share: float) -> Real:
    """The largest singular values, exact from the level that `share` of them keep to, and upper bounds below it."""
    if matrices.shape[-1] <= 2:
        return gain(matrices)
    gains = np.sqrt(abs_squared(matrices).sum((1, 2)))
    above = int((1 - share) * len(matrices)) + 2
    order = np.argsort(-gains)
    first, rest = order[: 2 * above], order[2 * above :]
    gains[first] = gain(matrices[first])
    if len(rest) and len(undecided := rest[gains[rest] > np.sort(gains[first])[-above]]):
        gains[undecided] = gain(matrices[undecided])
    return gains


def in_modes(matrices: Complex, modes: Real) -> Complex:
    """Compute Qᵀ M Q for each M, as two large products."""
    half = (matrices.reshape(-1, len(modes)) @ modes).reshape(matrices.shape)
    return (half.mT.reshape(-1, len(modes)) @ modes).reshape(matrices.shape).mT
