"""S at 0 Hz as the whole band tells it: the value of a rational fit that follows the data down to their noise.

Poles below the sweep show in the band only by their tails. How well those fix them is seen by fitting again, with
each half of the points and with more poles.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Real, by_entry, clip_singular_values, even_indices, gain, rms, sorted_unique
from ..fitting.growth import grown
from ..fitting.relocation import Responses, compress_responses
from ..fitting.vector import relocate
from ..measures.norm import WeightedNorm
from ..models.rational import Rational
from ..solve.placement import PoleRegion
from ..solve.residues import Fit, solve_residues, zero_model
from ..solve.samples import Samples
from .corners import SLACK, open_or_short_value

POINTS = 40  # the fit takes this many points spread evenly, and as many again spread logarithmically
MOST_POLES = 24
FINEST = 1e-8  # no fit is asked for a smaller error than this
PRICE = 0.8  # two more poles pay if they leave less than this share of the residual
NOISES = 4.0  # a residual within this multiple of the noise is noise, and a pole's tail beyond it is not
CLEAR = 10.0  # a tail beyond this multiple is there without question
CLOSE = 1e-3  # a fit within this rms error will do, whatever the noise seems to be
FAR_BELOW = 0.01  # below this share of the first frequency, the data cannot tell two poles apart
SPREADS = 30.0  # an open or a short is doubted if it lies this many spreads of the fits away from them
LOSS_TANGENT = 0.05  # a leak with a smaller loss tangent may be a dielectric's loss
FIXED = 0.2  # a pole is fixed by the data if fitting again moves it by less than this share


@dataclass(frozen=True, eq=False)
class BandEstimate:
    """What a fit of the whole band gives at 0 Hz."""

    value: Real
    spread: Real  # among fits that are as good
    residual: float
    ideal: Real | None  # where the band shows a pole's tail but not the pole: the value if it ends in an open or short
    clear: bool = False  # that tail is the only one, is far above the noise, and gives the same value in every fit


def _samples(f: Real, s: Complex, noise: Real) -> Samples:
    """Choose a few points, and weight each entry by its own noise, since a rail shows in its weak transmissions."""
    points = sorted_unique(even_indices(len(f), POINTS), np.geomspace(1, len(f), POINTS).astype(int) - 1)
    level = np.maximum(np.median(by_entry(noise[points] + noise[points].mT), axis=1), FINEST)
    weight = np.minimum(level.max() / level, 1e3)[:, None].repeat(len(points), 1)
    norm = WeightedNorm(weight if weight.max() > NOISES else np.ones((1, len(points))))
    return Samples(f[points] / f[-1], (s + s.mT)[points] / 2, norm, passive=False, reciprocal=True)


def _responses(data: Samples) -> Responses:
    return replace(compress_responses(data, FINEST, most=4), region=PoleRegion(1e-7 * data.omega[0], 1e3))


def _fit(poles: Complex, data: Samples, responses: Responses) -> Fit:
    return solve_residues(zero_model(relocate(poles, responses, 2), data.ports), data, FINEST)


def _cost(fit: Fit) -> float:
    return max(fit.residual, FINEST) / PRICE ** (len(fit.model.poles) / 2)


def _slow_poles(fit: Fit, noises: float = NOISES) -> list[int]:
    """The real poles below the sweep whose tails stand out of the noise, the slowest first."""
    poles, first = fit.model.poles, fit.data.omega[0]
    tails = np.linalg.norm(fit.model.c.reshape(len(poles), fit.data.ports**2) * fit.data.norm.weight[:, 0], axis=1)
    slow = np.flatnonzero(
        (poles.imag == 0) & (abs(poles) < first / 2) & (tails > noises * max(fit.residual, FINEST) * first)
    )
    return sorted(slow, key=lambda k: abs(poles[k]))


def _open_or_short_value(model: Rational, slow: int) -> Real | None:
    """The S at DC if the pole `slow` were as slow as passivity allows."""
    return open_or_short_value(model.at(np.zeros(1))[0].real + model.c[slow] / model.poles[slow].real, model.c[slow])


def _fits(data: Samples, enough: float, floor: float) -> list[Fit]:
    """Fit at rising orders, until the best fit leaves no more than `enough` and more poles have stopped paying."""
    responses = _responses(data)
    most, fits = min(MOST_POLES, len(data.omega) // 3), []
    constant = solve_residues(zero_model(np.empty(0, complex), data.ports), data, FINEST)
    for fit in grown(constant, lambda fit: 2 * (len(fit.poles) < most), lambda poles, _: _fit(poles, data, responses)):
        fits.append(fit)
        best = min(fits, key=_cost)
        lookahead = 2 if best.residual > floor else 0  # poles
        if best.residual <= enough and max(len(best.poles) + lookahead, 1) < len(fit.poles):
            break
    return fits


def _at_dc(fits: list[Fit]) -> Real:
    return clip_singular_values(np.array([fit.model.at(np.zeros(1))[0].real for fit in fits]), 1).real


def _value_without_dielectric_loss(best: Fit, close: list[Fit]) -> Real | None:
    """The open or shorted end of the strongest tail, if the leak beside it is only a dielectric's loss.

    That is a small share of the reactance, and it shrinks with every pole that the `close` fits add.
    """
    model = best.model
    slow = max(_slow_poles(best, CLEAR), key=lambda k: abs(model.c[k]).max(), default=None)
    if slow is None or (ideal := _open_or_short_value(model, slow)) is None:
        return None
    leaks = abs(_at_dc([best, *close]) - ideal).max((1, 2))
    tangent = leaks[0] * model.poles[slow].real ** 2 / abs(model.c[slow]).max() / best.data.omega[0]
    shrinks = len(close) > 2 and np.all(np.diff(leaks[1:4]) < -FIXED / 2 * leaks[1:3])
    return ideal if tangent < LOSS_TANGENT and shrinks else None


def _value_from_tail(best: Fit, again: list[Fit], calibration_error: float) -> tuple[Real | None, bool]:
    """The open or shorted end of the slowest pole's tail, and whether all fits agree on it.

    There is none where fitting `again` shows that the data fix that pole.
    """
    model = best.model
    slow = next(
        (k for k in _slow_poles(best) if abs(model.c[k]).max() > calibration_error / 2 * best.data.omega[0]), None
    )
    if slow is None:
        return None, False
    moved = max(abs(fit.model.poles / model.poles[slow] - 1).min() for fit in again)
    near = abs(model.poles[slow]) > FAR_BELOW * best.data.omega[0]
    if near and moved <= FIXED and gain(model.at(np.zeros(1)))[0] <= 1 + FIXED:
        return None, False
    ideal = _open_or_short_value(model, slow)
    values = _at_dc([best, *again])
    if ideal is None or abs(ideal - values[0]).max() > SPREADS * np.ptp(values, axis=0).max() + 2 * SLACK:
        return ideal, False
    others = [_open_or_short_value(fit.model, k) for fit in (best, *again) for k in _slow_poles(fit, CLEAR)]
    agree = (each is not None and abs(each - ideal).max() < 2 * SLACK for each in others)
    return ideal, len(others) == len(again) + 1 and all(agree)


def band_estimate(f: Real, s: Complex, noise: Real) -> BandEstimate | None:
    """Estimate DC from a fit of the whole band.

    None if no fit of modest order reaches the `noise`, as for a long line.
    """
    data = _samples(f, s, noise)
    floor = max(NOISES * rms(noise.max((1, 2))), FINEST)
    fits = _fits(data, enough := max(floor, CLOSE), floor)
    if (best := min(fits, key=_cost)).residual > enough:
        return None
    halves = (data.subset(np.arange(k, len(data.omega), 2)) for k in (0, 1))
    again = [_fit(best.model.poles, half, _responses(half)) for half in halves] + fits[fits.index(best) + 1 :][:1]
    values, low = _at_dc([best, *again]), s[: POINTS // 4]
    spread = abs(values - values[0]).max(0)
    if (ideal := _value_without_dielectric_loss(best, [fit for fit in fits[1:] if fit.residual <= enough])) is not None:
        return BandEstimate(values[0], spread, best.residual, ideal, True)
    calibration_error = abs(low - low.mT).max() + max(gain(low).max() - 1, 0)  # by a calibration
    return BandEstimate(values[0], spread, best.residual, *_value_from_tail(best, again, calibration_error))
