"""What every enforcement scheme is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Real, as_real, even_indices, sorted_unique
from ..budget import CALL, Budget
from ..certify.sweep import SEARCH_DENSITY
from ..models.gramian import Gramian
from ..models.poles import basis
from ..models.rational import Rational
from ..models.space import CoefficientSpace, FactoredGramian
from ..progress import Progress, silent
from ..solve.residues import Fit
from ..solve.samples import DC_MARGIN, Samples

CLEARANCE = 1e-8  # kept below a gain of one, against rounding in the netlist and the simulator
MARGIN_SHARE = 0.12  # the margin below one, as a share of the accepted error; it adds about 1 % to that error
HEAVY_MARGIN_SHARE = 0.012  # the same under large weights, where loss at one point is reactance at a weightier one
SCALING_SHARE = 0.1  # scaling away the last of the gain may add this share to a change that is large anyway
LARGEST_MARGIN = 0.02


@dataclass(frozen=True, eq=False)
class EnforcementOptions:
    tol: float  # the rms change that will do, in the data's norm; it sizes the margins below a gain of one
    scheme: str = "sv"
    gramian: str = "discrete"
    budget: Budget = field(default_factory=Budget)
    progress: Progress = silent
    may_scale: bool = True  # only the rms error counts, so a gain that is left may be scaled away early


@dataclass(frozen=True, eq=False)
class EnforcementProblem:
    """Find the passive model closest to `start` in the norm of `metric`."""

    start: Rational
    gramian: Gramian  # on the scalar basis
    metric: FactoredGramian
    grid: Real
    leverage: Real  # squared change at each grid point that one unit of squared norm can buy
    margins: Real  # how far below one to aim at each grid point
    affordable: Callable[[Real], Real]  # the margin that a leverage can pay for
    accepted: float  # the squared norm of the accepted error
    whole: float  # the norm of the data, or infinity where scaling would harm DC or a target
    excess: float  # a gain this far above one may be scaled away
    too_inaccurate: Callable[[Rational], bool]  # whether a model has already strayed too far to be of use
    progress: Progress
    budget: Budget

    def with_wider_margins(self, change: Real) -> "EnforcementProblem":
        """Widen the margins where the coefficients must change by more than the accepted error anyway."""
        if (size := self.metric.norm(change)) ** 2 <= self.accepted:
            return self
        wider = np.minimum(self.margins * size / np.sqrt(self.accepted), LARGEST_MARGIN)
        margins = np.where(self.margins > DC_MARGIN, wider, self.margins)
        return replace(self, margins=margins, excess=max(self.excess, SCALING_SHARE * size / self.whole))

    def with_shared_weights(self) -> "EnforcementProblem":
        if self.gramian.shared:
            return self
        gramian = Gramian(self.gramian.mean(self.start.poles))
        return replace(self, gramian=gramian, metric=FactoredGramian(CoefficientSpace(self.start).lift(gramian)))

    @property
    def sweep_work(self) -> float:
        """The work of finding the gain on the grid, in products. A small eigenproblem costs mostly its call."""
        ports = self.start.ports
        return 2 * CALL + len(self.grid) * ports**2 * (
            2 * len(self.start.poles) + (1500 if ports > 2 else 0) + 100 + 10 * ports
        )

    def margin(self, omega: Real) -> Real:
        return np.interp(omega, self.grid, self.margins)


@dataclass(frozen=True, eq=False)
class Outcome:
    model: Rational
    iterations: int
    max_gain: float | None = None  # the largest gain that is left; None if the scheme stopped short


def _leverage(fit: Fit, grid: Real) -> Real:
    """The leverage φᴴ G⁻¹ φ on the grid. It is small in the band, and large where the data leave the response free."""
    rows = np.arange(len(grid))
    index = sorted_unique(even_indices(len(grid), count=500), rows[:20], rows[-40:])
    white = FactoredGramian(fit.gramian.mean(fit.model.poles)).whitener @ as_real(basis(fit.model.poles, grid[index]))
    leverage = (white**2).sum(0).reshape(-1, 2).sum(1)
    return np.interp(rows, index, leverage)


def enforcement_problem(
    fit: Fit,
    data: Samples,
    options: EnforcementOptions,
    gramian: Gramian,
    accepted: float,
    too_inaccurate: Callable[[Rational], bool],
    extra: Real | None = None,
) -> EnforcementProblem:
    """Set up the grid, the norm and the margins below one.

    Margins speed convergence. Each is sized to cost the same small share of the `accepted` error.
    """
    grid = fit.model.grid(SEARCH_DENSITY)
    if extra is not None:
        grid = sorted_unique(grid, extra)
    share = HEAVY_MARGIN_SHARE if data.has_large_weights else MARGIN_SHARE
    typical = min(share * accepted * np.sqrt(data.ports), LARGEST_MARGIN / 10)
    least = typical / data.norm.weight.max()
    least = min(least, DC_MARGIN) if data.hold_dc else least

    def affordable(leverage: Real, unknowns: float = fit.model.states / data.ports) -> Real:
        freedom = 2 * leverage * len(data.omega) / (unknowns + 1)  # about one in the band
        return np.clip(typical * np.minimum(freedom, np.sqrt(freedom)), least, min(100 * typical, LARGEST_MARGIN))

    leverage = _leverage(fit, grid)
    margins = affordable(leverage / 2, len(sorted_unique(fit.model.poles)))
    metric = FactoredGramian(CoefficientSpace(fit.model).lift(gramian))
    return EnforcementProblem(
        fit.model,
        gramian,
        metric,
        grid,
        leverage,
        margins,
        affordable,
        accepted**2 * data.s.size,
        np.inf if data.hold_dc or not options.may_scale else float(np.linalg.norm(data.target * data.norm.weight)),
        least,
        too_inaccurate,
        options.progress,
        options.budget,
    )
