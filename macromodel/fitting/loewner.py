"""The Loewner method (Antoulas, Lefteriu and Ionita, §8.2.3 to §8.3; Xiao, §2.2.3)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Index, Real, distinct
from ..models.rational import Rational, diagonalised
from ..reduction.als import alternated
from ..task import Task
from . import partition
from .pencil import Pencil, Side, real_rows
from .placement import OUTERMOST, damped
from .residues import Fit, solve
from .stopping import while_paying

FIRST_SIZE = 160  # rows of the first pencil
LARGEST_SIZE = 2400
OVERSAMPLING = 3  # rows for each state; fewer, and noise moves the poles
LEAST_SAMPLES = 16
GAP = 4.0  # a drop by this factor between singular values marks an order worth trying
NEGLIGIBLE = 1e-14


@dataclass(frozen=True, eq=False)
class Source:
    """A real pencil and the samples that it was built from."""

    left: Side
    right: Side
    chosen: Index
    complete: bool  # no more data could go in

    @cached_property
    def pencil(self) -> Pencil:
        return Pencil.real(self.left, self.right)

    @cached_property
    def svd(self) -> tuple[Real, Real, Real]:
        """Of the Loewner matrix alone: D cancels in it, so its rank is the McMillan degree."""
        return np.linalg.svd(self.pencil.loewner, full_matrices=False)

    @property
    def right_frequencies(self) -> Real:
        return distinct(self.right.points.imag)

    @property
    def rank(self) -> int:
        values = self.svd[1]
        return int(np.count_nonzero(values > max(NEGLIGIBLE * values[0], NEGLIGIBLE)))

    def realise(self, order: int) -> Rational:
        """A, B, C and D from the leading `order` singular vectors.

        The shifted matrix holds ℓ D r beside the dynamics. D is what remains of it outside those vectors.
        """
        u, values, vt = self.svd
        order = min(order, self.rank)
        y, x, root = u[:, :order], vt[:order].T, np.sqrt(values[:order])
        ell = real_rows(self.left.with_conjugates().directions).real
        r = real_rows(self.right.with_conjugates().directions, 1).real.T
        pencil, ell_out, r_out = self.pencil, ell - y @ (y.T @ ell), r - r @ x @ x.T
        d = np.linalg.pinv(ell_out, 1e-10) @ pencil.shifted @ np.linalg.pinv(r_out, 1e-10)
        y, x = y / root, x / root
        a = y.T @ pencil.shifted @ x - y.T @ ell @ d @ r @ x
        return diagonalised(a, y.T @ (pencil.v - ell @ d), -(pencil.w - d @ r) @ x, d)


def gather(task: Task, rows: int, earlier: Source | None = None, profile: Real | None = None) -> Source:
    """A pencil of about `rows` rows. The greedy partition keeps the earlier samples and adds the worst-fitted."""
    data, ports, kind = task.data, task.data.ports, task.settings.directions or "auto"
    kind = kind if kind != "auto" else "block" if ports <= 2 else "random"
    each = ports if kind == "block" else min(ports, -(-rows // len(data.omega)))
    count = max(rows // each, LEAST_SAMPLES)
    if task.settings.partition == "greedy" and earlier is not None:
        more = partition.pick(data, max(count - len(earlier.chosen), 2), profile)
        chosen = distinct(earlier.chosen, more)
    else:
        chosen = partition.pick(data, count)
    sides = [
        partition.side(data, index, partition.directions(kind, len(index), each, ports, left), bool(left))
        for left, index in zip((1, 0), partition.halves(chosen, task.settings.partition or "interleaved"), strict=True)
    ]
    return Source(sides[0], sides[1], chosen, rows >= min(LARGEST_SIZE, len(data.omega) * ports))


def _fit(source: Source, order: int, task: Task) -> Fit:
    """Reflect unstable poles, then refit the residues on every sample."""
    model = source.realise(order)
    poles = damped(model.poles, task.data.omega)
    poles *= np.minimum(1, OUTERMOST / abs(poles))
    fit = solve(replace(model, poles=poles), task.data, task.tol, source)
    return alternated(fit, task.data, task.tol, 1) if task.tol < fit.error < 30 * task.tol else fit


def _next_order(order: int, error: float, source: Source, tol: float) -> int:
    values = source.svd[1]
    step = max(1, round(order * (0.3 if error > 30 * tol else 0.12 if error > 3 * tol else 0.05)))
    gaps = np.flatnonzero(
        values[order : order + step][: len(values) - order - 1] > GAP * values[order + 1 : order + step + 1]
    )
    return order + (int(gaps[-1]) + 1 if len(gaps) else step)


def _rising(task: Task, most: int) -> Iterator[Fit]:
    ports, greedy = task.data.ports, task.settings.partition == "greedy"
    rows = max(FIRST_SIZE // (4 if greedy else 1), 4 * ports)
    source, order = gather(task, rows), 0
    while True:
        fit = _fit(source, order, task)
        yield fit
        if order >= most or (source.complete and order >= source.rank):
            return
        order = min(_next_order(order, fit.error, source, task.tol), most)
        if not source.complete and (OVERSAMPLING * (order + ports) > rows or order > source.rank):
            rows = min(int(rows * (1.3 if greedy else 2)), LARGEST_SIZE)
            source = gather(task, rows, source, fit.profile)


def fits(task: Task, most: int) -> Iterator[Fit]:
    return while_paying(_rising(task, most), task.data, task.goal)


def for_order(task: Task, order: int) -> Source:
    """A pencil that is amply large for `order`."""
    rows = min(max(FIRST_SIZE, 2 * OVERSAMPLING * (order + task.data.ports)), LARGEST_SIZE)
    if task.settings.partition != "greedy":
        return gather(task, rows)
    first = gather(task, rows // 2)
    return gather(task, rows, first, _fit(first, order, task).profile)


def at_order(task: Task, order: int) -> Fit:
    return _fit(for_order(task, order), order, task)


def promising(task: Task, states: float) -> Source | None:
    """One small pencil, if its singular values suggest that fewer than `states` meet the tolerance."""
    if OVERSAMPLING * task.data.ports > FIRST_SIZE or states < 1:
        return None
    rows = min(FIRST_SIZE, int(OVERSAMPLING * (states + task.data.ports)))
    values = np.linalg.svd(gather(task, rows).pencil.loewner, compute_uv=False)
    order = np.count_nonzero(values > task.tol * np.sqrt(task.data.ports))
    return gather(task, FIRST_SIZE) if order < min(states, len(values) / 2) else None
