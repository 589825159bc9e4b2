"""The Loewner method (Antoulas, Lefteriu and Ionita, §8.2.3 to §8.3; Xiao, §2.2.3)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Real, sorted_unique
from ..models.rational import Rational
from ..solve.als import alternating_least_squares
from ..solve.placement import OUTERMOST
from ..solve.residues import Fit, solve_residues
from ..solve.samples import Samples
from ..solve.source import SampledPencil
from . import partition

FIRST_SIZE = 160  # rows of the first pencil
LARGEST_SIZE = 2400  # rows of the last one
OVERSAMPLING = 3  # rows for each state; fewer, and noise moves the poles
LARGE = 200  # from this many states on, the order grows in larger steps once the error stalls
GAP = 4.0  # a drop by this factor between singular values marks an order worth trying


@dataclass(frozen=True, eq=False)
class Layout:
    """How samples become the rows and columns of a pencil."""

    partition: str = "interleaved"
    directions: str = "auto"


def build_pencil(
    data: Samples, layout: Layout, rows: int, earlier: SampledPencil | None = None, profile: Real | None = None
) -> SampledPencil:
    """A pencil of about `rows` rows. The greedy partition keeps the earlier samples and adds the worst-fitted."""
    ports, kind = data.ports, layout.directions
    kind = kind if kind != "auto" else "block" if ports <= 2 else "random"
    each = ports if kind == "block" else min(ports, -(-rows // len(data.omega)))
    count = max(rows // each, 16)
    if layout.partition == "greedy" and earlier is not None:
        more = partition.pick_samples(data, max(count - len(earlier.chosen), 2), profile)
        chosen = sorted_unique(earlier.chosen, more)
    else:
        chosen = partition.pick_samples(data, count)
    sides = [
        partition.side(data, index, partition.directions(kind, len(index), each, ports, left), bool(left))
        for left, index in zip((1, 0), partition.split_samples(chosen, layout.partition), strict=True)
    ]
    low_rank = earlier is not None and 2 * earlier.rank < len(earlier.pencil.loewner)
    return SampledPencil(sides[0], sides[1], chosen, rows >= min(LARGEST_SIZE, len(data.omega) * ports), low_rank)


def refitted(model: Rational, data: Samples, tol: float, source: SampledPencil | None = None) -> Fit:
    """Reflect unstable poles, then refit the residues on every sample."""
    poles = data.region.damped(model.poles)
    poles *= np.minimum(1, OUTERMOST / abs(poles))
    fit = solve_residues(replace(model, poles=poles), data, tol, source)
    return alternating_least_squares(fit, data, tol, 1) if tol < fit.residual < 30 * tol else fit


def _fit(source: SampledPencil, order: int, data: Samples, tol: float) -> Fit:
    return refitted(source.realise(order), data, tol, source)


def models_at_gaps(data: Samples, gap: float, tol: float) -> Iterator[Rational]:
    """The models of a small pencil, cut where its singular values drop by the factor `gap` to near `tol` or below."""
    if data.half_turns <= FIRST_SIZE // 4:
        source = build_pencil(data, Layout(), max(FIRST_SIZE, 4 * data.ports))
        values = source.svd[1][: min(source.rank + 1, len(source.svd[1]) // 2)]
        for drop in np.flatnonzero((values[:-1] > gap * values[1:]) & (values[1:] < 3 * tol)):
            yield source.realise(int(drop) + 1)


def _next_order(order: int, error: float, before: float, source: SampledPencil, tol: float) -> int:
    values = source.svd[1]
    slow = order >= LARGE and error > 1.1 * tol and error > 0.9 * before
    step = max(1, round(order * (0.3 if error > 30 * tol or slow else 0.12 if error > 3 * tol else 0.05)))
    gaps = np.flatnonzero(
        values[order : order + step][: len(values) - order - 1] > GAP * values[order + 1 : order + step + 1]
    )
    return order + (int(gaps[-1]) + 1 if len(gaps) else step)


def grow(data: Samples, tol: float, most: int, layout: Layout) -> Iterator[Fit]:
    """Yield fits of rising order, up to `most` states."""
    ports, greedy = data.ports, layout.partition == "greedy"
    rows = max(FIRST_SIZE // (4 if greedy else 1), 4 * ports)
    source = build_pencil(data, layout, rows)
    order = 0
    before = np.inf
    while True:
        fit = _fit(source, order, data, tol)
        yield fit
        if order >= most or (source.complete and order >= source.rank):
            return
        order = min(_next_order(order, fit.residual, before, source, tol), most)
        before = fit.residual
        if not source.complete and (OVERSAMPLING * (order + ports) > rows or order > source.rank):
            rows = min(int(rows * (1.3 if greedy else 2)), LARGEST_SIZE)
            source = build_pencil(data, layout, rows, source, fit.profile)


def pencil_for_order(data: Samples, tol: float, order: int, layout: Layout) -> SampledPencil:
    """A pencil that is amply large for `order`."""
    rows = min(max(FIRST_SIZE, 2 * OVERSAMPLING * (order + data.ports)), LARGEST_SIZE)
    if layout.partition != "greedy":
        return build_pencil(data, layout, rows)
    first = build_pencil(data, layout, rows // 2)
    return build_pencil(data, layout, rows, first, _fit(first, order, data, tol).profile)


def at_order(data: Samples, tol: float, order: int, layout: Layout) -> Fit:
    return _fit(pencil_for_order(data, tol, order, layout), order, data, tol)
