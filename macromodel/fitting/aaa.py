"""Barycentric Loewner interpolation with greedy support points, for matrices.

Antoulas, Lefteriu and Ionita, §8.2.2; Xiao, §2.2.2. Support points come in conjugate pairs, so the
result is real, and one more at infinity gives it a constant term.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complex, Real, joined, null_vector, paired, power, unpaired
from ..certify.sweep import summits
from ..models.poles import basis, closed, drive, dynamics
from ..resources import in_parallel
from ..solve.placement import added
from ..solve.residues import Fit
from ..solve.samples import Samples
from . import partition, vector
from .relocation import Responses, compress

MOST_SAMPLES = 1500
MOST_ORDER = 400  # every step costs a factorisation for each response, so long channels are for `vf`
BATCH = 25  # a step adds a support point for so many that there are


def _turned(phi: Complex, values: Complex) -> Complex:
    """The basis functions of each support pair, multiplied by its value and by the conjugate."""
    first, second = phi[0:-1:2], phi[1:-1:2]
    re, im = values.real[:, None], values.imag[:, None]
    return np.stack([re * first + im * second, re * second - im * first], 1).reshape(-1, phi.shape[1])


def _weights(data: Responses, support: Real) -> tuple[Complex, Real, Real]:
    """The nodes, the denominator from the Loewner matrices' least singular vector, and the squared error."""
    rest, nodes = np.setdiff1d(np.arange(len(data.omega)), support), closed(1j * data.omega[support])
    phi = basis(nodes, data.omega[rest])
    weights = np.broadcast_to(data.norm.weight, data.h.shape)[:, rest]
    size = np.linalg.norm(phi, axis=1)

    def factored(k: int) -> tuple[Complex, Real]:
        numerator = np.vstack([_turned(phi, data.h[k, support]), 0 * phi[-1]])
        loewner = paired((data.h[k, rest] * phi - numerator) * (weights[k] / size[:, None]))
        level = paired(weights[k] + 0j) / np.linalg.norm(weights[k])  # the value at infinity is free
        loewner -= np.outer(loewner @ level, level)
        return numerator, np.asarray(np.linalg.qr(loewner.T, mode="r"))

    numerators, factors = zip(*in_parallel(factored, range(len(data.h)), len(phi) * phi.size), strict=True)
    sigma = null_vector([np.vstack(factors)]) / size
    denominator, squares = sigma @ phi, np.zeros(len(data.omega))
    for h, weight, numerator in zip(data.h, weights, numerators, strict=True):
        gap = h[rest] * denominator - unpaired(sigma @ paired(numerator))
        squares[rest] += power((gap - np.average(gap.real, weights=weight**2)) * weight) / (power(denominator) + 1e-300)
    return nodes, sigma, squares


def _poles(nodes: Complex, sigma: Real, samples: Samples) -> Complex:
    """The denominator's zeros, made stable."""
    c = sigma[:-1] / (sigma[-1] or 1e-16)
    return samples.region.confined(closed(np.linalg.eigvals(dynamics(nodes) - np.outer(drive(nodes), c))))


def _denominators(samples: Samples, tol: float, most: int) -> Iterator[tuple[Complex, Real]]:
    """For ever more support points: one more at a time, and later one at each of the worst peaks."""
    data = compress(samples, tol)
    data = data.thinned(partition.pick(samples, MOST_SAMPLES))
    support = np.empty(0, int)
    squares = power((data.h - data.h.real.mean(1, keepdims=True)) * data.norm.weight).sum(0)
    yield np.empty(0, complex), np.ones(1)
    while (room := min(most // 2, len(data.omega) - 1) - len(support)) > 0:
        squares[support] = -1
        peaks, count = summits(squares), min(max(len(support) // BATCH, 1), room)
        support = np.sort(joined(support, peaks[np.argsort(-squares[peaks], kind="stable")[:count]]))
        nodes, sigma, squares = _weights(data, support)
        yield nodes, sigma


def grow(samples: Samples, tol: float, most: int) -> Iterator[Fit]:
    """Fits of rising order, up to `most` poles."""
    due = 0
    for nodes, sigma in _denominators(samples, tol, most):
        if len(nodes) >= min(due, most - 1):
            fit = vector.residues(_poles(nodes, sigma, samples), samples, tol)
            due = len(nodes) + vector.growth(len(nodes), fit.residual, np.inf, tol) // 2
            yield fit


def at_order(samples: Samples, tol: float, order: int) -> Fit:
    """An odd order gets its last pole on the real axis."""
    *_, (nodes, sigma) = _denominators(samples, tol, order)
    fit = vector.residues(poles := _poles(nodes, sigma, samples), samples, tol)
    if len(poles) == order:
        return fit
    return vector.residues(added(poles, order - len(poles), samples.omega, fit.profile), samples, tol)
