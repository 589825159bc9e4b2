"""Zero the coefficients that contribute nothing, since each one is an element of the netlist."""

from dataclasses import replace

import numpy as np

from ..arrays import Real, concat
from ..certify.sweep import gain_peaks
from ..models.poles import conjugate_indices
from ..models.rational import Rational
from ..solve.samples import Samples

ERROR_SHARE = 0.1  # the dropped terms together stay below this share of the model's error, at every frequency
SMALL = 8  # with fewer ports there is too little to drop
WORTH_A_SWEEP = 0.02  # a reduced model is changed only if more than this share of its couplings can go


def _thresholds(allowed: float) -> Real:
    return allowed * 0.3 ** np.arange(1, 8)


def _common(model: Rational, allowed: float) -> Rational:
    peak = abs(model.terms) / concat(abs(model.poles.real), 1)[:, None, None]
    for threshold in _thresholds(allowed):
        dropped = np.where(peak < threshold, peak, 0).sum(0)
        if max(dropped.sum(0).max(), dropped.sum(1).max()) <= allowed:  # bounds the spectral norm
            terms = np.where(peak < threshold, 0, model.terms)
            return replace(model, c=terms[:-1], d=terms[-1])
    return model


def _modal(model: Rational, b: Real, allowed: float) -> Rational:
    """Zero the weak couplings of a modal model. Each state keeps its strongest input and output."""
    sides = np.array([b, model.c.T])
    sizes = np.linalg.norm(sides, axis=2)[::-1]
    peak = abs(sides) * (np.hypot(sizes, sizes[:, conjugate_indices(model.poles)]) / abs(model.poles.real))[:, :, None]
    peak[abs(sides) == abs(sides).max(2, keepdims=True)] = np.inf
    for threshold in _thresholds(allowed):
        idle, direct = peak < threshold, abs(model.d) < threshold
        if np.linalg.norm(np.where(idle, peak, 0), axis=2).sum() + np.linalg.norm(model.d[direct]) <= allowed:
            if np.count_nonzero(idle & (sides != 0)) <= WORTH_A_SWEEP * idle.size:
                break
            b, c = np.where(idle, 0, sides)
            return replace(model, b=b, c=c.T, d=np.where(direct, 0, model.d))
    return model


def pruned(model: Rational, data: Samples, error: float, tol: float) -> Rational:
    """The model without terms whose summed peaks fit in its room below a gain of one, and in the error."""
    if model.ports < SMALL:
        return model
    allowed = ERROR_SHARE * min(error, abs(tol - error) / data.held_norm.weight.max())
    allowed = min(allowed * np.sqrt(model.ports), (1 - gain_peaks(model)[1].max()) / 2)
    return _common(model, allowed) if model.b is None else _modal(model, model.b, allowed)
