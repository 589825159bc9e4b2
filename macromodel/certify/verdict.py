"""The passivity verdict. A sweep finds the largest gain, and only a proof can call a model passive."""

from typing import cast

import numpy as np

from ..arrays import concat, gain
from ..models.network import PassivityVerdict, System
from ..models.rational import Rational
from . import hamiltonian
from .bounds import unproved_frequencies
from .sweep import gain_peaks

TRUNCATION = (1e-13, 1e-5)  # the proof's own error is a tenth of the room below a gain of one, within these limits


def certify(model: System) -> PassivityVerdict:
    """Decide whether a model is passive: stable, and proved to have no singular value above one at any frequency.

    The Hamiltonian is a second opinion where it is affordable: between two of its crossings the gain stays on one side
    of one. It is never the only one, since it fails where ‖D‖ is near one and the poles span many decades.
    """
    if not model.stable:
        return PassivityVerdict(False, float("inf"), "bounds")
    omega, height = gain_peaks(model)
    proof = "bounds"
    unproved = np.empty(0)
    if height.max() <= 1 and hamiltonian.applies(model):
        proof = "hamiltonian"
        edges = concat(0, hamiltonian.crossings(cast(Rational, model), spread=hamiltonian.SECOND_OPINION_RANGE))
        between = concat(edges, (edges[1:] + edges[:-1]) / 2)
        if gain(model.at(between)).max() > height.max():
            omega, height = gain_peaks(model, between)
    if height.max() <= 1:
        unproved = unproved_frequencies(model, float(np.clip((1 - height.max()) / 10, *TRUNCATION)))
        if len(unproved):
            omega, height = gain_peaks(model, unproved)
    passive = bool(height.max() <= 1 and not len(unproved))
    return PassivityVerdict(passive, float(height.max()), proof, tuple(omega[height > 1]))
