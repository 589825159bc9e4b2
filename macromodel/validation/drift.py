"""How far a response has moved: from the snapshot that an earlier report keeps, or from a saved model."""

from __future__ import annotations

import base64
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, even_indices, interpolated, sorted_unique
from ..data.selection import Selection
from ..measures.coupling import entry_name, mode_mix
from ..models.conversions import renormalised
from ..models.matrices import in_modes
from ..models.network import Network, Ports
from ..records import frozen
from ..wording import hertz, percent

USUAL_VALUES = 5000  # in a snapshot: 53 kB
MOST_VALUES = 90_000  # 1 MB
LEAST_ROWS = 24
MOST_ROWS = 500
KEPT_BAND = 0.9  # of the earlier one; less has clearly shrunk
EDGE = 1e-6  # of a frequency, by which a row may lie outside a band


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values, kind).tobytes()).decode()


def _unpacked(text: str, kind: str) -> Any:
    return np.frombuffer(base64.b64decode(text, validate=True), kind)


@frozen
class Snapshot:
    """Some rows of a response."""

    f: Real
    z0: Real
    entries: Index  # places in the flattened matrix: all, or of a large one the reflections and the strongest others
    values: Complex  # (rows, entries)

    @classmethod
    def of(cls, chosen: Selection) -> Snapshot:
        count = chosen.s[0].size
        rows = even_indices(len(chosen.f), int(np.clip(USUAL_VALUES // count, LEAST_ROWS, MOST_ROWS)))
        values = chosen.s[rows].reshape(len(rows), -1)
        strength = abs_squared(values).sum(0) + len(rows) * np.eye(len(chosen.z0)).ravel()
        entries = sorted_unique(np.argsort(-strength, kind="stable")[: MOST_VALUES // len(rows)])
        return cls(chosen.f[rows], chosen.z0, entries, values[:, entries])

    def facts(self) -> dict[str, Any]:
        whole = len(self.entries) == len(self.z0) ** 2
        entries = None if whole else _packed(self.entries, "<i4")
        return {"f": _packed(self.f, "<f8"), "entries": entries, "s": _packed(self.values, "<c8")}

    @classmethod
    def read(cls, report: dict[str, Any]) -> Snapshot | None:
        """Read a report's snapshot.

        Reports of earlier releases have none. A damaged one raises ValueError or the like.
        """
        if not (stored := report.get("snapshot")):
            return None
        f = _unpacked(stored["f"], "<f8")
        z0 = np.array(report["input"]["z0"], float)
        entries = np.arange(len(z0) ** 2) if stored["entries"] is None else _unpacked(stored["entries"], "<i4")
        values = _unpacked(stored["s"], "<c8").reshape(len(f), len(entries))
        if not (z0.min() > 0 and np.isfinite(values).all() and f.max() < np.inf and entries.max() < len(z0) ** 2):
            raise ValueError("snapshot")
        return cls(f, z0, entries, values.astype(complex))


@frozen
class Change:
    """The largest change of any entry, with that entry's change of loss there and of its delay over the band."""

    max: float
    entry: str
    frequency: float
    loss_db: float
    delay: float


@frozen
class Drift:
    band: float  # the share of the earlier one that the data cover
    single_ended: Change | None = None  # None if they share no frequency
    mixed_mode: Change | None = None

    def facts(self) -> dict[str, Any]:
        own = asdict(self.single_ended) if self.single_ended else dict.fromkeys(("max", "entry", "frequency"))
        return own | {"band": self.band, "mixed_mode": self.mixed_mode and asdict(self.mixed_mode)}


def _largest(f: Real, before: Complex, after: Complex, pairs: int) -> Change:
    row, out, into = map(int, np.unravel_index(abs(after - before).argmax(), before.shape))
    old, new = before[:, out, into], after[:, out, into]
    weights = abs(old * new)
    turned = np.unwrap(np.angle(new * old.conj()))
    offset = f - f @ weights / (weights.sum() + TINY)
    return Change(
        float(abs(new - old)[row]),
        entry_name(out, into, pairs, ()),
        float(f[row]),
        float(20 * np.log10((abs(old[row]) + 1e-12) / (abs(new[row]) + 1e-12))),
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
    """The share of the band from `low` to `high` that the rows `f` span."""
    return float(max(min(high, f[-1]) - max(low, f[0]), 0) / (high - low)) if high > low else 1.0


def since_snapshot(earlier: Snapshot, network: Network, chosen: Selection) -> Drift:
    """Measure the drift from a snapshot of as many ports.

    The data are brought to the snapshot's rows through their model, and to its references.
    """
    inside = (earlier.f >= chosen.f[0] * (1 - EDGE)) & (earlier.f <= chosen.f[-1] * (1 + EDGE))
    f = earlier.f[inside]
    now = network.response(f) + interpolated(f, chosen.f, chosen.s - network.response(chosen.f))
    if np.any(earlier.z0 != chosen.z0):
        now = renormalised(now, np.broadcast_to(chosen.z0 + 0j, now.shape[:2]), earlier.z0, "power")
    before = np.array(now).reshape(len(f), chosen.s[0].size)
    before[:, earlier.entries] = earlier.values[inside]
    band = min(_covered(earlier.f[0], earlier.f[-1], chosen.f), (inside.sum() + 2) / len(inside))
    return _drift(f, before.reshape(now.shape), now, chosen.ports, float(band))


def since_model(network: Network, chosen: Selection, response: Complex, measured: Real) -> Drift:
    """Measure the drift from a model, whose `response` is given at the compared rows.

    `measured` are all the file's rows.
    """
    band = _covered(network.origin.fmin, network.origin.fmax, measured)
    return _drift(chosen.f, response, chosen.s, chosen.ports, band)


def drift_failures(drift: Drift | None, limit: float) -> list[str]:
    if drift is None:
        return ["nothing was compared, so --drift cannot be met"]
    found = []
    if (change := drift.single_ended) and change.max > limit:
        text = f"{change.entry} has changed by {change.max:.2g} at {hertz(change.frequency, 4)}"
        found.append(f"{text}, which is above --drift {limit:g}")
    if drift.band < KEPT_BAND:
        found.append(f"the data cover only {percent(drift.band)} of the earlier band")
    return found
