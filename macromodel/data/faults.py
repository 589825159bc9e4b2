"""Faulty points: those that their neighbours give no hint of. A true resonance shows in its neighbours' tails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Complex, Real, abs_squared, concat, gain
from ..findings import Finding
from ..models.trend import most_varying_entries, phase_delays, roughness, without_delay
from ..wording import bands_text, comma_list, hertz

NEIGHBOURS = 16  # the points that a suspect point's trend is fitted to
LEAST_POINTS = 20  # a shorter sweep has no trend to judge a point by
LEAST_MISFIT = 0.02  # a point that is less than this off in S does little harm, and is kept
THIRD_DIFFERENCE = np.array([1, -3, 3, -1])
CLEAR = 10.0  # a faulty point is off by this multiple of the trend's own uncertainty
TRENDLESS = 4.0  # that multiple rises by this much, times the scatter over the level, where there is no trend
SUSPECT = 4.0  # a point is examined if it is this many times rougher than those a few steps away
JUMP = 8.0  # a step is a jump at this multiple of the steps beside it; a resonance gives three at most
FAR_BELOW = 5.0  # the first point stands alone if the second is at this multiple of its frequency
POINTS_FOR_EACH = 50  # at most one point in this many is dropped, and one more
NAMED_POINTS = 4  # a finding lists at most this many dropped points
TAIL = 0.6  # a resonance explains the point if its tail leaves this share of what two more polynomial terms do
BEND = 0.1  # at an end of the sweep, so does a neighbour that is off by this share of the point's misfit
FAINTEST_TAIL = 1e-4  # a tail below this share of the misfit would need a resonance too sharp to be real


@dataclass(frozen=True, eq=False)
class Fault:
    f: float
    misfit: float  # against the neighbours' trend, in the entry that shows it most clearly
    flipped: bool = False  # it is one of a stretch of points with a wrong sign


def _suspect_points(f: Real, h: Complex) -> list[int]:
    """The points whose fourth difference stands out, and the ends unless they are plainly smooth."""
    ends = [
        point
        for points, some in (((0, 1), h[:, :4]), ((len(f) - 2, len(f) - 1), h[:, -4:]))
        for point in points
        if abs(some @ THIRD_DIFFERENCE).max() > LEAST_MISFIT / 4 or f[point] == 0
    ]
    if abs_squared(np.diff(h, 4)).max() <= (3 * LEAST_MISFIT) ** 2:
        return ends
    rough = np.sqrt(roughness(f, h, 4)) / 6
    around = np.pad(rough, ((0, 0), (6, 6)), "reflect")
    before = around[:, :-12] + around[:, 2:-10]
    after = around[:, 10:-2] + around[:, 12:]
    score = np.where(rough > LEAST_MISFIT / 2, rough / (np.minimum(before, after) / 2 + 1e-9), 0).max(0)
    tallest = np.where(score > SUSPECT, rough.max(0), 0)
    peaks = np.flatnonzero((tallest > 0) & (tallest >= concat(tallest[1:], 0)) & (tallest >= concat(0, tallest[:-1])))
    peaks = peaks[np.argsort(-score[peaks])[: 8 + 2 * len(f) // POINTS_FOR_EACH]]
    return sorted({*ends, *(peaks + 2).tolist()})


def _scatter(terms: Real, h: Complex) -> tuple[Real, Real]:
    """The pseudo-inverse, and each entry's rms residual for each degree of freedom."""
    inverse = np.linalg.pinv(terms)
    return inverse, np.sqrt(abs_squared(h - h @ inverse.T @ terms.T).sum(1) / (len(terms) - terms.shape[1]))


def _misfit(f: Real, h: Complex, point: int) -> float:
    """How far the point is off its neighbours' trend, or zero where noise or a resonance could explain that."""
    inner = min(point, len(f) - 1 - point) >= NEIGHBOURS // 4
    count, degree = (NEIGHBOURS, 6) if inner else (10, 2)
    first = int(np.clip(point - count // 2, 0, len(f) - count - 1))
    points = np.delete(np.arange(first, first + count + 1), point - first)
    seconds = phase_delays(f[points], h[:, points], np.diff(points) == 1)
    near = without_delay(f[points] - f[point], h[:, points], seconds)
    x = (2 * f - f[points[0]] - f[points[-1]]) / np.ptp(f[points])
    terms = chebvander(x[points], degree + 2)
    here = chebvander(x[point], degree)[0]
    inverse, scatter = _scatter(terms[:, :-2], near)
    misfit = abs(h[:, point] - near @ (mix := here @ inverse))
    clarity = np.where(misfit > LEAST_MISFIT, misfit / (scatter * np.hypot(1, np.linalg.norm(mix)) + 1e-9), 0)
    clarity /= 1 + TRENDLESS * scatter / (np.sqrt(abs_squared(near).mean(1)) + 1e-9)
    if clarity[entry := clarity.argmax()] < CLEAR:
        return 0.0
    nearest = abs(points - point).argmin()
    shares = terms[nearest, :-2] @ inverse
    departure = abs(near[entry, nearest] - near[entry] @ shares) / (1 - shares[nearest])  # from the trend of the rest
    if not inner and f[point] > 0 and departure > BEND * misfit[entry]:
        return 0.0
    tail = 1 / (x[points] - x[point])
    inverse, with_tail = _scatter(np.column_stack([terms[:, :-2], tail / abs(tail).max()]), near[[entry]])
    visible = abs(inverse[-1] @ near[entry]) > FAINTEST_TAIL * misfit[entry]
    return 0.0 if visible and with_tail < TAIL * _scatter(terms, near[[entry]])[1] else float(misfit[entry])


def _first_point_is_plausible(f: Real, s: Complex) -> bool:
    """Whether a first point far below the second could be right.

    Poles below the second point allow almost any value. But zeros, gain or an inverted path are faults.
    """
    point = s[0]
    turned = (s[0].real < -0.5) & (s[1].real > 0.5) & ~np.eye(s.shape[1], dtype=bool)
    passive = gain(s[:1])[0] < max(gain(s[1:2])[0], 1) + LEAST_MISFIT
    reciprocal = abs(point - point.T).max() < abs(s[1] - s[1].T).max() + LEAST_MISFIT
    possible = (f[0] > 0 or abs(point.imag).max() < LEAST_MISFIT) and abs(point).max() > LEAST_MISFIT
    return bool(f[1] > FAR_BELOW * f[0] and possible and passive and reciprocal and not turned.any())


def _flipped_stretches(f: Real, h: Complex) -> list[Fault]:
    """The points between two jumps, each of which vanishes if one side is negated or conjugated."""
    steps = abs(np.diff(h))
    padded = np.pad(steps, ((0, 0), (2, 2)))
    beside = np.max([padded[:, k : k + steps.shape[1]] for k in (0, 1, 3, 4)], 0)
    jumps = steps > np.maximum(JUMP * beside, LEAST_MISFIT)
    ends = []
    for k in np.flatnonzero(jumps.any(0)):
        before, after, size = (each[jumps[:, k]] for each in (h[:, k], h[:, k + 1], steps[:, k]))
        if any(np.all(abs(each - before) < 3 * size / JUMP) for each in (-after, after.conj(), -after.conj())):
            ends.append(k)
    stretches = [(start + 1, stop + 1) for start, stop in zip(ends[::2], ends[1::2], strict=False)]
    if len(ends) % 2 or 2 * sum(stop - start for start, stop in stretches) > len(f):
        return []
    return [Fault(float(at), steps[:, start - 1].max(), True) for start, stop in stretches for at in f[start:stop]]


def faulty_points(f: Real, s: Complex) -> list[Fault]:
    """Find stretches with a flipped sign, or else the worst single points: never more than one plus one in 50."""
    if len(f) < LEAST_POINTS:
        return []
    if flipped := _flipped_stretches(f, h := most_varying_entries(s)):
        return flipped
    points = [point for point in _suspect_points(f, h) if point or not _first_point_is_plausible(f, s)]
    faults = sorted((Fault(float(f[point]), _misfit(f, h, point)) for point in points), key=lambda fault: -fault.misfit)
    return sorted(
        (fault for fault in faults[: 1 + len(f) // POINTS_FOR_EACH] if fault.misfit), key=lambda fault: fault.f
    )


def dropped_findings(points: Real, dropped: Sequence[Fault]) -> list[Finding]:
    """Tell of the faulty points that were dropped from a sweep of these `points`."""
    if not dropped:
        return []
    f = [fault.f for fault in dropped]
    misfit = max(fault.misfit for fault in dropped)
    if dropped[0].flipped:
        text = f"the {len(f)} points {bands_text(points, np.isin(points, f))} are left out"
        cause = f"they have a flipped sign, and the data jump by {misfit:.2g} at their ends"
        return [Finding("file", text, cause, "export the file again; --keep-rows keeps them", True)]
    if len(f) == 1:
        cause = f"it is {misfit:.2g} off the trend of its neighbours"
        return [Finding("rows", f"the point at {hertz(f[0])} is left out", cause, "--keep-rows keeps it")]
    named = comma_list(
        [*map(hertz, f[:NAMED_POINTS]), *([f"{len(f) - NAMED_POINTS} more"] if f[NAMED_POINTS:] else [])]
    )
    cause = f"each is up to {misfit:.2g} off the trend of its neighbours, as at the seams of a stitched sweep"
    return [Finding("rows", f"the points at {named} are left out", cause, "--keep-rows keeps them")]
