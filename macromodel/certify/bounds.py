"""A proof that the gain stays below one, with no eigenproblem of the size of the state.

Let γ be the largest gain on the axis. The axis is cut into cells, and on each one G = SᴴS is interpolated at
Chebyshev nodes. In the left half-plane ‖S‖ ≤ γ |B|, where B is the Blaschke product of the poles, so the
interpolant is within ε γ² of G, whatever the residues are. In Bernstein form it is a convex mix of its
coefficients. If all of those lie below (1 - ε) I on every cell, then γ² < (1 - ε) + ε γ², and so γ < 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import comb

import numpy as np

from ..arrays import TINY, Complex, Real, distinct, joined, paired, unpaired
from ..models.delayed import Delayed
from ..models.network import System
from ..models.poles import adapted_grid, infinity, partners
from ..models.rational import Rational

DEGREE = 16
REACH = 0.75  # of the distance to the nearest pole: how far off a cell the bound on S is taken
SEED_DENSITY = 0.5
HALVINGS = 30
MOST_WORK = 20_000, 50  # halved cells: so many, and so many more for each cell at the start
CHUNK = 2**19  # complex numbers
EPS = float(np.finfo(float).eps)

_ANGLES = np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1)
_NODES = np.cos(_ANGLES)
_TO_CHEBYSHEV = np.cos(np.outer(np.arange(DEGREE + 1), _ANGLES)) * joined(1, [2] * DEGREE)[:, None] / (DEGREE + 1)
_LEFT_HALF = np.array([[comb(k, i) / 2**k for i in range(DEGREE + 1)] for k in range(DEGREE + 1)])


@cache
def _to_bernstein() -> Real:
    """Chebyshev to Bernstein coefficients, summed in integers since the terms cancel."""

    def entry(i: int, k: int) -> float:
        terms = ((-1) ** (k - j) * comb(2 * k, 2 * j) * comb(DEGREE - k, i - j) for j in range(min(i, k) + 1))
        return sum(terms) / comb(DEGREE, i)

    return np.array([[entry(i, k) for k in range(DEGREE + 1)] for i in range(DEGREE + 1)])


@dataclass(frozen=True, eq=False)
class Stretch:
    """A real, stable response on 0 ≤ x ≤ top."""

    at: Callable[[Real], Complex]
    poles: Complex
    sizes: Real  # the norm of each pole's residue
    top: float
    ports: int
    delay: float = 0.0  # the longest one in the response


def _widest(stretch: Stretch, centres: Real, allowed: float) -> tuple[Real, Real]:
    """The half-width that keeps ε within `allowed` around each centre, and the rounding of S there."""
    damping = -stretch.poles.real
    distance = np.hypot(np.subtract.outer(centres, stretch.poles.imag), damping)
    rate = distance**-2 @ damping + stretch.delay / 2
    radius = np.minimum(REACH * distance.min(1, initial=10 * stretch.top), DEGREE / (3 * rate + TINY))[:, None]
    growth = np.log1p(4 * radius * damping / (distance - radius) ** 2).sum(1) / 2 + radius[:, 0] * stretch.delay
    rho = np.maximum(np.exp((growth + np.log(4 / allowed)) / DEGREE), 3)  # ε = 4 |B| / (ρⁿ (ρ - 1)) on an ellipse
    rounding = 16 * EPS * (1 / distance @ stretch.sizes + centres * rate + DEGREE + stretch.ports)
    return 2 * radius[:, 0] / (rho + 1 / rho), rounding


def _cells(stretch: Stretch, allowed: float) -> Real:
    """Centres, half-widths, and the errors of their interpolants."""
    seeds = adapted_grid(stretch.poles, SEED_DENSITY)
    edges = distinct(seeds[seeds < stretch.top], np.linspace(0, stretch.top, int(stretch.top * stretch.delay / 20) + 2))
    centres, halves, done = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2, []
    while len(centres):
        parts = np.array_split(centres, 1 + len(centres) * len(stretch.poles) // (CHUNK // 8))
        widest, rounding = np.hstack([_widest(stretch, part, allowed) for part in parts])
        fits = halves <= widest
        done.append(np.array([centres, halves, allowed + rounding])[:, fits])
        pieces = np.minimum(np.ceil(1.05 * halves[~fits] / widest[~fits]), 4).astype(int)
        place = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        starts, halves = np.repeat((centres - halves)[~fits], pieces), np.repeat(halves[~fits] / pieces, pieces)
        centres = starts + (2 * place + 1) * halves
    return np.hstack(done)


def _definite(matrices: Complex) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrices)[..., -1, -1]).all())
    except np.linalg.LinAlgError:
        return False


def _slack(stretch: Stretch, cells: Real) -> Real:
    """The Bernstein coefficients of (1 - error) I - G on each cell, as (cells, coefficients, paired entries)."""
    centres, halves, errors = cells
    s = np.ascontiguousarray(stretch.at((centres[:, None] + halves[:, None] * _NODES).ravel()))
    slack = np.repeat(1 - errors, DEGREE + 1)[:, None, None] * np.eye(stretch.ports) - s.conj().mT @ s
    return _to_bernstein() @ (_TO_CHEBYSHEV @ paired(slack.reshape(len(centres), DEGREE + 1, -1)))


def unproved(stretch: Stretch, allowed: float) -> Real:
    """Places where the gain passes one, or comes too near to tell. There are none if it is proved below one."""
    cells, ports, found = _cells(stretch, allowed), stretch.ports, [np.empty(0)]
    work = MOST_WORK[0] + MOST_WORK[1] * cells.shape[1]
    step = max(1, CHUNK // (DEGREE * ports**2))
    for start in range(0, cells.shape[1], step):
        some = cells[:, start : start + step]
        pending = [(_slack(stretch, some), some[0], some[1], 0)]
        while pending:
            slack, centres, halves, depth = pending.pop()
            matrices = unpaired(slack).reshape(len(slack), -1, ports, ports)
            if _definite(matrices):
                continue
            doubtful = np.array([k for k, each in enumerate(matrices) if not _definite(each)])
            ends = np.linalg.eigvalsh(matrices[doubtful][:, [0, -1]])[..., 0]  # the end coefficients are values
            lost = ~(ends.min(1) > 0) | (depth == HALVINGS) | (work < 0)
            found.append((centres[doubtful] + halves[doubtful] * (2 * ends.argmin(1) - 1))[lost])
            if len(rest := doubtful[~lost]):
                work, half = work - 2 * len(rest), halves[rest] / 2
                both = np.concatenate([_LEFT_HALF @ slack[rest], _LEFT_HALF[::-1, ::-1] @ slack[rest]])
                middles, half = joined(centres[rest] - half, centres[rest] + half), joined(half, half)
                for k in range(0, len(both), step):
                    pending.append((both[k : k + step], middles[k : k + step], half[k : k + step], depth + 1))
    return np.maximum(np.concatenate(found), 0)


def _rational(model: Rational, allowed: float) -> Real:
    """Beyond the poles the variable is 1/ω, so that the last cell holds infinity."""
    poles, index = np.unique(model.poles, return_inverse=True)
    sizes = np.bincount(index, np.linalg.norm(model.terms[:-1], axis=(1, 2)), len(poles))
    top = 2 * abs(poles).max(initial=1e-100 if len(poles) else 1)
    low = Stretch(model.at, poles, sizes, top, model.ports)
    high = Stretch(lambda x: model.at(1 / x), 1 / poles, 2 * sizes / abs(poles) / top, 1 / top, model.ports)
    return joined(unproved(low, allowed), 1 / np.maximum(unproved(high, allowed), 1 / infinity(poles)))


def _delayed(model: Delayed, allowed: float) -> Real:
    """A delay grows off the axis by its exponential, and beyond `top` the parts' gains add up to less than one."""
    if model.top > 20 * abs(model.poles).max():
        return abs(model.poles).max(keepdims=True)
    sizes = np.linalg.norm(model.gains, axis=(2, 3)).sum(0)
    sizes = (sizes + sizes[partners(model.poles)]) * (1 + model.top * model.longest / 16)  # the phases are rounded too
    return unproved(Stretch(model.at, model.poles, sizes, model.top, model.ports, model.longest), allowed)


def unproved_frequencies(model: System, allowed: float) -> Real:
    """The same from DC to infinity."""
    return _delayed(model, allowed) if isinstance(model, Delayed) else _rational(model, allowed)
