"""The error to expect between the samples.

Where points far outnumber poles, it is enough to leave a point out of the solve for the residues. Elsewhere that
understates it, since the poles have seen the point. There they are found again without some points, and tested on them.
"""

from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, even_indices, sorted_unique
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..models.poles import with_conjugates
from ..models.rational import Rational
from ..solve.samples import Samples
from . import vector
from .relocation import compress_responses

RUN = 8  # poles are counted over this many points on each side
CROWDED = 0.15  # with more pairs of poles for each point than this, the fit is cross-validated
STRETCH = 100  # points that are tested together
MARGIN = 15  # the local fit also sees this many points on each side of those that it tests
STRIDE = 7  # one point in this many is withheld at a time
TYPICAL = 0.75  # a withheld point doubles the true gap, so the excess errors are cut to this quantile


def _places(poles: Complex, omega: Real) -> Index:
    """The point nearest to each pole's frequency, or one beyond the ends."""
    at = np.where(abs(poles.imag) > abs(poles.real), abs(poles.imag), abs(poles))
    return np.where(at < omega[0], -1, np.searchsorted(omega, at))


def pole_pairs_per_point(model: Rational, omega: Real) -> Real:
    """The local density of poles: the share of the data's numbers that the residues use up."""
    places = np.sort(_places(model.poles, omega))
    points = np.arange(len(omega))
    low = np.maximum(points - RUN, 0)
    high = np.minimum(points + RUN + 1, len(omega))
    inside = np.searchsorted(places, high) - np.searchsorted(places, low)
    return inside / (2 * (high - low)) / (1 if model.b is None else np.sqrt(model.ports))


def _excess_at_withheld_points(model: Rational, data: Samples, start: int, stop: int, tol: float, folds: int) -> Real:
    """Refit one stretch without some points, and return by how much their squared error passes that of the others.

    The result is NaN at points that were never withheld.
    """
    points = np.arange(max(start - MARGIN, 0), min(stop + MARGIN, len(data.omega)))
    places = _places(model.poles, data.omega)
    omega = data.omega[points]
    own = (places >= points[0] - MARGIN) & (places <= points[-1] + MARGIN)
    others = Rational(model.poles[~own], model.terms[:-1][~own], model.d)
    local = Samples(omega, data.s[points] - others.at(omega), data.norm.subset(points), reciprocal=data.reciprocal)
    poles = sorted_unique(model.poles[own & (model.poles.imag >= 0)])
    poles = with_conjugates(
        poles if model.b is None else poles[even_indices(len(poles), round(len(poles) / np.sqrt(model.ports)))]
    )
    excess = np.full(len(points), np.nan)
    inner = (points >= max(start, data.assumed + 1)) & (points < min(stop, points[-1]))
    for fold in even_indices(STRIDE, folds) if folds > 1 else [STRIDE // 2]:
        withheld = inner & (points % STRIDE == fold)
        shown = local.subset(np.flatnonzero(~withheld))
        moved = vector.relocate(poles, compress_responses(shown, tol, most=5), rounds=2)
        profile = local.residual_and_profile(vector.fit_residues(moved, shown, tol).model.at(omega))[1]
        excess[withheld] = profile[withheld] - profile[~withheld].mean()
    return excess[start - points[0] : stop - points[0]]


def leave_one_out_profile(model: Rational, profile: Real, omega: Real) -> Real:
    """The squared error at each point, had the residues been solved without it: e² / (1 - h)², for the leverage h.

    The density of the poles stands in for the leverage.
    """
    return profile / (1 - np.minimum(pole_pairs_per_point(model, omega), CROWDED)) ** 2


def _of_poles(model: Rational, profile: Real, data: Samples, tol: float, folds: int) -> Real:
    """Correct the error at the points for the density of the poles, and cross-validate where they are dense."""
    load = pole_pairs_per_point(model, data.omega)
    expected = leave_one_out_profile(model, profile, data.omega)
    if data.undersampled or load.max() <= CROWDED:
        return expected
    edges = np.linspace(0, len(load), max(1, round(len(load) / STRETCH)) + 1).astype(int)
    crowds = (start + np.flatnonzero(load[start:stop] > CROWDED) for start, stop in pairwise(edges))
    spans = [(points[0], points[-1] + 1) for points in crowds if len(points) > STRIDE]
    excesses = [_excess_at_withheld_points(model, data, *span, tol, folds) for span in spans]
    for (low, high), excess in zip(spans, excesses, strict=True):
        if len(tested := np.flatnonzero(np.isfinite(excess))):
            typical = np.clip(excess[tested], 0, max(float(np.quantile(excess[tested], TYPICAL)), 0))
            spread = np.interp(np.arange(high - low), tested, typical)
            expected[low:high] = np.maximum(expected[low:high], profile[low:high] + spread)
    return expected


def _of_atoms(model: DelayLineModel, profile: Real) -> Real:
    """Correct the error for the number of atoms. Each counts twice: for its gain, and for having been chosen."""
    share = np.count_nonzero(model.gains, (0, 1)).max() / len(profile)
    return profile / max(1 - share, 0.05) ** 2


def expected_profile(model: System, profile: Real, data: Samples, tol: float, folds: int = 1) -> Real:
    """The squared error to expect beside each point, given `profile` at the points."""
    return (
        _of_atoms(model, profile) if isinstance(model, DelayLineModel) else _of_poles(model, profile, data, tol, folds)
    )
