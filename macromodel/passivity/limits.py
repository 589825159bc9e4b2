"""Other convex limits on a model, enforced by the same cuts as passivity."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Complex, Real, gain, sorted_unique
from ..certify.stability import Balanced, balance
from ..certify.sweep import gain_peaks, local_maxima
from ..measures.out_of_band import OutOfBandLimits
from ..models.network import System
from ..models.rational import Rational
from ..models.space import CoefficientSpace, FactoredGramian
from ..solve.residues import solve_residues
from ..solve.samples import DC_MARGIN, Samples
from .cuts import Cuts, Model, ResidueChanges
from .gramians import discrete
from .rounds import Inspection, cut_in_rounds

MOST_ROUNDS = 60
MOST_CUTS = 1500
MARGIN_SHARE = 0.3  # in the band, a cut aims below a gain of one by this share of the error
OUTER_MARGIN = 0.02  # above the band, by this much
HEADROOM = 0.15  # a cut aims this share below a ceiling, and a model may come within a third of that

Limit = Callable[[Any, Cuts[Any]], bool]  # adds cuts where a model passes it, and tells whether it does


def enforce_limits(
    cuts: Cuts[Model], limits: Sequence[Limit], too_inaccurate: Callable[[Model], bool]
) -> tuple[Model, int] | None:
    """The closest model that keeps all limits, and the rounds taken. The cheaper limits should come first."""

    def inspect(model: Model, _: int) -> Inspection:
        if not any(limit(model, cuts) for limit in limits):
            return Inspection.WITHIN_LIMITS
        return Inspection.STUCK if len(cuts) > MOST_CUTS else Inspection.CUTS_ADDED

    result = cut_in_rounds(cuts, inspect, lambda model, _: too_inaccurate(model), MOST_ROUNDS)
    return (result.model, result.rounds) if result.within_limits else None


def passivity_margins(data: Samples, error: float) -> Callable[[Real], Real]:
    inner = MARGIN_SHARE * error / data.norm.weight[:, data.assumed :].max()
    ramp = [0, data.omega[1], 1, 1.05], [DC_MARGIN / 2 if data.hold_dc else inner, inner, inner, OUTER_MARGIN]
    return lambda omega: np.interp(omega, *ramp)


def passivity_limit(margin: Callable[[Real], Real]) -> Limit:
    def limit(model: System, cuts: Cuts[Any]) -> bool:
        omega, height = gain_peaks(model, level=1 - 1e-8)
        if len(omega := omega[height > 1 - 1e-9]):
            cuts.add_violated(model, omega, margin(omega))
        return bool(len(omega))

    return limit


def out_of_band_limit(fading: OutOfBandLimits) -> Limit:
    """The limit that keeps each transmission under its ceiling above the band."""

    def limit(model: System, cuts: Cuts[Any]) -> bool:
        omega, rises = fading.rises(model)
        size = abs(rises)
        over = [
            (row, k)
            for k in range(size.shape[1])
            for row in local_maxima(size[:, k])
            if size[row, k] > 1 - HEADROOM / 3
        ]
        if over:
            row, k = np.array(sorted(over, key=lambda at: -size[at])[: MOST_CUTS // 5]).T
            u = fading.outputs[k] * (rises[row, k] / size[row, k] / fading.ceilings[k])[:, None]
            cuts.add(omega[row], u, fading.inputs[k] + 0j, np.full(len(k), HEADROOM))
        return bool(over)

    return limit


def stability_limit(ceiling: float, margin: Callable[[Real], Real]) -> Limit:
    """The limit that keeps the gain of the balanced S under `ceiling`. At one, that is unconditional stability.

    Each cut keeps the balance at which it was made, and so stays sufficient.
    """

    def limit(model: System, cuts: Cuts[Any]) -> bool:
        omega, height = gain_peaks(view := Balanced(model))
        if height.max() < ceiling:
            return False
        grid = model.grid(1.0)
        omega = sorted_unique(omega[height >= ceiling], grid[gain(view.at(grid)) > ceiling])
        u, _, vh = np.linalg.svd(view.at(omega))
        scale = balance(model.at(omega))
        cuts.add(omega, u[:, :, 0] / scale / ceiling, vh[:, 0].conj() * scale, margin(omega))
        return True

    return limit


def with_limits(
    model: Rational, data: Samples, tol: float, limits: Sequence[Limit], too_far: Callable[[Rational], bool]
) -> Rational | None:
    """The closest model that keeps the limits, and stays passive if it must. None once it has moved `too_far`."""
    fit = solve_residues(model, data, tol)
    metric = FactoredGramian(CoefficientSpace(start := data.norm.into_modes(model)).lift(discrete(fit, data)))
    changes = ResidueChanges(start, metric)
    if data.passive:
        limits = [*limits, passivity_limit(passivity_margins(data, tol))]
    cuts = Cuts(changes if data.norm.modes is None else _InPorts(changes, data.norm.modes))
    result = enforce_limits(cuts, limits, too_far)
    return result and (result[0].symmetrised() if data.reciprocal else result[0])


class _InPorts:
    """Changes in the modes, seen from the ports."""

    def __init__(self, inner: ResidueChanges, modes: Real) -> None:
        self.inner = inner
        self.modes = modes
        self.start = inner.start.rotated(modes.T)

    def gradients(self, omega: Real, u: Complex, v: Complex) -> list[Complex]:
        return self.inner.gradients(omega, u @ self.modes, v @ self.modes)

    def changed(self, white: Real) -> Rational:
        return self.inner.changed(white).rotated(self.modes.T)
