"""Errors under some fixed loads. They steer nothing: the report gives them for the final model, beside the aims."""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    SINGULARITY_GUARD,
    TINY,
    Complex,
    Index,
    Real,
    abs_squared,
    even_indices,
    local_rms,
    loop_inverse,
    rms,
)
from ..data.selection import USUAL_REFERENCE, Selection
from ..measures.aim import SHARE, MaskedQuantile
from ..measures.least_loss import LARGEST_LOAD, SMALLEST_LOAD
from ..measures.own_loads import FAINTEST, with_floor
from ..models.conversions import renormalised
from ..models.terminated import Terminated
from ..settings.record import MANY_PORTS


class SeriesRlc(NamedTuple):
    ohms: float
    henries: float
    farads: float


DECOUPLING = SeriesRlc(ohms=2e-3, henries=3e-10, farads=1e-4)
SHORTED = 1  # its place among the three loads
HIGHEST_Q = 1e4
LUMPED = 0.1  # over this share of the rows,
STEADY = 0.8  # a winding keeps this share of its inductance
WINDING_PORTS = 8
RESONANCES = 3  # sign changes of the reactance, beyond which it is a winding no more
AT_ONCE = 2**13  # entries of S, so that the work stays in the processor's cache

MIXES = 6
MIXED_DECADES = 1.3  # a mixed load lies within so many decades of the reference,
MIXED_Q = 30.0  # and has this Q at most
MIXED_ENTRIES = 2**15  # mixed loads are tried on as many rows as hold so many entries of S,
MIXED_ROWS = 16, 800  # within these limits
REGULATOR_OHMS = 1e-3
REGULATOR_HENRIES = 5e-9
SMALLEST_CERAMIC = SeriesRlc(ohms=2e-2, henries=3e-10, farads=1e-7)
LARGEST_CERAMIC = SeriesRlc(ohms=2e-3, henries=6e-10, farads=5e-5)
MOUNTED = 0.9, 0.5, 0.2  # the share of a rail's ports that have a capacitor, in each mix
FAINTEST_ON_A_RAIL = 0.01
FAR_REFERENCE = 2.0  # times; a nearer reference hardly changes an error
SEED = 1


def port_impedances(f: Real, s: Complex, z0: Real) -> Complex:
    """Compute Z / z0 at each port with the others open, shorted and decoupled, as (rows, loads, ports)."""
    ohms, henries, farads = DECOUPLING
    z = (ohms + 2j * np.pi * f * henries + 1 / (2j * np.pi * f * farads))[:, None]
    ports = len(z0)
    reflections = np.empty((len(f), 3, ports), complex)
    reflections[:, 0], reflections[:, SHORTED], reflections[:, 2] = 1, -1, (z - z0) / (z + z0)
    found, step = [], max(16, AT_ONCE // ports**2)
    for rows in (slice(start, start + step) for start in range(0, len(s), step)):
        looped = np.multiply(s[rows].transpose(1, 2, 0)[..., None], reflections[rows].transpose(2, 0, 1), order="C")
        own = loop_inverse(looped.reshape(ports, ports, -1).transpose(2, 0, 1)).diagonal(0, 1, 2)
        # With L (I - S Γ) = I, the reflection at a port is the ratio of these two.
        returned = (1 + SINGULARITY_GUARD) * own - 1
        sent = own * reflections[rows].reshape(-1, ports)
        found.append((sent + returned) / ((1 + 1e-15) * sent - returned))
    return np.concatenate(found).reshape(reflections.shape)


def _winding_rows(f: Real, shorted: Complex) -> Index:
    """Mark for each port the rows up to which it is a lumped coil."""
    if len(f) < 2 or shorted.shape[1] > WINDING_PORTS:
        return np.zeros(shorted.shape, bool)
    signs = np.sign(shorted.imag)
    early = max(1, int(LUMPED * len(f)))
    henries = shorted.imag[early // 2 : early + 1] / f[early // 2 : early + 1, None]
    resonances = np.cumsum(np.diff(signs, axis=0, prepend=signs[:1]) != 0, 0)
    return (resonances < RESONANCES) & (henries.min(0) > STEADY * henries.max(0))


def impedance_errors(f: Real, s: Complex, response: Complex, z0: Real, lumped: bool) -> dict[str, float]:
    """Compute `loaded`, and `resistance` too if the network is `lumped` or has windings."""
    z = port_impedances(f, s, z0)
    gap = np.nan_to_num(port_impedances(f, response, z0) - z, nan=1e9, posinf=1e9, neginf=1e9)
    counted = (abs(z) > SMALLEST_LOAD) & (abs(z) < LARGEST_LOAD)
    found = {"loaded": float(MaskedQuantile(counted, SHARE)(abs(gap) / (abs(z) + TINY)).max())}
    z, gap = z[:, SHORTED], gap[:, SHORTED]
    lossy = counted[:, SHORTED] & (z.real > abs(z) / HIGHEST_Q) & (lumped | _winding_rows(f, z))
    if lossy.any():
        found["resistance"] = float(MaskedQuantile(lossy, SHARE)(abs(gap.real) / (abs(z.real) + TINY)).max())
    return found


def _draws(s: Complex, mixes: int) -> Real:
    """Draw fixed random numbers as (3, mixes, ports).

    They go to the ports by their reflections, not by their numbers.
    """
    sizes = np.log(abs_squared(s.diagonal(0, 1, 2) + 1).sum(0) + TINY).round(
        4
    )  # rounding must not part ports that are alike
    rank = sizes.argsort(kind="stable").argsort()
    return np.random.default_rng(SEED).random((3, mixes, len(rank)))[:, :, rank]


def _under_mixed_loads(f: Real, s: Complex, response: Complex) -> float:
    """The error against each voltage's peak, under the second worst mix of resistors, capacitors, coils and tanks."""
    corner, size, kind = _draws(s, MIXES)
    kind[:2] = np.where(kind[:2] < 0.5, 0.3, 0.8)  # a floating conductor shows only where no load conducts at DC
    x = 1j * f[:, None, None] / np.quantile(f, corner)
    forms = [1 + 0 * x, 1 / x + 1 / MIXED_Q, x + 1 / MIXED_Q, x + 1 / x + 1 / MIXED_Q]
    loads = 10 ** (MIXED_DECADES * (2 * size - 1)) * np.choose((len(forms) * kind).astype(int), forms)
    of_data, of_model = (Terminated(each, (loads - 1) / (loads + 1)).impedances() for each in (s, response))
    errors = abs(of_model - of_data) / with_floor(abs(of_data).max(0, keepdims=True), FAINTEST)
    return float(np.sort(errors.max((0, 2, 3)))[-2])


def _under_capacitors(f: Real, s: Complex, response: Complex, z0: Real) -> float:
    """The error with a regulator on one port of a rail and capacitors on some others. The rest are open."""
    size, place, _ = _draws(s, len(MOUNTED))
    ohms, henries, farads = (a * (b / a) ** size for a, b in zip(SMALLEST_CERAMIC, LARGEST_CERAMIC, strict=True))
    jw = 2j * np.pi * f[:, None, None]
    share = place.argsort().argsort() / len(z0)
    siemens = (share < np.array(MOUNTED)[:, None]) / (ohms + jw * henries + 1 / (jw * farads))
    y = z0 * np.where(share == 0, 1 / (REGULATOR_OHMS + jw * REGULATOR_HENRIES), siemens)
    of_data, of_model = (Terminated(each, (1 - y) / (1 + y)).impedances() for each in (s, response))
    return float((abs(of_model - of_data) / with_floor(local_rms(of_data), FAINTEST_ON_A_RAIL)).max())


def sampled_errors(chosen: Selection, rows: Index, response: Complex) -> dict[str, float]:
    """Compute the figures by their keys in the report, from the response at these rows above DC."""
    f = chosen.f[rows]
    s = chosen.s[rows]
    z0 = chosen.z0
    kind = chosen.quality.kind
    some = even_indices(len(f), int(np.clip(MIXED_ENTRIES // len(z0) ** 2, *MIXED_ROWS)))
    with np.errstate(all="ignore"):
        found = impedance_errors(f, s, response, z0, kind is not None)
        found["transfer"] = _under_mixed_loads(f[some], s[some], response[some])
        if kind == "rail" and len(z0) >= MANY_PORTS:
            found["decoupled"] = _under_capacitors(f, s, response, z0)
        if kind != "rail" and abs(np.log(z0 / USUAL_REFERENCE)).max() > np.log(FAR_REFERENCE):
            of_data, of_model = (
                renormalised(each, z0[None], 0 * z0 + USUAL_REFERENCE, "power") for each in (s, response)
            )
            found["rms_at_50_ohm"] = rms(of_model - of_data)
    return found
