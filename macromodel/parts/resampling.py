"""A file's S between its points, from a close model of it."""

import sys
from dataclasses import dataclass

from ..arrays import Complex, Real, interpolated
from ..data.selection import Selection
from ..dc.estimate import Dc
from ..models.network import System
from ..progress import Progress, silent
from ..search.context import SearchContext
from ..search.order import OrderSearch
from ..settings.record import Settings
from ..targets.assessment import Targets
from ..targets.problem import FitProblem


@dataclass(frozen=True, eq=False)
class Resampler:
    chosen: Selection
    model: System  # it need not be passive
    targets: Targets

    @classmethod
    def of(cls, chosen: Selection, dc: Dc, tol: float, progress: Progress = silent) -> "Resampler":
        context = SearchContext.of(FitProblem(chosen, dc, Settings.of({"tol": tol, "passivity": "off"})), progress)
        fitted = OrderSearch(context, "vf", sys.maxsize, None).run(context.policy)
        assert fitted
        return cls(chosen, fitted.model, context.targets)

    def at(self, f: Real, share: Real) -> Complex:
        """The model plus this `share` of its error at the file's points, so that old and new ones lie on one curve."""
        own = self.chosen.f
        residual = interpolated(f, own, self.chosen.s - self.model.at(own / own[-1]))
        return self.model.at(f / own[-1]) + residual * share[:, None, None]
