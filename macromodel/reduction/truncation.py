"""Residue truncation: keep the rank-one parts of the residues that matter most on the samples."""

import numpy as np

from ..arrays import abs_squared, sorted_unique
from ..models.rational import Rational, from_modes
from ..solve.samples import Samples
from .reducer import Reducer


def truncator(model: Rational, data: Samples) -> Reducer:
    """Rank the rank-one parts of the residues by their size on the samples, so that any number of states can be cut."""
    c, b = model.modes()
    repeated = model.modal().poles
    poles = sorted_unique(repeated[repeated.imag >= 0])
    residues = np.array([c[:, repeated == pole] @ b[repeated == pole] for pole in poles])
    u, values, vh = np.linalg.svd(residues)
    if (real := poles.imag == 0).any():
        u[real], values[real], vh[real] = np.linalg.svd(residues[real].real)
    reach = np.sqrt(abs_squared(data.norm.weight.mean(0) / np.subtract.outer(poles, 1j * data.omega)).sum(1))
    pole, part = np.divmod(np.argsort(-(values * reach[:, None]).ravel(), kind="stable"), model.ports)
    cost = np.where(real[pole], 1, 2)

    def reduce(states: int) -> Rational:
        keep = np.cumsum(cost) <= states
        if cost[keep].sum() < states and (spare := np.flatnonzero(~keep & (cost == 1))).size:
            keep[spare[0]] = True
        k, j = pole[keep], part[keep]
        return from_modes(poles[k], (u[k, :, j] * values[k, j, None]).T, vh[k, j], model.d)

    return Reducer(reduce)
