"""Where a matrix polynomial fails to be positive definite on a box.

In Bernstein form it is a convex mix of its coefficients, and the corner coefficients are its values. So definite
coefficients prove a box, an indefinite corner refutes it, and any other box is halved.
"""

from functools import cache
from math import comb

import numpy as np

from ..arrays import Complex, Index, Real, as_complex, as_real, is_positive_definite, map_over_stack
from ..models.varying import chebyshev_nodes, lattice

HALVINGS = 30  # a box is halved at most this often for each variable
EPS = float(np.finfo(float).eps)


@cache
def _to_chebyshev(degree: int) -> Real:
    """The matrix that takes a polynomial's values at the Chebyshev nodes to its Chebyshev coefficients."""
    waves = np.cos(np.outer(np.arange(degree + 1), np.arccos(chebyshev_nodes(degree + 1))))
    return waves * np.where(np.arange(degree + 1), 2, 1)[:, None] / (degree + 1)


@cache
def _to_bernstein(degree: int) -> Real:
    """The matrix that takes Chebyshev coefficients to Bernstein ones.

    It is summed in integers, since the terms cancel.
    """

    def binomials(n: int) -> Real:
        return np.array([comb(n, k) for k in range(n + 1)], object)

    columns = (
        np.convolve(binomials(2 * k)[::2] * (-1) ** np.arange(k, -1, -1), binomials(degree - k))
        for k in range(degree + 1)
    )
    return (np.array(list(columns)) / binomials(degree)).T.astype(float)


@cache
def _left_half(degree: int) -> Real:
    return np.array([[comb(k, i) / 2**k for i in range(degree + 1)] for k in range(degree + 1)])


def _along(axis: int, matrix: Real, values: Real) -> Real:
    rows = values.reshape(int(np.prod(values.shape[:axis])), values.shape[axis], -1)
    return (matrix @ rows).reshape(values.shape)


def _definite(boxes: Complex) -> Index:
    """Tell for each box whether all its matrices are positive definite."""
    if is_positive_definite(boxes):
        return np.ones(len(boxes), bool)
    return np.array([is_positive_definite(each) for each in boxes])


def _coefficients(values: Complex) -> Real:
    """The Bernstein coefficients of each box, lowered by what the conversion may have lost to rounding."""
    coefficients = as_real(values)
    for axis, count in enumerate(values.shape[1:-2], 1):
        coefficients = _along(axis, _to_bernstein(count - 1), _along(axis, _to_chebyshev(count - 1), coefficients))
    rows = coefficients.reshape(len(coefficients), -1)
    diagonal = np.arange(values.shape[-1])
    lost = 4 * EPS * values.shape[-1] * np.maximum(rows.max(1), -rows.min(1))
    coefficients[..., diagonal, 2 * diagonal] -= lost.reshape(-1, *[1] * (coefficients.ndim - 2))
    return coefficients


def _least_linear_axis(coefficients: Real) -> Real:
    """Find for each box the variable along which its coefficients stray most from a line."""
    axes = range(1, coefficients.ndim - 2)
    bends = (abs(np.diff(coefficients, 2, axis)).reshape(len(coefficients), -1).max(1, initial=0) for axis in axes)
    return np.argmax([bend * coefficients.shape[axis] for bend, axis in zip(bends, axes, strict=True)], 0)


def indefinite_places(values: Complex, centres: Real, halves: Real, work: float) -> tuple[Real, float]:
    """Find the places where the polynomial is indefinite, or too near that to tell.

    What is left of `work`, counted in halved boxes, is returned too. `values` is (boxes, Chebyshev nodes of each
    variable ..., ports, ports), and the others are (boxes, variables).
    """
    variables, step = centres.shape[1], len(values)
    signs = lattice(*[np.array([-1, 1])] * variables)
    places = [centres[:0]]
    pending = [(_coefficients(values), centres, halves, 0)]
    while pending:
        boxes, centres, halves, depth = pending.pop()
        if not len(undecided := np.flatnonzero(~map_over_stack(_definite, matrices := as_complex(boxes)))):
            continue
        corners = np.linalg.eigvalsh(matrices[undecided][:, *np.where(signs < 0, 0, -1).T])[..., 0]
        lost = ~(corners.min(1) > 0) | (depth == HALVINGS * variables) | (work < 0)
        places.append((centres[undecided] + halves[undecided] * signs[corners.argmin(1)])[lost])
        if not len(rest := undecided[~lost]):
            continue
        work = work - 2 * len(rest)
        chosen = _least_linear_axis(boxes[rest]) if variables > 1 else 0 * rest
        for axis in sorted(set(chosen.tolist())):
            some = rest[chosen == axis]
            left = _left_half(boxes.shape[axis + 1] - 1)
            unit = np.eye(variables)[axis]
            both = np.concatenate([_along(axis + 1, half, boxes[some]) for half in (left, left[::-1, ::-1])])
            shift = halves[some] * unit / 2
            middles = np.vstack([centres[some] - shift, centres[some] + shift])
            half = np.tile(halves[some] - shift, (2, 1))
            pending += [
                (both[k : k + step], middles[k : k + step], half[k : k + step], depth + 1)
                for k in range(0, len(both), step)
            ]
    return np.concatenate(places), work
