"""DC as --dc states it: by a file's 0 Hz point, or by resistors and blocking capacitors."""

import numpy as np

from ..arrays import Complex, Real, sorted_unique
from ..data.measurement import Measurement, StatedDc
from ..data.selection import Selection, select
from ..errors import InputError
from ..models.conversions import impedance
from ..settings.circuits import Branch, Branches
from .estimate import Dc, gap_frequencies, gap_points, reaches_low
from .extrapolation import extrapolate
from .resistors import branch_network

COMPLEX_DC = 0.05  # a 0 Hz point with a larger imaginary part is refused
BELOW_CORNER = 30.0  # points are added down to a capacitor's corner frequency over this
POINTS_PER_DECADE = 8


def _as_measurement(branches: Branches, f: Real, like: Measurement) -> Measurement:
    """The branches as a file with the ports of `like`."""
    ports = like.s.shape[1]
    if (highest := max((max(a, b) for a, b, _ in branches), default=0)) > ports:
        raise InputError(like.file, f"--dc names port {highest}, but the file has {ports}; choose from those")
    z0 = abs(like.z0[0])
    return Measurement(like.file, None, f, branch_network(branches, z0, f), np.tile(z0 + 0j, (len(f), 1)))


def stated_point(data: StatedDc, chosen: Selection) -> Real:
    """The 0 Hz point of `data`, for the ports and references of `chosen`."""
    data = data if isinstance(data, Measurement) else _as_measurement(data, np.zeros(1), chosen.source)
    if data.f[0] != 0:
        raise InputError(data.file, "--dc needs a point at 0 Hz, and this file has none; add one")
    whole = data.s.shape[1] == chosen.source.s.shape[1]
    count = data.s.shape[1]
    if not whole and count != len(chosen.ports):
        raise InputError(data.file, f"it has {count} ports, and --dc needs {len(chosen.ports)}, like the data")
    point = select(data, 0, 0, chosen.kept if whole else None, chosen.z0, 1, chosen.loads if whole else ()).s[0]
    if abs(point.imag).max() > COMPLEX_DC:
        raise InputError(data.file, "its 0 Hz point is not real, so it is no DC solution; check the option line")
    return point.real


def _with_loss(branch: Branch, data: Measurement, f: float) -> Branch:
    """A capacitor gets the resistance that the data show in its path at `f`."""
    if not branch.value.elastance:
        return branch
    point = data.f.searchsorted(f)
    ports = [port - 1 for port in branch[:2] if port]
    s, z0 = data.s[point], abs(data.z0[point, ports])
    if len(ports) == 1:
        ohms = impedance(s[None], False)[0, ports[0]].real * z0[0]
    else:
        loop = 2 * np.sqrt(z0.prod()) / max(abs(s[*ports]), 1e-9)
        ohms = np.sqrt(max(loop**2 - (branch.value.elastance / (2 * np.pi * f)) ** 2, 0)) - z0.sum()
    return branch._replace(value=branch.value._replace(ohms=max(float(ohms), 0)))


def _points_through_corners(branches: Branches, chosen: Selection, seconds: Real) -> tuple[Real, Complex]:
    """Make points through the corners of the stated capacitors, up to the first point of the data."""
    first, source = float(chosen.f[0]), chosen.source
    least = min(each.value.elastance for each in branches if each.value.elastance)
    low = min(least / (4 * np.pi * abs(source.z0[0]).max()), first) / BELOW_CORNER
    corners = np.geomspace(low, first, 2 + int(POINTS_PER_DECADE * np.log10(first / low)))
    f = sorted_unique(gap_frequencies(first, (seconds * (abs(chosen.s[0]) > 0.5)).max()), corners)
    network = _as_measurement(tuple(_with_loss(each, source, first) for each in branches), f, source)
    s = select(network, None, None, chosen.kept, chosen.z0, 1, chosen.loads).s
    return f[:-1], gap_points(f, chosen.s[0], s, seconds)[:-1]


def as_stated(stated: StatedDc, chosen: Selection) -> Dc:
    f, point = chosen.f, stated_point(stated, chosen)
    if not reaches_low(f) or f[0] == 0:
        return Dc("stated", np.zeros(1), point[None] + 0j)
    seconds = extrapolate(f, chosen.s).seconds
    if not isinstance(stated, Measurement) and any(each.value.elastance for each in stated):
        return Dc("stated", *_points_through_corners(stated, chosen, seconds))
    return Dc.bridging("stated", f[0], chosen.s[0], point, seconds)
