"""Matrix vector fitting with common poles, grown from a low order."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complex, spread
from ..data.samples import Samples
from ..models.poles import closed, partners, turning_rate
from .placement import added, tamed
from .relocation import Projection, Responses, compress
from .residues import Fit, blank, solve

SAMPLES_PER_POLE = 8  # poles are found on this many samples each; residues use all
LEAST_SAMPLES = 240
SETTLED = 0.05  # θ below which another relocation changes little
WORTHWHILE = 0.02  # a descent that gains less than this share is the last
FINAL_ROUNDS = 12
SIGNIFICANT = 3.0  # a resonance must stand this far above the error at its neighbours to stay sharp


def _thinned(responses: Responses, poles: Complex, each: int) -> Responses:
    """About `each` samples for every pole: half spread evenly, half where the poles make the response turn."""
    omega, wanted = responses.omega, max(LEAST_SAMPLES, each * len(poles))
    if len(omega) < 1.5 * wanted:
        return responses
    mass = turning_rate(poles, omega) * np.gradient(omega)
    index = spread(np.minimum(mass / mass.sum() + 1 / len(mass), 2 / wanted), wanted)
    return responses.thinned(np.unique(np.r_[0, 1, index, len(omega) - 1]))


def settle(poles: Complex, responses: Responses, rounds: int, threshold: float = SETTLED) -> Complex:
    """Relocate until the stopping rule holds, or `rounds` times, and keep the best poles seen."""
    responses = _thinned(responses, poles, SAMPLES_PER_POLE)
    best = now = Projection(poles, responses)
    for _ in range(rounds):
        poles, theta = now.relocated()
        now = Projection(tamed(poles, responses.omega), responses)
        best = now if now.error < best.error else best
        if theta < threshold:
            break
    return best.poles


def polish(poles: Complex, responses: Responses, rounds: int) -> Complex:
    """Descend on the true least-squares error while that pays."""
    responses = _thinned(responses, poles, 2 * SAMPLES_PER_POLE)
    now = Projection(poles, responses)
    for _ in range(rounds):
        trials = (Projection(tamed(poles, responses.omega), responses) for poles in now.descents())
        before, now = now, next((trial for trial in trials if trial.error < now.error), now)
        if now.error > (1 - WORTHWHILE) * before.error:
            break
    return now.poles


def residues(poles: Complex, data: Samples, tol: float) -> Fit:
    """The fit for these poles, after widening resonances that only noise supports."""
    fit = solve(blank(poles, data.ports), data, tol)
    spacing = np.interp(abs(poles.imag), data.omega, data.spacing)
    size = np.sqrt((fit.model.c**2).mean((1, 2)))
    tail = np.hypot(size, size[partners(poles)]) / (4 * spacing)  # two samples from the peak
    inside = (abs(poles.imag) > data.omega[0]) & (abs(poles.imag) < data.omega[-1])
    unseen = inside & (-poles.real < spacing / 4) & (tail < fit.error / SIGNIFICANT)
    if not unseen.any():
        return fit
    return solve(blank(closed(np.where(unseen, -spacing / 2 + 1j * poles.imag, poles)), data.ports), data, tol)


def growth(order: int, error: float, tol: float) -> int:
    """How many poles to add: boldly while the tolerance is far, gently near it."""
    share = 0.4 if error > 30 * tol else 0.22 if error > 3 * tol else 0.1
    return 2 * max(1, round(share * order / 2))


def grow(data: Samples, tol: float, most: int, start: Fit | None = None) -> Iterator[Fit]:
    """Fits of rising order up to `most` poles, each warm-started from the one before."""
    responses = compress(data, tol)
    fit = start or solve(blank(np.empty(0, complex), data.ports), data, tol)
    if start is None:
        yield fit
    while (order := len(fit.model.poles)) < most:
        poles = added(fit.model.poles, min(growth(order, fit.error, tol), most - order), data.omega, fit.profile)
        far = fit.error > 30 * tol
        poles = settle(poles, responses, 2 if far else 3)
        fit = residues(poles if far else polish(poles, responses, 3), data, tol)
        yield fit


def at_order(data: Samples, tol: float, order: int) -> Fit:
    """The fit of exactly `order` poles: the best of a grown start and a spread one, each taken to convergence."""
    responses = compress(data, tol)
    *_, grown = grow(data, tol, order)
    if not order:
        return grown
    spread_out = added(np.empty(0, complex), order, data.omega, np.ones(len(data.omega)))
    starts = [grown.model.poles, settle(spread_out, responses, FINAL_ROUNDS)]
    fits = [residues(polish(poles, responses, FINAL_ROUNDS), data, tol) for poles in starts]
    return min([grown, *fits], key=lambda fit: fit.profile.sum())
