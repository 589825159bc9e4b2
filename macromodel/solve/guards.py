"""Guard poles, which give a model room to come down to a gain of one outside the band."""

import numpy as np

from ..arrays import Complex
from ..models.poles import with_conjugates
from .placement import BAND_PASS, guard_poles
from .samples import Samples

# The guard pairs of each set to try, by their distance from the band in bandwidths.
PAIR_DISTANCES = (0.4,), (0.08, 1.6), (0.08, 0.217, 0.589, 1.6)
DISTANT_POLE = -20.0  # a guard pole for rails: a nearer one could not carry their inductance without loss


def guard_pole_sets(data: Samples, modal: bool) -> list[Complex]:
    """List ever larger sets of guard poles, the empty one first."""
    low = data.omega[0]
    guard_sets = [np.empty(0, complex)]
    if modal and low < BAND_PASS:  # here each guard pole costs as much as one fitted pole for every port
        guard_sets.append(np.array([-1.5 + 0j]))
    if not modal and data.has_large_weights:
        guard_sets.append(np.array([DISTANT_POLE + 0j]))
    return guard_sets + [with_conjugates(guard_poles(low, np.array(distances))) for distances in PAIR_DISTANCES]
