"""How far a response has moved: from the snapshot that an earlier report keeps, or from a saved model."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..arrays import TINY, Complex, Real, interpolated
from ..data.selection import Selection
from ..measures.coupling import entry_name, mode_mix
from ..models.conversions import renormalised
from ..models.matrices import in_modes
from ..models.network import Network, Ports
from ..wording import hertz, impedance_drift_text, percent
from .impedance_drift import ImpedanceChange, impedance_change
from .snapshot import Snapshot

KEPT_BAND = 0.9  # --drift fails data that cover less than this share of the earlier band
EDGE = 1e-6  # a point may lie outside a band by this share of its frequency


@dataclass(frozen=True, eq=False)
class Change:
    """The largest change of any entry, with that entry's change of loss there and of its delay over the band."""

    max: float
    entry: str
    frequency: float
    loss_db: float
    delay: float


@dataclass(frozen=True, eq=False)
class Drift:
    band: float  # the share of the earlier one that the data cover
    single_ended: Change | None = None  # None if they share no frequency
    mixed_mode: Change | None = None
    impedance: ImpedanceChange | None = None  # of a two-terminal part or a rail

    def facts(self) -> dict[str, Any]:
        own = asdict(self.single_ended) if self.single_ended else dict.fromkeys(("max", "entry", "frequency"))
        others = {"mixed_mode": self.mixed_mode, "impedance": self.impedance}
        return own | {"band": self.band} | {key: each and asdict(each) for key, each in others.items()}


def _largest(f: Real, before: Complex, after: Complex, pairs: int) -> Change:
    point, out, into = map(int, np.unravel_index(abs(after - before).argmax(), before.shape))
    old, new = before[:, out, into], after[:, out, into]
    weights = abs(old * new)
    turned = np.unwrap(np.angle(new * old.conj()))
    offset = f - f @ weights / (weights.sum() + TINY)
    return Change(
        float(abs(new - old)[point]),
        entry_name(out, into, pairs, ()),
        float(f[point]),
        float(20 * np.log10((abs(old[point]) + 1e-12) / (abs(new[point]) + 1e-12))),
        float(-(weights * offset) @ turned / (2 * np.pi * (weights @ offset**2) + TINY)),
    )


def _drift(f: Real, before: Complex, after: Complex, ports: Ports, band: float) -> Drift:
    if not len(f):
        return Drift(0.0)
    mixed = None
    if ports.pairs:
        mix = mode_mix(len(ports), ports.pairs)
        mixed = _largest(f, in_modes(before, mix), in_modes(after, mix), len(ports.pairs))
    return Drift(band, _largest(f, before, after, 0), mixed)


def _covered(low: float, high: float, f: Real) -> float:
    """The share of the band from `low` to `high` that the points `f` span."""
    return float(max(min(high, f[-1]) - max(low, f[0]), 0) / (high - low)) if high > low else 1.0


def since_snapshot(earlier: Snapshot, network: Network, chosen: Selection) -> Drift:
    """Measure the drift from a snapshot of as many ports.

    The data are brought to the snapshot's points through their model, and to its references.
    """
    inside = (earlier.f >= chosen.f[0] * (1 - EDGE)) & (earlier.f <= chosen.f[-1] * (1 + EDGE))
    f = earlier.f[inside]
    now = network.response(f) + interpolated(f, chosen.f, chosen.s - network.response(chosen.f))
    if np.any(earlier.z0 != chosen.z0):
        now = renormalised(now, chosen.z0, earlier.z0)
    before = np.array(now, order="C")
    before.reshape(len(f), chosen.s[0].size)[:, earlier.entries] = earlier.values[inside]
    band = min(_covered(earlier.f[0], earlier.f[-1], chosen.f), (inside.sum() + 2) / len(inside))
    before = np.where(abs(before - now) > earlier.step, before, now)  # the rest is the snapshot's own rounding
    noise = np.sqrt(2) * interpolated(f, chosen.f, chosen.quality.noise_by_entry) + earlier.step / 2
    drift = _drift(f, before, now, chosen.ports, float(band))
    return replace(drift, impedance=impedance_change(f, before, now, earlier.z0, noise))


def since_model(network: Network, chosen: Selection, response: Complex, measured: Real) -> Drift:
    """Measure the drift from a model, whose `response` is given at the compared points.

    `measured` are all the file's points.
    """
    band = _covered(network.origin.fmin, network.origin.fmax, measured)
    noise, own_error = chosen.quality.noise_by_entry, network.origin.errors.get("any_load", (0, 0))[1]
    change = impedance_change(chosen.f, response, chosen.s, chosen.z0, noise, own_error)
    return replace(_drift(chosen.f, response, chosen.s, chosen.ports, band), impedance=change)


def drift_failures(drift: Drift | None, limit: float) -> list[str]:
    if drift is None:
        return ["nothing was compared, so --drift cannot be met"]
    failures = []
    if (change := drift.single_ended) and change.max > limit:
        text = f"{change.entry} has changed by {change.max:.2g} at {hertz(change.frequency, 4)}"
        failures.append(f"{text}, which is above --drift {limit:g}")
    if drift.impedance and drift.impedance.max > limit:
        failures.append(f"{impedance_drift_text(**asdict(drift.impedance))}, which is above --drift {percent(limit)}")
    if drift.band < KEPT_BAND:
        failures.append(f"the data cover only {percent(drift.band)} of the earlier band")
    return failures
