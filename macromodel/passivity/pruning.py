"""Zero the coefficients that contribute nothing, since each one is an element of the netlist."""

from dataclasses import replace

import numpy as np

from ..arrays import joined
from ..certify.sweep import peaks
from ..models.rational import Rational
from ..solve.samples import Samples

ERROR_SHARE = 0.1  # of the model's own error, as a bound on every entry at every frequency
SMALL = 8  # below this many ports there is little to drop, and it is not worth a sweep


def pruned(model: Rational, data: Samples, error: float, tol: float) -> Rational:
    """The model without terms whose summed peaks fit in its room below a gain of one, and in the error."""
    allowed = ERROR_SHARE * min(error, abs(tol - error)) / data.held_norm.weight.max()
    if model.b is not None or model.ports < SMALL:
        return model
    allowed = min(allowed * np.sqrt(model.ports), (1 - peaks(model)[1].max()) / 2)
    peak = abs(model.terms) / joined(abs(model.poles.real), 1)[:, None, None]
    for threshold in allowed * 0.3 ** np.arange(1, 8):
        dropped = np.where(peak < threshold, peak, 0).sum(0)
        if max(dropped.sum(0).max(), dropped.sum(1).max()) <= allowed:  # bounds the spectral norm
            terms = np.where(peak < threshold, 0, model.terms)
            return replace(model, c=terms[:-1], d=terms[-1])
    return model
