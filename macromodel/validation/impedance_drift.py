"""The relative change of a part's or a rail's impedance. S hardly shows that where it is near a short or an open."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Real
from ..data.quality import RAIL_OHMS
from ..data.selection import USUAL_REFERENCE
from ..data.two_terminal import TWO_TERMINAL_LIMIT, two_terminal_impedance
from ..measures.target import SIGMAS
from ..models.conversions import impedance, renormalised

REFLECTS = 0.9  # a one-port that reflects more than this at most points is a part, and no antenna
RAIL_SHARE = 0.15  # data are a rail's if all ports have a rail's impedance at this share of the points
PROBES = 4  # random draws of the noise, to see how far it alone moves the impedance
NOTICED = 0.2  # the points with this share of the largest change decide which quantity has moved
QUANTITIES = ("resistance", "capacitance", "inductance", "resonance")


@dataclass(frozen=True, eq=False)
class ImpedanceChange:
    max: float  # relative, beyond the noise
    frequency: float
    port: int | None  # of a rail
    quantity: str  # that has moved


def _impedances(s: Complex, z0: Real, is_part: bool) -> Complex:
    """In ohms, as (points, ports): that of a part, or that of each port with the others open."""
    if not is_part:
        return impedance(s, False) * z0
    usual = np.full(len(z0), USUAL_REFERENCE)
    return two_terminal_impedance(renormalised(s, z0, usual))[0][:, None]


def _is_part(s: Complex, z0: Real) -> bool:
    if len(z0) != 2:
        return len(z0) == 1 and bool(np.median(abs(s)) > REFLECTS)
    s = renormalised(s, z0, np.full(2, USUAL_REFERENCE))
    return bool(np.quantile(two_terminal_impedance(s)[1], 0.9) < TWO_TERMINAL_LIMIT)


def _quantity(before: Complex, after: Complex, changes: Real) -> str:
    moved = after - before
    kinds = np.select(
        [abs(moved.real) > abs(moved.imag), before.imag < -abs(before.real), before.imag > abs(before.real)],
        [0, 1, 2],
        3,
    )
    return QUANTITIES[np.bincount(kinds[changes >= NOTICED * changes.max()]).argmax()]


def impedance_changes(f: Real, before: Complex, after: Complex, z0: Real) -> tuple[Real, Real]:
    """The frequencies above DC, and the largest relative change at each."""
    is_part = _is_part(before[f > 0], z0)
    old, new = (_impedances(each[f > 0], z0, is_part) for each in (before, after))
    return f[f > 0], (abs(new - old) / (abs(old) + TINY)).max(1)


def impedance_change(
    f: Real, before: Complex, after: Complex, z0: Real, noise: Real, model_error: float = 0.0
) -> ImpedanceChange | None:
    """The largest change, if these are the data of a two-terminal part or of a rail.

    `noise` is that of the difference in S. Where `before` is a model, its own error under any load is excused.
    """
    f, before, after, noise = (each[f > 0] for each in (f, before, after, noise))
    if not len(f):
        return None
    old = _impedances(before, z0, is_part := _is_part(before, z0))
    if not is_part and (abs(old) < RAIL_OHMS).all(1).mean() < RAIL_SHARE:
        return None
    new, rng = _impedances(after, z0, is_part), np.random.default_rng(0)
    probes = (_impedances(after + noise * np.exp(7j * rng.random(after.shape)), z0, is_part) for _ in range(PROBES))
    excused = SIGMAS * np.max([abs(each - new) for each in probes], 0) + model_error * (abs(old.real) + abs(old) / 10)
    changes = np.maximum(abs(new - old) - excused, 0) / (abs(old) + TINY)
    point, port = np.unravel_index(changes.argmax(), changes.shape)
    quantity = _quantity(old[:, port], new[:, port], changes[:, port])
    return ImpedanceChange(float(changes.max()), float(f[point]), None if is_part else int(port) + 1, quantity)
