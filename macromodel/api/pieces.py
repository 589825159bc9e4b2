"""Shared poles for a family's range, or else for each of some pieces of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Real
from ..data.measurement import Measurement
from ..dc.estimate import Dc
from ..measures.norm import WeightedNorm
from ..models.varying import Axis, Piece, chebyshev_nodes, lattice, values_at
from ..parametric.family import Parametric
from ..parametric.shared import MOST_POLES, PATIENCE, SampledRange, SharedPoleFit, fit_shared
from ..processes import in_processes
from ..progress import Progress
from ..settings.record import Settings
from ..solve.samples import Samples
from ..targets.assessment import Targets
from ..targets.problem import FitProblem
from . import pipeline

NODES = {1: 32, 2: 12, 3: 6}  # by the number of parameters: the values of each to fit at
AIM = 0.85  # the fit aims at this share of the error allowed, since the check takes other values
MANY_MEMBERS = 100  # fewer take less time than it does to start worker processes
HALVINGS = 3  # a range is halved at most this often
LEAST_IMPROVEMENT = 0.7  # halving goes on while a half has less than this share of the whole's error


def _with_shared_weights(members: list[Samples]) -> list[Samples]:
    """Give all entries of all members one weight for each point."""
    norm = WeightedNorm(np.sqrt(np.mean([(data.norm.weight**2).mean(0) for data in members], 0))[None])
    reciprocal = all(data.reciprocal for data in members)
    return [replace(data, norm=norm, reciprocal=reciprocal) for data in members]


@dataclass(frozen=True, eq=False)
class PieceFit:
    piece: Piece
    found: SharedPoleFit
    error: float  # in S alone
    dc: str  # its source


@dataclass(frozen=True, eq=False)
class RangeFit:
    family: Parametric
    fixed: Mapping[str, float]
    settings: Settings
    aim: float
    limit: float
    progress: Progress

    def member(self, values: Mapping[str, float]) -> Measurement:
        return self.family.sampled(self.family.point({**self.fixed, **values}))

    def _problems(self, axes: dict[str, Axis], theta: Real) -> list[FitProblem]:
        """Set up the fit at each row of `theta`.

        DC is held only if it is known at every value, and on the same points.
        """
        data = [self.member(values_at(row, axes)) for row in theta]
        prepared = in_processes(
            partial(pipeline.prepare_data, settings=self.settings, stated=self.family.dc), data, MANY_MEMBERS
        )
        dcs = [dc for _, dc in prepared]
        if any(dc.source == "free" for dc in dcs):
            dcs = [Dc("free")] * len(dcs)
        rows = None if len({dc.f.tobytes() for dc in dcs}) == 1 else 1
        must_hold = all(dc.must_hold for dc in dcs)
        aimed = replace(self.settings, tol=self.aim)
        dcs = [
            replace(dc, f=dc.f[:rows], s=dc.s[:rows], must_hold=must_hold, uncertainty=dc.uncertainty or self.aim)
            for dc in dcs
        ]
        return [FitProblem(chosen, dc, aimed) for (chosen, _), dc in zip(prepared, dcs, strict=True)]

    def _best(self, grid: SampledRange, problems: list[FitProblem]) -> SharedPoleFit:
        """Fit with uniform weights, and again with those of the targets if that fit misses one."""
        aim = AIM * self.aim
        most = self.settings.max_order or MOST_POLES

        def in_use(members: list[Samples]) -> SampledRange:
            both = zip(problems, members, strict=True)
            return replace(grid, targets=[replace(each.targets, data=data, tol=aim) for each, data in both])

        plain = fit_shared(grid, aim, self.limit, most, self.progress)
        if self.settings.weight != "auto" or plain.error > aim:
            return plain
        if (missed := in_use(grid.members).error(plain.model)) <= aim:
            return plain
        members = _with_shared_weights([each.targets.data for each in problems])
        weighted = fit_shared(in_use(members), aim, missed, most, self.progress, PATIENCE)
        is_acceptable = (weighted.verdict.passive or not plain.verdict.passive) and grid.error(
            weighted.model
        ) <= self.limit
        return weighted if is_acceptable and weighted.error < missed else plain

    def whole(self, axes: dict[str, Axis]) -> PieceFit:
        """Fit one set of poles to the whole of these ranges."""
        theta = lattice(*[chebyshev_nodes(NODES[len(axes)])] * len(axes))
        problems = self._problems(axes, theta)
        members = _with_shared_weights([each.plain_samples for each in problems])
        grid = SampledRange(NODES[len(axes)], theta, [Targets(data, self.aim) for data in members])
        shared = self._best(grid, problems)
        return PieceFit(Piece(axes, shared.model), shared, grid.error(shared.model), problems[0].dc.source)

    def is_acceptable(self, part: PieceFit) -> bool:
        return part.error <= AIM * self.limit and (part.found.verdict.passive or self.settings.passivity == "off")

    def split(self, part: PieceFit, name: str, halvings: int = HALVINGS) -> list[PieceFit] | None:
        """Halve the range of the parameter `name` until every piece is acceptable. None if halving stops paying."""
        if self.is_acceptable(part):
            return [part]
        pieces: list[PieceFit] = []
        for axis in part.piece.axes[name].halves() if halvings else ():
            self.progress(f"the piece from {axis.low:.4g} to {axis.high:.4g}")
            half = self.whole(part.piece.axes | {name: axis})
            pays = self.is_acceptable(half) or half.error < LEAST_IMPROVEMENT * part.error
            if not pays or not (parts := self.split(half, name, halvings - 1)):
                return None
            pieces += parts
        return pieces or None
