"""The stage for a bus under --edge: common poles, of which each entry takes only those that pay."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, concat
from ..fitting import vector
from ..fitting.pursuit import pursue_by_port
from ..measures.norm import WeightedNorm
from ..measures.receiver import Receiver, data_spectrum
from ..models.poles import with_conjugates
from ..passivity.limits import passivity_margins
from ..passivity.sparse import passive_sparse
from ..solve.atoms import AtomDictionary
from ..solve.samples import Samples
from .context import Candidate, SearchContext
from .history import most_poles
from .reasons import Skipped

DENSE = 0.5  # poles are added until a fit with all of them in every entry is within this share of the error allowed
ROOMS = (0.9, 0.7, 0.5)  # the sparse fit aims at these shares in turn, which leaves the rest to enforcement
ADDED_POLES = np.array([-0.3 + 1.3j, -3.0])  # for the response above the band, in place of a constant term
SLOW_POLE = 2.0  # a real pole at this multiple of the first frequency sets the loss near DC, which passivity needs
ABOVE_BAND = 0.1  # the weight of the response above the band, over that at its top
RESOLUTION = 300.0  # a tap's step that gives the dictionary a fine enough grid outside the band


def _poles(data: Samples, tol: float, context: SearchContext) -> Complex | None:
    for fit in vector.grow(data, tol, min(most_poles(data), 4 * context.tuning.long_poles)):
        context.progress(f"sparse: {len(fit.poles)} common poles")
        if np.sqrt(fit.profile.sum() / data.s.size) <= tol:
            return with_conjugates(concat(fit.poles, ADDED_POLES, -SLOW_POLE * data.omega[data.omega > 0][0]))
    return None


def sparse_stage(best: Candidate | None, context: SearchContext) -> Candidate | Skipped:
    problem, plain, targets = context.problem, context.problem.plain_samples, context.targets
    checks = [each for each in problem.judge.checks.values() if isinstance(each, Receiver)]
    weight = data_spectrum(plain.omega, problem.edge_periods) * np.sqrt(len(plain.omega))
    data = replace(plain, norm=WeightedNorm(weight[None]), emphasis=weight)
    allowed = min(each.allowed.min() for each in checks)  # at the port that may have the least
    tol = allowed / np.sqrt(data.ports)  # of each entry
    if (poles := _poles(data, DENSE * tol, context)) is None:
        return Skipped.NOT_CLOSE
    dictionary = AtomDictionary(poles, RESOLUTION, 1, data, ABOVE_BAND * weight[-1])
    margin = passivity_margins(data, allowed * weight.max())
    for room in ROOMS:
        context.progress("sparse: choosing each entry's poles")
        entries = pursue_by_port(
            dictionary, [(each.counted, (room * each.allowed) ** 2 * len(weight)) for each in checks]
        )
        enforced = passive_sparse(
            dictionary, entries, margin, lambda model: targets.error(model) > targets.tol, context.progress
        )
        if enforced and targets.error(enforced[0]) <= targets.tol:
            context.record_step("sparse", "passive", enforced[0])
            return Candidate(
                "sparse", enforced[0], targets, enforced[0], None, "sv" if data.passive else "off", enforced[1]
            )
    return Skipped.NOT_PASSIVE
