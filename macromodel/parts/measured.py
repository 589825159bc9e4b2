"""A vendor's Touchstone file as a part: a small passive model of its impedance, which has a value at any frequency."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import SINGULARITY_GUARD, Complex, Real, even_indices
from ..data.measurement import Measurement
from ..data.selection import LEAST_POINTS, USUAL_REFERENCE, select
from ..data.terminations import HIGHEST_OHMS
from ..data.two_terminal import two_terminal_impedance
from ..dc.estimate import dc_of
from ..errors import InputError
from ..findings import Finding
from ..models.rational import Rational
from ..search.choice import choose
from ..search.context import SearchContext
from ..settings.record import Settings
from ..targets.problem import FitProblem

Q = 50.0  # a part is fitted for loads of this Q, since it rings sharply with the board
TRIMMED = 0.08  # the second model does not see this share of the points at each end
OPEN = 1e-6  # a model that reflects within this of one at DC is open, but for its margin of passivity


@dataclass(frozen=True, eq=False)
class OnePort:
    system: Rational
    reference: float
    fmax: float
    at_dc: float | None = None  # ohms, in the place of the model's own

    def ohms(self, f: Real) -> Complex:
        s = self.system.at(f / self.fmax)[:, 0, 0]
        z = np.where(
            (f == 0) & (s.real > 1 - OPEN), HIGHEST_OHMS, self.reference * (1 + s) / (1 + SINGULARITY_GUARD - s)
        )
        return z if self.at_dc is None else np.where(f == 0, self.at_dc, z)


@dataclass(frozen=True, eq=False)
class MeasuredPart:
    file: str
    f: Real
    z: Complex  # as its points have it
    deviation: Real  # in S at each point: how far the file is from holding one impedance alone
    model: OnePort
    alternative: OnePort  # one that the points allow too, and that may differ where there are none
    findings: tuple[Finding, ...]  # the serious ones of reading the file, and those on points that were dropped

    def ohms(self, f: Real) -> Complex:
        return self.model.ohms(f)


def _fitted(file: str, f: Real, z: Complex) -> tuple[OnePort, bool, list[Finding]]:
    """Fit an impedance at a reference in the middle of its range.

    With the model come whether its DC is known, and the findings on any points that were dropped.
    """
    reference = float(np.exp(np.log(abs(z[f > 0])).mean()))
    s = ((z - reference) / (z + reference))[:, None, None]
    chosen = select(
        Measurement(file, None, f, s, np.full((len(f), 1), reference + 0j)), least=3
    ).without_faulty_points()
    dc = dc_of(chosen)
    model = choose(SearchContext.of(FitProblem(chosen, dc, Settings.of({"q": Q})))).winner.model
    assert isinstance(model, Rational)
    dc_is_known = dc.source != "free" and dc.alternative is None
    return OnePort(model, reference, float(chosen.f[-1])), dc_is_known, chosen.findings


def measured_part(data: Measurement) -> MeasuredPart:
    """Fit a part twice: on all points, and without those at the ends.

    The two models differ where the points fix nothing.
    """
    if data.s.shape[1] > 2 or len(data.f) < 3:
        raise InputError(
            data.file, "--load needs a two-terminal part: a one-port or two-port with three points or more"
        )
    z, deviation = two_terminal_impedance(select(data, z0=USUAL_REFERENCE, least=3).s)
    points = even_indices(len(z), count=400)
    trim = min(int(np.ceil(TRIMMED * len(points))), (len(points) - LEAST_POINTS) // 2)
    inner = points[(trim if data.f[0] > 0 else 0) : len(points) - trim] if trim > 0 else points
    (model, dc_is_known, dropped), (alternative, *_) = (
        _fitted(data.file, data.f[some], z[some]) for some in (points, inner)
    )
    if not dc_is_known:
        conducts = abs(model.ohms(np.zeros(1))[0]) < abs(z[0])
        alternative = replace(alternative, at_dc=HIGHEST_OHMS if conducts else 0.0)
    findings = (*(each for each in data.all_findings if each.serious), *dropped)
    return MeasuredPart(data.file, data.f, z, deviation, model, alternative, findings)
