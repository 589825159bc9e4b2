"""Rank-one residues corrected by alternating least squares (Drmač, Gugercin and Beattie, §5.1)."""

from ..models.rational import from_modes, transposed
from .residues import Fit, solve_residues
from .samples import Samples

STALLED = 0.99  # a sweep that leaves more than this share of the error is the last


def alternating_least_squares(fit: Fit, data: Samples, tol: float, sweeps: int, anchored: bool = False) -> Fit:
    """Solve for B with C fixed, then for C with B fixed, while the error falls."""
    for _ in range(sweeps if fit.model.states and data.ports > 1 else 0):
        model = transposed(solve_residues(transposed(fit.model), data.transposed, tol, None, anchored).model)
        before = fit
        fit = solve_residues(from_modes(model.poles, *model.modes(), model.d), data, tol, fit.origin, anchored)
        if fit.profile.sum() > STALLED**2 * before.profile.sum():
            return min(before, fit, key=lambda each: each.residual)
    return fit
