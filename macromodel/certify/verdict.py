"""The passivity verdict: a Hamiltonian proof where it is affordable, and a refined sweep always."""

from ..arrays import gain, joined
from ..models.network import Verdict
from ..models.rational import Rational
from .hamiltonian import affordable, crossings
from .sweep import peaks


def certify(model: Rational) -> Verdict:
    """Passive means stable, with no singular value above one at any frequency.

    Between two crossings the gain stays on one side of one, so a single value settles each interval.
    """
    if not model.stable:
        return Verdict(False, float("inf"), "sweep")
    omega, height = peaks(model)
    proof = "sweep"
    if height.max() <= 1 and affordable(model) and gain(model.d[None])[0] < 1 - 1e-12:
        proof, edges = "hamiltonian", joined(0, crossings(model))
        between = joined(edges, (edges[1:] + edges[:-1]) / 2)
        if gain(model.at(between)).max() > height.max():
            omega, height = peaks(model, between)
    return Verdict(bool(height.max() <= 1), float(height.max()), proof, tuple(omega[height > 1]))
