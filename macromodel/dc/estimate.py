"""What is known of 0 Hz: a given point, or the simplest resistor network that the data allow."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import TINY, Complex, Index, Real, clip_singular_values, concat, count, gain, sorted_unique
from ..data.selection import USUAL_REFERENCE, Selection
from ..models.conversions import STRONG, impedance, renormalised
from ..models.pulses import HIGHEST_START
from .band_estimate import CLEAR, POINTS, BandEstimate, band_estimate
from .corners import CALIBRATION_FACTOR, value_behind_tail, within_first_point, without_dielectric_leaks
from .extrapolation import LowPointEstimate, extrapolate
from .resistors import connected_groups, nearest_resistors, voltage_gain

LOWEST_POINTS = 8  # an extrapolation needs this many, and the error of calibration is judged on them
MOST_UNCERTAINTY = 0.1  # in S: with more uncertainty than this, DC is unknown
DRIFT = 0.03  # this share of the way from the first point to the estimate is added to its uncertainty
WIDE_GAP_DRIFT = 0.3  # the same where the delay turns far below the first point
LEAST_UNCERTAINTY = 1e-5
MOST_CALIBRATION_ERROR = 0.01  # a calibration that shows no other fault is taken to be this good in S
# Added as shares of the first step, or slow poles could bend a step response unseen.
SLOW_POINTS = 0.5 ** np.arange(1, 10)
GAP_TURN = 1.5  # a gap in which the delay turns by more radians than this spans several poles
MOST_FILLING = 400  # points that fill such a gap
HALF_TURNS = 12  # of a long line's band, only the part with this many half turns is fitted
LOW_OHMS = 0.5  # below this impedance, DC is estimated again at a reference of the port's own size
MOVED_NOISE = 1e-4  # that change of reference may raise the noise in S to this
EXACT = 1e-7  # a fit with a smaller residual shows that the data are rational
CLEAN = 1e-4  # data with more asymmetry than this were measured, and not simulated
STEP_UP = 1.01  # a voltage gain above this cannot come from resistors
MOST_RESISTORS = 6  # a network of resistors is fitted to a group of at most this many ports
UNFITTED_TAIL = 0.3  # with no fit of the band, a capacitor shows only if it changes S by this much
SPREADS = 2.0  # an uncertainty is this multiple of a spread among fits, or of the noise
SKIN_BIAS = 0.01  # all fits may be off alike by this much in S, since a few poles cannot follow the skin effect
IDEAL_UNCERTAINTY = 0.09  # that of the other entries, where some end as opens or shorts below the sweep


@dataclass(frozen=True, eq=False)
class Dc:
    """`f` and `s` are the points to put ahead of the data: 0 Hz first, then any that fill the gap."""

    source: str  # row, extrapolated, stated or free
    f: Real = field(default_factory=lambda: np.empty(0))
    s: Complex = field(default_factory=lambda: np.empty((0, 1, 1)))
    uncertainty: float = 0.0  # of an extrapolated value
    must_hold: bool = True  # with opens, shorts, a wide gap or a mended voltage gain, a mere guide will not do
    alternative: Real | None = None  # another value that the data allow, and that something in them speaks for
    hidden: dict[str, float] | None = None  # a series capacitance and a leak that would have left no trace

    @classmethod
    def bridging(cls, source: str, first_f: float, first_s: Complex, at_dc: Real, seconds: Real) -> Dc:
        """Make the points from `at_dc` up to the first point of the data, whose entries have these delays."""
        f = concat(gap_frequencies(first_f, (seconds * (abs(at_dc) > STRONG)).max()), first_f)
        return cls(source, f[:-1], gap_points(f, first_s, at_dc[None], seconds)[:-1])

    @property
    def held(self) -> bool:
        return self.must_hold and self.source != "free"


def _calibration_error(s: Complex, noise: float) -> float:
    """Estimate the error of the lowest points from their gain above one, their asymmetry and their noise."""
    some = s[:LOWEST_POINTS]
    calibration = min(CALIBRATION_FACTOR * noise, MOST_CALIBRATION_ERROR)
    return float(max(gain(some).max() - 1, 0) + abs(some - some.mT).max() / 2 + calibration)


def _nearest_floating(s: Real, uncertainty: Real, z0: Real) -> Real | None:
    """The nearest matrix for conductors with no path to the return, if it lies within the uncertainty."""
    signs = np.sign(np.linalg.eigh(s)[1][:, -1])  # a port may be wired the other way round
    v = np.where(signs < 0, -1, 1) / np.sqrt(z0)
    variance = uncertainty**2
    normal = np.diag(variance @ v**2) + variance * np.outer(v, v)
    prices = np.linalg.solve(normal, v - s @ v)
    change = variance * (np.outer(prices, v) + np.outer(v, prices))
    return s + change if np.all(abs(change) <= uncertainty) else None


def simplest_network(value: Real, uncertainty: Real, z0: Real, least_loss: float) -> tuple[Real, float]:
    """The resistor network in which every branch that could be open is open, and the uncertainty that is left."""
    s, left = np.zeros_like(value), 0.0
    for group in connected_groups(abs(value) > uncertainty):
        part = value[np.ix_(group, group)]
        own_uncertainty = uncertainty[np.ix_(group, group)]
        floating = _nearest_floating(part, own_uncertainty, z0[group])
        levels, modes = np.linalg.eigh(part if floating is None else floating)
        levels = np.where(levels < -1, least_loss - 1, np.minimum(levels, 1))
        part = modes * levels @ modes.T
        if len(group) <= MOST_RESISTORS and voltage_gain(part, z0[group]) > STEP_UP:
            part = nearest_resistors(part, z0[group], own_uncertainty)
        s[np.ix_(group, group)] = part
        if floating is not None and len(group) > 1:  # then the reflections follow from the transmissions
            own_uncertainty = own_uncertainty - np.diag(own_uncertainty.diagonal())
        left = max(left, own_uncertainty.max())
    return s, left


def _windings(value: Real, uncertainty: Real, z0: Real, is_measured: bool) -> Index:
    """Mark the ports that a transformer joins: no resistors give their voltages, whichever way a port is wired.

    A solver's port may be wired the other way round, but an instrument's ports share their ground.
    """
    is_winding = np.zeros(len(z0), bool)
    for group in connected_groups(abs(value) > np.maximum(uncertainty, SKIN_BIAS)):
        part, allowed = value[block := np.ix_(group, group)], SPREADS * uncertainty[block] + MOST_UNCERTAINTY / 2
        inverts = (part - np.diag(part.diagonal())).min() < -STRONG
        if inverts and is_measured:
            is_winding[group] = True
        elif len(group) <= MOST_RESISTORS and (inverts or voltage_gain(part, z0[group]) > STEP_UP):
            is_winding[group] = np.any(abs(nearest_resistors(part, z0[group], allowed) - part) > allowed)
    return is_winding


def gap_frequencies(first: float, seconds: float) -> Real:
    """Choose the frequencies to add below the data: 0 Hz, and more if this delay turns far below the `first` one."""
    if (turn := 2 * np.pi * first * seconds) <= GAP_TURN:
        return np.zeros(1)
    points = int(min(4 * turn, MOST_FILLING))
    return sorted_unique(np.linspace(0, first, points, endpoint=False), first / points * SLOW_POINTS)


def gap_points(f: Real, first: Complex, lumped: Complex, seconds: Real) -> Complex:
    """Interpolate S at `f`, from a `lumped` circuit at 0 Hz to the data's `first` point at the last of `f`.

    A strong entry has a loss that grows with √f behind its delay. Echoes just fade.
    """
    f, strong = f[:, None, None], abs(lumped[-1]) > STRONG
    flat = first * np.exp(2j * np.pi * f[-1] * seconds)
    return (lumped + (flat - lumped[-1]) * (f / f[-1]) ** np.where(strong, 0.5, 4)) * np.exp(-2j * np.pi * f * seconds)


def reaches_low(f: Real) -> bool:
    return len(f) >= LOWEST_POINTS and f[0] <= HIGHEST_START * f[-1]


def _low_point_value(f: Real, s: Complex, low: LowPointEstimate) -> tuple[Real, Real]:
    """The value that the lowest points give, with its uncertainty, made reciprocal."""
    wide = 2 * np.pi * f[0] * low.seconds > GAP_TURN
    way = abs(s[0] * np.exp(2j * np.pi * f[0] * low.seconds) - low.value)
    uncertainty = (
        low.uncertainty
        + np.where(wide, WIDE_GAP_DRIFT, DRIFT) * way
        + _calibration_error(s, low.noise)
        + LEAST_UNCERTAINTY
    )
    if (wide & (strong := abs(low.value) > STRONG)).any():  # an echo may do anything across the gap
        uncertainty += np.where(strong, 0, abs(s[: 4 * LOWEST_POINTS]).max(0))
    share = uncertainty.T**2 / (uncertainty**2 + uncertainty.T**2)
    return share * low.value + (share * low.value).T, np.minimum(uncertainty, uncertainty.T)


def _combine_estimates(
    local: Real, uncertainty: Real, band: BandEstimate | None, calibration: float
) -> tuple[Real, Real, Real | None]:
    """Choose between the two estimates, and return the value, its uncertainty, and any alternative.

    The lowest points know the skin effect, and the whole band knows poles below the sweep. The band wins where it fixes
    DC and the two differ. Where it shows only a pole's tail, an open or a short stands beside what else was found.
    """
    if band is None:
        return local, uncertainty, None
    if band.ideal is not None and abs(band.ideal - local).max() > MOST_UNCERTAINTY:
        if band.clear or uncertainty.max() > MOST_UNCERTAINTY:
            alternative = band.value if abs(band.ideal - band.value).max() > MOST_UNCERTAINTY else local
            return band.ideal, np.full(local.shape, IDEAL_UNCERTAINTY), None if band.clear else alternative
        return local, uncertainty, band.ideal
    spread = SPREADS * band.spread
    bias = min(10 * spread.max(), SKIN_BIAS)
    paths = (abs(band.value) > STRONG) & ~np.eye(len(local), dtype=bool)
    differs = abs(band.value - local).max() > spread.max() + bias
    if spread.max() < MOST_UNCERTAINTY and (
        differs or uncertainty.max() > min(MOST_UNCERTAINTY, 2 * (spread.max() + bias + calibration))
    ):
        return band.value, spread + calibration + bias * (paths | np.diag(paths.any(0))), None
    return local, uncertainty, band.value if differs else None


def _hidden_elements(
    chosen: Selection, at_dc: Real, uncertainty: Real, band: BandEstimate | None, calibration: float
) -> dict[str, float]:
    """The least series capacitance and the greatest leak that these data would not show.

    A capacitor shows by its tail in the band's fit, and a leak by a step beyond the estimate's own uncertainty.
    """
    tail = max(CLEAR * (band.residual + calibration), 2 * SPREADS * uncertainty.max()) if band else 1.0
    tail = min(tail, UNFITTED_TAIL)
    voltages = abs(1 + chosen.s[0].diagonal())[at_dc.diagonal() > -0.5]  # a leak shows by their square
    leak = 2 * SPREADS * uncertainty.max() / max(voltages.min(initial=1), 1e-6) ** 2 / chosen.z0.min()
    return {"series_capacitance": float(1 / (4 * np.pi * chosen.f[0] * chosen.z0.max() * tail)), "leak": float(leak)}


def _estimated(chosen: Selection) -> Dc:
    """Estimate DC at the references that the data have."""
    f = chosen.f
    s = chosen.s
    z0 = chosen.z0
    quality = chosen.quality
    low = extrapolate(f, s)
    local, local_uncertainty = _low_point_value(f, s, low)
    wide = (2 * np.pi * f[0] * low.seconds > GAP_TURN) & ~np.eye(len(z0), dtype=bool)
    band = None
    points = slice(max(count(f <= f[-1] * HALF_TURNS / quality.order), POINTS))
    if not (wide & (abs(local) > STRONG)).any():  # no poles bridge a wide gap
        band = band_estimate(f[points], s[points], quality.uncertainty[points])
    calibration = _calibration_error(s, low.noise)
    value, uncertainty, alternative = _combine_estimates(
        local, local_uncertainty, band, calibration + LEAST_UNCERTAINTY
    )
    noise = SPREADS * quality.noise_by_entry[0].max()
    is_inexact = not band or band.residual > max(CLEAR * noise, EXACT)
    slight = MOST_UNCERTAINTY if is_inexact else SKIN_BIAS  # an inexact fit may end a tail in a small resistance
    is_undecided = band is None or band.spread.max() > MOST_UNCERTAINTY or abs(value - local).max() < slight
    if (
        is_undecided
        and not (band and band.clear)
        and (ideal := value_behind_tail(f, s, low.seconds, local, _calibration_error(s, 0))) is not None
    ):
        alternative = None if alternative is None else value
        value, uncertainty = ideal, np.full(local.shape, IDEAL_UNCERTAINTY)
    least_loss = max(1 - np.linalg.svd(s[0], compute_uv=False)[0], 0) / 4
    at_dc, left = simplest_network(value, uncertainty, z0, least_loss)
    asymmetry = float(abs(s[:LOWEST_POINTS] - s[:LOWEST_POINTS].mT).max())
    is_measured = asymmetry > CLEAN
    is_ideal = not is_measured and band and band.residual < CLEAN  # then a real winding would have shown its tail
    may_be_windings = not is_ideal and not wide.any() and asymmetry < MOST_UNCERTAINTY  # a transformer is reciprocal
    if may_be_windings and (windings := _windings(value, uncertainty, z0, is_measured)).any():
        shorted = np.where(windings[:, None] | windings, (least_loss - 1) * np.diag(windings), at_dc)
        return replace(Dc.bridging("extrapolated", f[0], s[0], shorted, 0 * at_dc), uncertainty=left, alternative=at_dc)
    if is_inexact and not wide.any() and (opened := without_dielectric_leaks(at_dc, f, s, noise)) is not at_dc:
        value, at_dc, left, alternative = opened, opened, min(left, IDEAL_UNCERTAINTY), None
    elif value is local and not wide.any():
        at_dc = within_first_point(at_dc, s[0], noise)
    if left > MOST_UNCERTAINTY or np.any((at_dc < -0.5) & wide) or abs(at_dc - value).max() > 5 * MOST_UNCERTAINTY:
        return Dc("free")
    dc = Dc.bridging("extrapolated", f[0], s[0], at_dc, low.seconds if value is local else 0 * low.seconds)
    steps_up = len(z0) <= MOST_RESISTORS and voltage_gain(value, z0) > STEP_UP + SPREADS * left
    return replace(
        dc,
        uncertainty=float(left),
        must_hold=len(dc.f) > 1 or gain(at_dc[None])[0] > 1 - 1e-9 or steps_up,
        alternative=None if alternative is None else simplest_network(alternative, uncertainty / 10, z0, least_loss)[0],
        hidden=_hidden_elements(
            chosen, at_dc, np.maximum(uncertainty, np.minimum(local_uncertainty, SKIN_BIAS)), band, calibration
        ),
    )


def _own_references(chosen: Selection) -> Real:
    """Choose for each port the reference nearest to 50 ohm between its shorted and its open impedance."""
    first, z0 = chosen.s[:1], chosen.z0
    ends = abs(impedance(first, False)[0]) * z0, z0 / (abs(impedance(-first, False)[0]) + TINY)
    return np.clip(USUAL_REFERENCE, np.minimum(*ends), np.maximum(*ends))


def _estimated_at(chosen: Selection, ohms: Real) -> Dc:
    """Estimate DC at these references, or as near to them as the noise allows, and convert the result back."""
    most = np.clip(MOVED_NOISE / (chosen.quality.uncertainty[:LOWEST_POINTS].max() + TINY), 1, 1e4)
    ohms = np.clip(ohms, chosen.z0 / most, chosen.z0 * most)
    if abs(np.log(ohms / chosen.z0)).max() < np.log(2):
        return _estimated(chosen)
    return _at_references(_estimated(chosen.at_references(ohms)), ohms, chosen.z0)


def _at_references(dc: Dc, old: Real, new: Real) -> Dc:
    changed = partial(renormalised, old=old, new=new)
    if dc.source == "free":
        return dc
    s, shift = changed(dc.s), dc.uncertainty * np.eye(len(old))
    uncertainty = abs(changed(clip_singular_values(np.array([dc.s[0] + shift, dc.s[0] - shift]), 1)) - s[0]).max()
    return replace(
        dc,
        s=s,
        uncertainty=float(uncertainty),
        alternative=None if dc.alternative is None else changed(dc.alternative[None])[0].real,
    )


def dc_of(chosen: Selection) -> Dc:
    """Find what the data themselves say of DC, whatever reference they were saved at.

    Which paths conduct is judged at 50 ohm. Small resistances are then found again at a reference of their own size.
    """
    if chosen.f[0] == 0:
        return Dc("row")
    if not reaches_low(chosen.f) or not chosen.quality.can_show_dc:
        return Dc("free")
    usual = _estimated_at(chosen, np.full(len(chosen.z0), USUAL_REFERENCE))
    own = _own_references(chosen)
    if usual.source == "free" or usual.alternative is not None or own.min() > LOW_OHMS:
        return usual
    finer = _estimated_at(chosen, own)
    if finer.source == "free":  # that stands if the first estimate is too coarse to tell such resistances apart
        coarse = _at_references(usual, chosen.z0, own).uncertainty > MOST_UNCERTAINTY
        return finer if coarse else usual
    if (apart := abs(finer.s[0] - usual.s[0]).max()) > max(MOST_UNCERTAINTY, SPREADS * usual.uncertainty):
        return replace(usual, alternative=finer.s[0].real)
    agrees = finer.alternative is None and apart < SPREADS * usual.uncertainty and finer.uncertainty < usual.uncertainty
    return replace(finer, hidden=usual.hidden) if agrees else usual
