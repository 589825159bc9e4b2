"""Matrix vector fitting with common poles, grown from a low order."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..arrays import Complex, as_complex, clockwise_turning, concat, even_indices, rms, sorted_unique
from ..models.poles import conjugate_indices, turning_rate, with_conjugates
from ..solve.placement import with_added_poles
from ..solve.residues import Fit, solve_residues, zero_model
from ..solve.samples import Samples
from .growth import grown
from .relocation import MOST_RESPONSES, Projection, Responses, compress_responses

SAMPLES_PER_POLE = 8  # poles are found on this many samples each; residues use all
LEAST_SAMPLES = 240
SETTLED = 0.05  # relocation ends once θ of the paper's stopping rule is below this
LEAST_GAIN = 0.02  # a descent that gains less than this share is the last
FAR_OFF = 30.0  # while the error is above this many tolerances, the order grows in large steps
SIGNAL_WINDING = 0.7  # those go on while the residual turns clockwise this steadily, as signal does
COARSE_STEP = 4  # each adds at least this many poles, once there are twice as many
SPARE_POINTS = 100  # they need this many points beyond two for each pole, or they place the poles poorly
FEW_ROUNDS = 3  # a relocation of this many rounds or fewer also ends once the error stands still
STALLED = 0.9  # a step that leaves this share of the error has stalled
FAR_PAIR = -0.5 + 0.5j  # the pair that is tried after a stall, in units of the farthest pole allowed
FINAL_ROUNDS = 20  # relocations and descents under --order
CONVERGED = 0.5  # under --order, the plain iteration has converged if θ is below this
FAR_WORSE = 2.0  # it then stands unless its error is this multiple of the grown fit's
SIGNIFICANT = 3.0  # a sharp resonance is widened if its tail is this many times below the error


def _thinned(responses: Responses, poles: Complex, each: int) -> Responses:
    """Keep about `each` samples for every pole: half spread evenly, and half where the poles make the response turn."""
    omega = responses.omega
    wanted = max(LEAST_SAMPLES, each * len(poles))
    if len(omega) < 1.5 * wanted:
        return responses
    some = sorted_unique(even_indices(len(omega), wanted), omega[:-1].searchsorted(abs(poles.imag)))
    rate = turning_rate(poles, omega[some])
    points = some[1:] - some[:-1]
    turned = np.sqrt(rate[1:] * rate[:-1]) * (omega[some[1:]] - omega[some[:-1]])
    total = concat(0, np.minimum(turned / turned.sum() + points / len(omega), points * (2 / wanted)).cumsum())
    index = np.interp((np.arange(wanted) + 0.5) * (total[-1] / wanted), total, some).round().astype(int)
    return responses.thinned(sorted_unique(0, 1, index, len(omega) - 1))


def _projected(poles: Complex, responses: Responses) -> Projection:
    return Projection(poles, _thinned(responses, poles, SAMPLES_PER_POLE))


def _relocate_until_settled(now: Projection, rounds: int) -> Projection:
    best, responses = now, now.data
    for _ in range(rounds):
        poles, theta = now.relocated()
        before = now
        now = Projection(responses.region.confined(poles), responses)
        best = now if now.error < best.error else best
        if theta < SETTLED or (rounds <= FEW_ROUNDS and abs(now.error - before.error) < LEAST_GAIN * now.error):
            break
    return best


def relocate_until_settled(poles: Complex, responses: Responses, rounds: int) -> Complex:
    """Relocate until the stopping rule holds, or `rounds` times, and keep the best poles seen."""
    return _relocate_until_settled(_projected(poles, responses), rounds).poles


def relocate(poles: Complex, responses: Responses, rounds: int) -> Complex:
    """The poles after exactly `rounds` relocations, better or not."""
    for _ in range(rounds):
        poles = responses.region.confined(Projection(poles, responses).relocated()[0])
    return poles


def single_steps(poles: Complex, responses: Responses) -> Iterator[Complex]:
    """Yield the poles after one relocation, and then after ever shorter descents, all from one factorisation."""
    now = Projection(poles, responses := _thinned(responses, poles, SAMPLES_PER_POLE // 2))
    for moved in chain([now.relocated()[0]], now.descents()):
        yield responses.region.confined(moved)


def refine_by_descent(poles: Complex, responses: Responses, rounds: int) -> Complex:
    """Descend on the true least-squares error while that pays."""
    responses = _thinned(responses, poles, 2 * SAMPLES_PER_POLE)
    now = Projection(poles, responses)
    for _ in range(rounds):
        steps = (responses.region.confined(poles) for poles in now.descents())
        trials = (Projection(poles, responses) for poles in steps)
        before = now
        now = next((trial for trial in trials if trial.error < now.error), now)
        if now.error > (1 - LEAST_GAIN) * before.error:
            break
    return now.poles


def fit_residues(poles: Complex, data: Samples, tol: float) -> Fit:
    """The fit for these poles, after widening resonances that only noise supports."""
    fit = solve_residues(zero_model(poles, data.ports), data, tol)
    spacing = np.interp(abs(poles.imag), data.omega, data.spacing)
    size = np.sqrt((fit.model.c**2).mean((1, 2)))
    tail = np.hypot(size, size[conjugate_indices(poles)]) / (4 * spacing)  # two samples from the peak
    inside = (abs(poles.imag) > data.omega[0]) & (abs(poles.imag) < data.omega[-1])
    unseen = inside & (-poles.real < spacing / 4) & (tail < fit.residual / SIGNIFICANT)
    if not unseen.any():
        return fit
    return solve_residues(
        zero_model(with_conjugates(np.where(unseen, -spacing / 2 + 1j * poles.imag, poles)), data.ports), data, tol
    )


def poles_to_add(order: int, error: float, before: float, tol: float) -> int:
    """How many poles to add: gently while the tolerance is near and coming nearer, and boldly otherwise."""
    slow = error > 3 * tol or error > max(0.85 * before, 1.1 * tol)
    share = 0.35 if error > FAR_OFF * tol else 0.22 if slow else 0.1
    return 2 * max(1, round(share * order / 2))


def _grow_coarsely(start: Projection, responses: Responses, far: float, most: int) -> Projection:
    """Raise the order by single relocations, with no residues, while the error is above `far` and is signal."""

    def more(now: Projection) -> int:
        order = len(now.poles)
        count = max(poles_to_add(order, np.inf, np.inf, 1), COARSE_STEP if order >= 2 * COARSE_STEP else 0)
        is_done = now.error < far or order + count > most
        return 0 if is_done or clockwise_turning(as_complex(now.remainder)) < SIGNAL_WINDING else count

    def refit(poles: Complex, _: Projection) -> Projection:
        return _relocate_until_settled(_projected(poles, responses), 1)

    *_, last = grown(_relocate_until_settled(start, 1), more, refit)
    return last


def grow(
    data: Samples, tol: float, most: int, width: int = MOST_RESPONSES, coarse_order_limit: int = 100
) -> Iterator[Fit]:
    """Yield fits of rising order, from no poles up to `most`. Each starts from the one before.

    `tol` is the rms error that will do; it sizes the steps and the regularisation, but ends nothing. Poles are found
    on `width` mixes of the entries. Up to `coarse_order_limit` poles, orders that are far too low are passed over.
    """
    far = max(FAR_OFF * tol, 3 * data.floor)
    coarse_order_limit = min(most, coarse_order_limit, (len(data.omega) - SPARE_POINTS) // 2)
    responses = compress_responses(data, tol, width)
    reach = responses.region.reach
    before, may_extend = np.inf, True

    def more(fit: Fit) -> int:
        return min(poles_to_add(len(fit.poles), fit.residual, before, tol), most - len(fit.poles))

    def refit(poles: Complex, last: Fit) -> Fit:
        nonlocal before, may_extend
        rough = last.residual > min(FAR_OFF * tol, (1 - LEAST_GAIN) * before)  # far from the tolerance, or on a floor
        before, best = last.residual, _projected(poles, responses)
        if before > far:
            best = _grow_coarsely(best, responses, far * np.sqrt(data.s.size), coarse_order_limit)
        best = _relocate_until_settled(best, 1 if before > far else 2 if rough else 3)
        # Descent pays where relocation has not, and the error is still too large.
        lagging = not rough and max(last.profile.sum(), tol**2 * data.s.size) / 4 < best.error**2
        fit = fit_residues(refine_by_descent(best.poles, responses, 2) if lagging else best.poles, data, tol)
        has_stalled = len(poles) > len(last.poles) + 1 and fit.residual > STALLED * before
        if may_extend and has_stalled and abs(last.poles).max(initial=0) > 0.99 * reach:
            # A pole is held at the edge of its region. Relocation never adds another there, so try a far pair.
            may_extend = False
            extended = fit_residues(with_conjugates(concat(last.poles, FAR_PAIR * reach)), data, tol)
            return min(fit, extended, key=lambda each: each.residual)
        return fit

    return grown(fit_residues(np.empty(0, complex), data, tol), more, refit)


def grow_from(fit: Fit, tol: float, most: int) -> Iterator[Fit]:
    """Yield `fit`, and fits with a fifth more poles each, until one is within `tol` or would pass `most` poles."""

    def more(now: Fit) -> int:
        count = 2 * max(1, round(len(now.poles) / 10))
        return count if now.residual > tol and len(now.poles) + count <= most else 0

    def refit(poles: Complex, _: Fit) -> Fit:
        return fit_residues(relocate_until_settled(poles, compress_responses(fit.data, tol), 2), fit.data, tol)

    return grown(fit, more, refit)


def at_order(data: Samples, tol: float, order: int) -> Fit:
    """The fit of exactly `order` poles, by the paper's own iteration from evenly spread poles.

    A grown and polished fit takes over where that iteration misses its stopping rule or ends far worse.
    It is not preferred otherwise: on sparse samples it gains at the samples what it loses between them.
    """
    tol *= min(1.0, rms(data.s))  # the order is paid for, so weak data too get all the accuracy that it allows
    responses = compress_responses(data, tol)
    *_, by_growth = grow(data, tol, order)
    spread_out = with_added_poles(np.empty(0, complex), order, data.omega, np.ones(len(data.omega)))
    poles = relocate_until_settled(spread_out, responses, FINAL_ROUNDS)
    classic = fit_residues(poles, data, tol)
    converged = _projected(poles, responses).relocated()[1] < CONVERGED
    if converged and classic.profile.sum() < FAR_WORSE**2 * by_growth.profile.sum():
        return classic
    fits = [
        fit_residues(refine_by_descent(start, responses, FINAL_ROUNDS), data, tol)
        for start in (poles, by_growth.model.poles)
    ]
    return min([classic, by_growth, *fits], key=lambda fit: fit.profile.sum())
