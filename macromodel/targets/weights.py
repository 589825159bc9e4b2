"""The weights of a fit, and the points that DC adds ahead of the file's."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real, concat, local_rms
from ..data.pairs import through_paths
from ..data.quality import COARSE_PHASE_STEP
from ..data.selection import Selection
from ..dc.estimate import Dc
from ..errors import InputError
from ..measures.coupling import mode_mix
from ..measures.forms import QuadraticForm
from ..measures.judge import RMS, RMS_IMPORTANCE, Judge
from ..measures.norm import WeightedNorm
from ..measures.pulse import spectrum_envelope
from ..measures.weights import low_frequency_modes
from ..models.network import System
from ..settings.parsers import band_weight
from ..settings.record import Settings
from ..solve.samples import Samples
from .assessment import Targets
from .judging import screening

GAP_POINT_WEIGHT = 0.1  # the weight of a point that only fills the gap below the sweep
DC_UNCERTAINTY_FACTOR = 2.0  # a DC that is not held costs the whole tolerance when off by its uncertainty over this
SEPARATE_UNKNOWNS = 40_000  # with more entries × poles than this, all entries share one weight, which is far quicker
SIMILAR_WEIGHTS = 1.5  # they do so too where the shared weight is on average within this factor of their own
BEST_SHARE = 0.25  # this share of the points, those that are fitted best, keep their full weight
LEAST_TRUST = 0.01  # the weight of the points that are fitted worst


def emphasis(chosen: Selection, settings: Settings) -> Real | None:
    """The weight of each point from --edge and --band. Where bands overlap, the last one counts."""
    if not settings.edge and not settings.band:
        return None
    f = chosen.f
    weights = spectrum_envelope(f, settings.edge) if settings.edge else np.ones(len(f))
    for text in settings.band:
        low, high, weight = band_weight(text)
        if not (inside := (f >= low) & (f <= high)).any():
            raise InputError(chosen.source.file, f"--band {text} holds none of the points that are fitted")
        weights[inside] = weight * (weights[inside] if settings.edge else 1)
    return weights / min(weights.min(), 1) if settings.tol else weights  # --tol holds for the whole band


def trust(targets: Targets, model: System) -> Real:
    """The weight of each of the file's points: one over the local level of the error, where that is too high.

    Least squares spreads the error of a band that cannot be fitted over all others, unless that band counts for less.
    """
    data = targets.data
    profile = data.residual_and_profile(data.response(model))[1][data.assumed :]
    level = local_rms(np.sqrt(profile) / data.ports)
    enough = max(targets.tol, np.quantile(level, BEST_SHARE), LEAST_TRUST * level.max())
    return enough / np.maximum(level, enough)


def norm_for_targets(chosen: Selection, judge: Judge) -> WeightedNorm:
    """The weights under which an rms error of about the tolerance meets every target.

    They are taken in the modes of DC, or of each line's two ends: an open mode may be poor in the data without touching
    the shorted ones. The ports themselves, or their pairs, take over where they ask for clearly less.
    """
    ports, pairs, through = len(chosen.ports), chosen.ports.pairs, through_paths(chosen.s)
    first = mode_mix(ports, through) if through and ports > 2 else low_frequency_modes(chosen.s)
    modes = screening(judge).modes_of_least_weight([first, np.eye(ports), *([mode_mix(ports, pairs)] if pairs else [])])
    norm = judge.norm(modes, len(chosen.f))
    shared = np.sqrt(norm.squares.mean(0))[None]
    too_many = len(norm.weight) * chosen.quality.order > SEPARATE_UNKNOWNS
    return WeightedNorm(shared) if too_many or np.log(shared / norm.weight).mean() < np.log(SIMILAR_WEIGHTS) else norm


def weighted_samples(
    chosen: Selection, dc: Dc, settings: Settings, norm: WeightedNorm, stress: Real | None = None
) -> Samples:
    """The samples under this norm, times the `stress` on each point. Those that DC adds go ahead of the file's."""
    f, s, added, tol = chosen.f, chosen.s, len(dc.f), settings.rms_tolerance
    weight = norm.weight if stress is None else norm.weight * stress
    if added:
        first = at_dc = weight[:, :1]
        if not dc.must_hold:
            at_dc = np.minimum(DC_UNCERTAINTY_FACTOR * tol / dc.uncertainty, first) * np.sqrt(len(f))
        weight = np.hstack([at_dc, np.repeat(GAP_POINT_WEIGHT * first, added - 1, 1), weight])
        f, s = concat(dc.f, f), np.concatenate([dc.s, s])
    return Samples(
        f / f[-1],
        s,
        replace(norm, weight=weight),
        added,
        None if stress is None else concat(np.ones(added), stress),
        hold_dc=dc.held,
        passive=settings.passivity != "off",
        undersampled=chosen.quality.phase_step > COARSE_PHASE_STEP,
        active=chosen.quality.gain.max() > 1,
        half_turns=chosen.quality.order,
    ).reciprocal_within(tol)


def full_form(targets: Targets, judge: Judge, model: System) -> tuple[Real, Complex, QuadraticForm]:
    """The frequencies, data and quadratic form of all targets at the points of `judge`, and at those of DC.

    Each target counts against the miss that `model` has, so that none swamps the others.
    """
    data, misses = targets.data, targets.assess(model).misses
    points: Index = judge.points + data.assumed
    plain = RMS_IMPORTANCE / (data.ports * targets.tol * max(misses[RMS], 1)) ** 2
    form = QuadraticForm.of_weights(np.full(judge.data.s.shape, plain))
    for spec, check in judge.checks.items():
        form = form + check.form() * (spec.importance * spec.emphasis / max(misses.get(spec.key, 1), 1) ** 2)
    form = form * ((1 if data.emphasis is None else data.emphasis[points] ** 2) / len(points))
    if len(below := np.flatnonzero(np.arange(points[0]) < data.assumed + (data.omega[data.assumed] == 0))):
        squares = np.broadcast_to(data.held_norm.squares[:, below], (data.ports**2, len(below)))
        squares = squares.T.reshape(-1, data.ports, data.ports) / (targets.tol**2 * data.s.size)
        form = QuadraticForm.of_weights(squares, data.norm.modes).followed_by(form)
    points = concat(below, points)
    return data.omega[points], data.goal(points), form
