"""What is known of 0 Hz: a given row, or the simplest resistor network that the data allow."""

from collections.abc import Callable
from dataclasses import field

import numpy as np

from ..arrays import Complex, Real, distinct, gain
from ..errors import InputError
from ..models.resistors import connected_groups, resistor_network
from ..records import frozen
from ..settings import Branches
from .extrapolation import Estimate, Settled, extrapolate
from .measurement import Measurement, Stated
from .selection import Selection, select

WIDE = 1 / 8  # data that start above this share of their top say nothing about DC
LEAST_ROWS = 8
DOUBTFUL = 0.1  # in S: with more doubt than this, DC is unknown
DRIFT = 0.03, 0.3  # of the way from the first row to the estimate, added to its doubt; and across a wide gap
LEAST_DOUBT = 1e-5
CALIBRATION = 10.0, 0.01  # a measurement is off by this many times its noise, up to this much, without showing it
SLOW_ROWS = 0.5 ** np.arange(1, 10)  # of the first step: without these, slow poles could bend a step response unseen
GAP_TURN = 1.5  # radians of delay below the first row; from here on the gap spans several poles
COMPLEX_DC = 0.05
STRONG = 0.2
MOST_FILLING = 400
SPREADS = 2.0  # the doubt of the whole band's value, in its spread among fits
SKIN_BIAS = 0.01  # in S: how far all inexact fits may be off alike, since no few poles follow a skin effect to DC
IDEAL_DOUBT = 0.09  # of the other entries, where some end as opens or shorts below the sweep


@frozen
class Dc:
    """`f` and `s` are the rows to put ahead of the data: 0 Hz first, then any that fill the gap."""

    source: str  # row, extrapolated, stated or free
    f: Real = field(default_factory=lambda: np.empty(0))
    s: Complex = field(default_factory=lambda: np.empty((0, 1, 1)))
    doubt: float = 0.0  # of an extrapolated value
    firm: bool = True  # it has opens, shorts or a wide gap, so the fit must hold it and not merely be guided
    rival: Real | None = None  # another value that the data allow, and that something in them speaks for

    @property
    def held(self) -> bool:
        return self.firm and self.source != "free"


def _unseen_error(s: Complex, noise: float) -> float:
    """What the lowest rows betray of their own error: gain, asymmetry and noise."""
    some = s[:LEAST_ROWS]
    factor, most = CALIBRATION
    return float(max(gain(some).max() - 1, 0) + abs(some - some.mT).max() / 2 + min(factor * noise, most))


def _floating(s: Real, doubt: Real, z0: Real) -> Real | None:
    """The nearest matrix, in units of the doubt, for conductors with no path to the return; if it is near enough."""
    signs = np.sign(np.linalg.eigh(s)[1][:, -1])  # a port may be wired the other way round
    v, variance = np.where(signs < 0, -1, 1) / np.sqrt(z0), doubt**2
    normal = np.diag(variance @ v**2) + variance * np.outer(v, v)
    prices = np.linalg.solve(normal, v - s @ v)
    change = variance * (np.outer(prices, v) + np.outer(v, prices))
    return s + change if np.all(abs(change) <= doubt) else None


def simplest(value: Real, doubt: Real, z0: Real, least_loss: float) -> tuple[Real, float]:
    """The resistor network in which every branch that could be open is open, and the doubt that is left."""
    s, left = np.zeros_like(value), 0.0
    for group in connected_groups(abs(value) > doubt):
        part, unsure = value[np.ix_(group, group)], doubt[np.ix_(group, group)]
        floating = _floating(part, unsure, z0[group])
        levels, modes = np.linalg.eigh(part if floating is None else floating)
        levels = np.where(levels < -1, least_loss - 1, np.minimum(levels, 1))
        s[np.ix_(group, group)] = modes * levels @ modes.T
        settled = floating is not None and len(group) > 1  # then the reflections follow from the transmissions
        left = max(left, (unsure - settled * np.diag(unsure.diagonal())).max())
    return s, left


def _filling(f: Real, first: Complex, at_dc: Real, seconds: Real) -> tuple[Real, Complex]:
    """Rows across the gap, for a loss that grows with √f behind each strong entry's delay. Echoes just fade."""
    turn = 2 * np.pi * f[0] * (seconds * (abs(at_dc) > STRONG)).max()
    count = int(min(4 * turn, MOST_FILLING)) if turn > GAP_TURN else 1
    slow = f[0] / count * SLOW_ROWS[: len(SLOW_ROWS) * (count > 1)]
    gap = distinct(np.linspace(0, f[0], count, endpoint=False), slow)[:, None, None]
    flat = first * np.exp(2j * np.pi * f[0] * seconds)
    shape = (gap / f[0]) ** np.where(abs(at_dc) > STRONG, 0.5, 4)
    return gap.ravel(), (at_dc + (flat - at_dc) * shape) * np.exp(-2j * np.pi * gap * seconds)


def reaches_low(f: Real) -> bool:
    return len(f) >= LEAST_ROWS and f[0] <= WIDE * f[-1]


def _local(f: Real, s: Complex, found: Estimate) -> tuple[Real, Real]:
    """The lowest rows' value and doubt, made reciprocal."""
    wide = 2 * np.pi * f[0] * found.seconds > GAP_TURN
    way = abs(s[0] * np.exp(2j * np.pi * f[0] * found.seconds) - found.value)
    doubt = found.doubt + np.where(wide, DRIFT[1], DRIFT[0]) * way + _unseen_error(s, found.noise) + LEAST_DOUBT
    if (wide & (strong := abs(found.value) > STRONG)).any():  # an echo may do anything across the gap
        doubt += np.where(strong, 0, abs(s[: 4 * LEAST_ROWS]).max(0))
    share = doubt.T**2 / (doubt**2 + doubt.T**2)
    return share * found.value + (share * found.value).T, np.minimum(doubt, doubt.T)


def _weighed(local: Real, doubt: Real, band: Settled | None, unseen: float) -> tuple[Real, Real, Real | None]:
    """The value, its doubt, and any rival.

    The lowest rows know the skin effect, and the whole band knows poles below the sweep. It wins where it fixes DC
    and they differ. Where it shows only a pole's tail, an open or a short stands beside what else was found.
    """
    if band is None:
        return local, doubt, None
    if band.ideal is not None and abs(band.ideal - local).max() > DOUBTFUL:
        if band.clear or doubt.max() > DOUBTFUL:
            rival = band.value if abs(band.ideal - band.value).max() > DOUBTFUL else local
            return band.ideal, np.full(local.shape, IDEAL_DOUBT), None if band.clear else rival
        return local, doubt, band.ideal
    spread = SPREADS * band.spread
    bias, paths = min(10 * spread.max(), SKIN_BIAS), (abs(band.value) > STRONG) & ~np.eye(len(local), dtype=bool)
    differs = abs(band.value - local).max() > spread.max() + bias
    if spread.max() < DOUBTFUL and (differs or doubt.max() > DOUBTFUL):
        return band.value, spread + unseen + bias * (paths | np.diag(paths.any(0))), None
    return local, doubt, band.value if differs else None


def estimated(f: Real, s: Complex, z0: Real, whole_band: Callable[[], Settled | None]) -> Dc:
    """For data with no 0 Hz row."""
    if not reaches_low(f):
        return Dc("free")
    found = extrapolate(f, s)
    local, doubt = _local(f, s, found)
    wide = (2 * np.pi * f[0] * found.seconds > GAP_TURN) & ~np.eye(len(z0), dtype=bool)
    band = None if (wide & (abs(local) > STRONG)).any() else whole_band()  # no poles bridge a wide gap
    value, doubt, rival = _weighed(local, doubt, band, _unseen_error(s, found.noise) + LEAST_DOUBT)
    least_loss = max(1 - np.linalg.svd(s[0], compute_uv=False)[0], 0) / 4
    at_dc, left = simplest(value, doubt, z0, least_loss)
    if left > DOUBTFUL or np.any((at_dc < -0.5) & wide) or abs(at_dc - value).max() > 5 * DOUBTFUL:
        return Dc("free")
    rows = _filling(f, s[0], at_dc, found.seconds * (value is local))
    firm = len(rows[0]) > 1 or gain(at_dc[None])[0] > 1 - 1e-9
    rival = None if rival is None else simplest(rival, doubt / 10, z0, least_loss)[0]
    return Dc("extrapolated", *rows, float(left), firm, rival)


def as_stated(f: Real, s: Complex, row: Real) -> Dc:
    if not reaches_low(f) or f[0] == 0:
        return Dc("stated", np.zeros(1), row[None] + 0j)
    return Dc("stated", *_filling(f, s[0], row, extrapolate(f, s).seconds))


def _of_resistors(branches: Branches, like: Measurement) -> Measurement:
    ports = like.s.shape[1]
    if (highest := max((max(a, b) for a, b, _ in branches), default=0)) > ports:
        raise InputError(like.file, f"--dc names port {highest}, but the file has {ports}; choose from those")
    z0 = abs(like.z0[:1])
    return Measurement(like.file, None, np.zeros(1), resistor_network(branches, z0[0])[None] + 0j, z0 + 0j)


def stated_row(data: Stated, chosen: Selection, ports: tuple[int, ...] | None) -> Real:
    """The 0 Hz row of `data`, for the ports and references of `chosen`."""
    data = data if isinstance(data, Measurement) else _of_resistors(data, chosen.source)
    if data.f[0] != 0:
        raise InputError(data.file, "--dc needs a row at 0 Hz, and this file has none; add one")
    whole, count = data.s.shape[1] == chosen.source.s.shape[1], data.s.shape[1]
    if not whole and count != len(chosen.ports):
        raise InputError(data.file, f"it has {count} ports, and --dc needs {len(chosen.ports)}, like the data")
    row = select(data, 0, 0, ports if whole else None, chosen.z0, 1, chosen.loads * whole).s[0]
    if abs(row.imag).max() > COMPLEX_DC:
        raise InputError(data.file, "its 0 Hz row is not real, so it is no DC solution; check the option line")
    return row.real
