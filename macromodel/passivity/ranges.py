"""Passivity for every value of the parameters, by the same cuts: the model is linear in its coefficients."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, as_complex, as_real
from ..certify.ranges import certify_range, range_peaks
from ..models.network import PassivityVerdict
from ..models.poles import basis
from ..models.space import FactoredGramian
from ..models.varying import ParametricRational, mean_squares, polynomials
from .cuts import Cuts
from .limits import MOST_ROUNDS
from .problem import CLEARANCE, EnforcementProblem
from .rounds import Inspection, cut_in_rounds

MOST_CUTS = 2500
# Where cuts get no proof, the model is scaled to these distances below a gain of one in turn.
CLEARANCES = (CLEARANCE, 1e-6, 1e-4, 1e-3)


class CoefficientChanges:
    """Changes, in the mean over the range of the norm that `metric` gives for one member."""

    def __init__(self, start: ParametricRational, metric: FactoredGramian) -> None:
        self.start = start
        self.metric = metric
        self._sizes = np.sqrt(mean_squares(start.powers))

    def gradients(self, points: Real, u: Complex, v: Complex, /) -> list[Complex]:
        white = as_complex(self.metric.whitener @ as_real(basis(self.start.poles, points[:, 0])))
        return [polynomials(points[:, 1:], self.start.powers) / self._sizes, u.conj(), v, white.T]

    def changed(self, white: Real) -> ParametricRational:
        change = self.metric.colour(white).reshape(len(self._sizes), self.start.ports, self.start.ports, -1)
        return replace(
            self.start, terms=self.start.terms + np.moveaxis(change, 3, 1) / self._sizes[:, None, None, None]
        )


class _RangeInspector:
    """Finds the peaks of the gain over frequency and parameters. Once they are down to one, it tries the proof."""

    def __init__(self, cuts: Cuts[ParametricRational], central: EnforcementProblem) -> None:
        self.cuts, self.central = cuts, central
        self.clearance = CLEARANCES[0]
        self.proved: tuple[ParametricRational, PassivityVerdict] | None = None

    def __call__(self, model: ParametricRational, done: int) -> Inspection:
        points, heights = range_peaks(model)
        self.central.progress(f"enforcing passivity over the range: round {done + 1}, gain {heights.max():.6f}")
        if heights.max() <= 1 + self.central.excess:
            inside = model.scaled(min(1, (1 - self.clearance) / heights.max()))
            verdict, unproved = certify_range(inside)
            if verdict.passive:
                self.proved = inside, verdict
                return Inspection.WITHIN_LIMITS
            points = np.vstack([unproved, points])
            self.clearance = CLEARANCES[1]  # a proof with next to no room is slow to fail
        before = len(self.cuts)
        self.cuts.add_violated(model, points, self.central.margin(points[:, 0]))
        return Inspection.CUTS_ADDED if before < len(self.cuts) <= MOST_CUTS else Inspection.STUCK


def passive_range(
    start: ParametricRational, central: EnforcementProblem, too_inaccurate: Callable[[ParametricRational], bool]
) -> tuple[ParametricRational, PassivityVerdict]:
    """Find the closest model that is proved passive, unless it is too inaccurate. Norm and margins are `central`'s."""
    cuts = Cuts(CoefficientChanges(start, central.metric))
    inspector = _RangeInspector(cuts, central)
    model = cut_in_rounds(cuts, inspector, lambda model, _: too_inaccurate(model), MOST_ROUNDS).model
    if inspector.proved:
        return inspector.proved
    verdict = PassivityVerdict(False, float(range_peaks(model)[1].max()), "bounds")
    for clearance in CLEARANCES:
        if verdict.passive or too_inaccurate(model := model.scaled((1 - clearance) / max(verdict.sigma_max, 1))):
            break
        verdict = certify_range(model)[0]
    return model, verdict
