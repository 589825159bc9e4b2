"""Barycentric Loewner interpolation with greedy support points, for matrices.

Antoulas, Lefteriu and Ionita, §8.2.2; Xiao, §2.2.2. Support points come in conjugate pairs, so the
result is real, and one more at infinity gives it a constant term.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, as_complex, as_real, concat, null_vector
from ..certify.sweep import local_maxima
from ..models.poles import basis, input_vector, state_matrix, with_conjugates
from ..resources import in_parallel
from ..solve.placement import with_added_poles
from ..solve.residues import Fit
from ..solve.samples import Samples
from . import partition, vector
from .relocation import Responses, compress_responses

MOST_ORDER = 400  # every step costs a factorisation for each response, so long channels are for `vf`
RESOLVED = 1e-13  # an eigenvalue of a gramian keeps three digits down to this share of the largest
BATCH = 25  # each step adds one support point for every so many that there are already


def _loewner(phi: Complex, size: Real, h: Complex, at_support: Complex, weight: Real) -> Real:
    """Build one response's real Loewner matrix, with a row for each basis function over its `size`."""
    re, im = at_support.real[:, None], at_support.imag[:, None]
    rows = h * phi
    rows[0:-1:2] -= re * phi[0:-1:2] + im * phi[1:-1:2]
    rows[1:-1:2] -= re * phi[1:-1:2] - im * phi[0:-1:2]
    rows.real -= np.average(rows.real, 1, weight**2, keepdims=True)  # the value at infinity is free
    rows *= weight / size[:, None]
    return as_real(rows)


def _least_vector(matrices: list[Real]) -> Real:
    """The least left singular vector of the matrices side by side: from their gramian, where that resolves it."""
    work = len(matrices[0]) * matrices[0].size
    squares, vectors = np.linalg.eigh(np.sum(in_parallel(lambda each: each @ each.T, matrices, work), 0))
    if squares[0] > RESOLVED * squares[-1]:
        return vectors[:, 0]
    return null_vector([np.vstack(in_parallel(lambda each: np.linalg.qr(each.T, mode="r"), matrices, work))])


def _weights(data: Responses, support: Real) -> tuple[Complex, Real, Real]:
    """The nodes, the denominator from the Loewner matrices' least singular vector, and the squared error."""
    rest = np.delete(np.arange(len(data.omega)), support)
    nodes = with_conjugates(1j * data.omega[support])
    phi = basis(nodes, data.omega[rest])
    weights = np.broadcast_to(data.norm.weight, data.h.shape)[:, rest]
    size = np.linalg.norm(as_real(phi), axis=1)
    squares = np.zeros(len(data.omega))
    matrices = in_parallel(
        lambda k: _loewner(phi, size, data.h[k, rest], data.h[k, support], weights[k]),
        range(len(data.h)),
        len(phi) * phi.size,
    )
    least = _least_vector(matrices)
    squares[rest] = sum(abs_squared(as_complex(least @ each)) for each in matrices) / (
        abs_squared(least / size @ phi) + TINY
    )
    return nodes, least / size, squares


def _poles(nodes: Complex, sigma: Real, samples: Samples) -> Complex:
    """The denominator's zeros, made stable."""
    c = sigma[:-1] / (sigma[-1] or 1e-16)
    return samples.region.confined(
        with_conjugates(np.linalg.eigvals(state_matrix(nodes) - np.outer(input_vector(nodes), c)))
    )


def _denominators(samples: Samples, tol: float, most: int) -> Iterator[tuple[Complex, Real]]:
    """Yield the denominators for ever more support points: one more at a time, and later one at each worst peak."""
    data = compress_responses(samples, tol)
    data = data.thinned(partition.pick_samples(samples, count=1500))
    support = np.empty(0, int)
    squares = abs_squared((data.h - data.h.real.mean(1, keepdims=True)) * data.norm.weight).sum(0)
    yield np.empty(0, complex), np.ones(1)
    while (room := min(most // 2, len(data.omega) - 1) - len(support)) > 0:
        squares[support] = -1
        peaks = local_maxima(squares)
        count = min(max(len(support) // BATCH, 1), room)
        support = np.sort(concat(support, peaks[np.argsort(-squares[peaks], kind="stable")[:count]]))
        nodes, sigma, squares = _weights(data, support)
        yield nodes, sigma


def grow(samples: Samples, tol: float, most: int) -> Iterator[Fit]:
    """Yield fits of rising order, up to `most` poles."""
    due = 0
    for nodes, sigma in _denominators(samples, tol, most):
        if len(nodes) >= min(due, most - 1):
            fit = vector.fit_residues(_poles(nodes, sigma, samples), samples, tol)
            due = len(nodes) + vector.poles_to_add(len(nodes), fit.residual, np.inf, tol) // 2
            yield fit


def at_order(samples: Samples, tol: float, order: int) -> Fit:
    """Fit with exactly `order` poles. An odd order gets its last pole on the real axis."""
    *_, (nodes, sigma) = _denominators(samples, tol, order)
    fit = vector.fit_residues(poles := _poles(nodes, sigma, samples), samples, tol)
    if len(poles) == order:
        return fit
    return vector.fit_residues(with_added_poles(poles, order - len(poles), samples.omega, fit.profile), samples, tol)
