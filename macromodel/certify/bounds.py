"""A proof that the gain stays below one, with no eigenproblem of the size of the state.

Let γ be the largest gain on the axis. The axis is cut into cells, and on each one G = SᴴS is interpolated at
Chebyshev nodes. In the left half-plane ‖S‖ ≤ γ |B|, where B is the Blaschke product of the poles, so the
interpolant is within ε γ² of G, whatever the residues are. In Bernstein form it is a convex mix of its
coefficients. If all of those lie below (1 - ε) I on every cell, then γ² < (1 - ε) + ε γ², and so γ < 1.
Where many poles crowd together, ‖S‖ is held more tightly by γ and what its fractions can add near the cell. That is at
most γ times one more than that sum unless γ < 1 already, so it may stand in for |B|.
Where S is a polynomial in some parameters, so is G, and each of them is one more variable of the Bernstein form.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from ..arrays import CHUNK, TINY, Complex, Real, chunks, concat, map_over_stack, sorted_unique
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..models.poles import adapted_grid, conjugate_indices, frequency_at_infinity
from ..models.rational import Rational
from ..models.varying import ParametricRational, chebyshev_nodes, lattice
from .bernstein import EPS, indefinite_places

DEGREE = 16  # of the interpolant on each cell
REACH = 0.75  # the bound on S is taken off the axis, at this share of the distance to the nearest pole
MOST_HALVINGS = 20_000  # a proof may halve this many cells
HALVINGS_PER_CELL = 50  # and this many more for each cell that it starts with
LEAST_CELLS = 8  # evaluated at once; with fewer, a large model is read from memory again for every few points
PIECE_DEGREE = 8  # a range is cut into pieces of about this degree, since Bernstein coefficients grow as 2ⁿ


@dataclass(frozen=True, eq=False)
class AxisSegment:
    """A real, stable response on 0 ≤ x ≤ top."""

    at: Callable[[Real], Complex]
    poles: Complex
    sizes: Real  # the norm of each pole's residue
    top: float
    ports: int
    delay: float = 0.0  # the longest one in the response
    nodes: tuple[int, ...] = ()  # `at` gives a matrix at so many Chebyshev nodes of each parameter, enough to fix G
    residues: Real | None = None  # bounds on their norms, if it is a constant and one fraction for each pole


def _widest_cells(stretch: AxisSegment, centres: Real, allowed: float) -> tuple[Real, Real]:
    """The half-width that keeps ε within `allowed` around each centre, and the rounding of S there."""
    damping = -stretch.poles.real
    distance = np.hypot(np.subtract.outer(centres, stretch.poles.imag), damping)
    rate = distance**-2 @ damping + stretch.delay / 2
    reach = REACH * distance.min(1, initial=10 * stretch.top)

    def within(radius: Real, growth: Real) -> Real:
        rho = np.maximum(np.exp((growth + np.log(4 / allowed)) / DEGREE), 3)  # ε = 4 |B| / (ρⁿ (ρ - 1)) on an ellipse
        return 2 * radius / (rho + 1 / rho)

    radius = np.minimum(reach, DEGREE / (3 * rate + TINY))
    factors = 4 * radius[:, None] * damping / (distance - radius[:, None]) ** 2
    half = within(radius, np.log1p(factors).sum(1) / 2 + radius * stretch.delay)
    if stretch.residues is not None:
        added = reach * (1 / (distance * (distance - reach[:, None])) @ stretch.residues)
        half = np.maximum(half, within(reach, np.log1p(added)))
    return half, 16 * EPS * (1 / distance @ stretch.sizes + centres * rate + DEGREE + stretch.ports)


def _cells(stretch: AxisSegment, allowed: float) -> Real:
    """Cut the segment into cells, and return their centres, half-widths, and the errors of their interpolants."""
    seeds = adapted_grid(stretch.poles, 0.5, 1 if stretch.residues is None else 1 / stretch.ports)
    edges = sorted_unique(
        seeds[seeds < stretch.top], np.linspace(0, stretch.top, int(stretch.top * stretch.delay / 20) + 2)
    )
    centres = (edges[1:] + edges[:-1]) / 2
    halves = np.diff(edges) / 2
    done = []
    while len(centres):
        parts = chunks(centres, 8 * len(stretch.poles))
        widest, rounding = np.hstack([_widest_cells(stretch, part, allowed) for part in parts])
        fits = halves <= widest
        done.append(np.array([centres, halves, allowed + rounding])[:, fits])
        pieces = np.minimum(np.ceil(1.05 * halves[~fits] / widest[~fits]), 4).astype(int)
        place = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        starts = np.repeat((centres - halves)[~fits], pieces)
        halves = np.repeat(halves[~fits] / pieces, pieces)
        centres = starts + (2 * place + 1) * halves
    return np.hstack(done)


def unproved_places(stretch: AxisSegment, allowed: float) -> Real:
    """Find where the gain passes one, or comes too near to tell. There is no such place if it is proved below one.

    Each row of the result is a frequency, and then any parameters.
    """
    cells = _cells(stretch, allowed)
    ports = stretch.ports
    nodes = stretch.nodes
    unproved = []
    work = MOST_HALVINGS / prod(nodes) + HALVINGS_PER_CELL * cells.shape[1]
    step = max(1 if nodes else LEAST_CELLS, CHUNK // (DEGREE * prod(nodes) * ports**2))
    for start in range(0, cells.shape[1], step):
        centres, halves, errors = cells[:, start : start + step, None]
        s = np.ascontiguousarray(stretch.at((centres + halves * chebyshev_nodes(DEGREE + 1)).ravel()))
        gram = map_over_stack(lambda some: some.conj().mT @ some, s.reshape(len(centres), -1, ports, ports))
        slack = np.subtract((1 - errors)[:, :, None, None] * np.eye(ports), gram, out=gram)
        slack = slack.reshape(-1, DEGREE + 1, *nodes, ports, ports)
        whole = np.ones((len(centres), len(nodes)))
        places, work = indefinite_places(slack, np.hstack([centres, 0 * whole]), np.hstack([halves, whole]), work)
        unproved.append(places)
    return np.concatenate(unproved)


def _on_whole_axis(like: AxisSegment, allowed: float) -> Real:
    """Run the proof from DC to infinity. Beyond the poles the variable is 1/ω, so that the last cell holds infinity."""
    poles = like.poles
    top = 2 * abs(like.poles).max(initial=1e-100 if len(like.poles) else 1)
    sizes = 2 * like.sizes / abs(poles) / top
    beyond = replace(like, at=lambda x: like.at(1 / x), poles=1 / poles, sizes=sizes, top=1 / top, residues=None)
    low = unproved_places(replace(like, top=top), allowed)
    high = unproved_places(beyond, allowed)
    low[:, 0] = np.maximum(low[:, 0], 0)
    high[:, 0] = 1 / np.maximum(high[:, 0], 1 / frequency_at_infinity(poles))
    return np.vstack([low, high])


def _rational(model: Rational, allowed: float) -> Real:
    poles, index = np.unique(model.poles, return_inverse=True)
    norms = np.sqrt(np.einsum("kij,kij->k", model.terms[:-1], model.terms[:-1]))
    sizes = np.bincount(index, (norms + norms[conjugate_indices(model.poles)]) / 2, len(poles))
    return _on_whole_axis(AxisSegment(model.at, poles, sizes, np.inf, model.ports, residues=sizes), allowed)[:, 0]


def _delayed(model: DelayLineModel, allowed: float) -> Real:
    """Run the proof for a model with delay lines.

    A delay grows off the axis by its exponential. Beyond `top` the gains of the taps add up to less than one.
    """
    if model.top > 20 * abs(model.poles).max():
        return abs(model.poles).max(keepdims=True)
    sizes = np.linalg.norm(model.gains, axis=(2, 3)).sum(0)
    # The phases are rounded too.
    sizes = (sizes + sizes[conjugate_indices(model.poles)]) * (1 + model.top * model.longest / 16)
    return abs(
        unproved_places(AxisSegment(model.at, model.poles, sizes, model.top, model.ports, model.longest), allowed)[:, 0]
    )


def unproved_frequencies(model: System, allowed: float) -> Real:
    """Find the frequencies, from DC to infinity, at which the gain could not be proved below one."""
    return _delayed(model, allowed) if isinstance(model, DelayLineModel) else _rational(model, allowed)


def unproved_points(model: ParametricRational, allowed: float) -> Real:
    """Do the same for every value of the parameters. Each row of the result is a frequency and those values."""
    nodes = tuple(2 * degree + 1 for degree in model.degrees)
    halves = np.array([1 / (1 + degree // (PIECE_DEGREE + 1)) for degree in model.degrees])
    sizes = np.linalg.norm(model.terms[:, :-1], axis=(2, 3)).sum(0) * 4 ** len(nodes)  # interpolation spreads rounding
    unproved = []
    for centre in lattice(*(np.arange(half - 1, 1, 2 * half) for half in halves)):
        theta = centre + halves * lattice(*map(chebyshev_nodes, nodes))
        like = AxisSegment(partial(model.over, theta=theta), model.poles, sizes, np.inf, model.ports, nodes=nodes)
        unproved.append(_on_whole_axis(like, allowed) * concat(1, halves) + concat(0, centre))
    return np.vstack(unproved)
