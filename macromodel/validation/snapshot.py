"""The response that a report keeps, so that a later run can measure its drift at every point."""

from __future__ import annotations

import base64
import zlib
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Complex, Index, Real, as_complex, as_real, by_entry, even_indices
from ..data.selection import Selection

STEPS = 10.0 ** np.arange(
    -10, -2.9
)  # in S, that values may be rounded to; the finest one that is small enough is taken
LEAST_BYTES = 3e4  # that a snapshot may take,
BYTES_PER_NUMBER = 0.2  # or so many,
MOST_BYTES = 6e5  # up to this
DIFFERENCES = 2  # along the frequencies; a smooth response then needs a few bits for each number
SAMPLED_ENTRIES = 64


def _packed(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _unpacked(text: str, kind: str) -> Any:
    return np.frombuffer(base64.b64decode(text, validate=True), kind)


def _compressed(h: Complex, step: float) -> bytes:
    """Round responses (entries, points), take differences, fold the signs in, and deflate them byte by byte."""
    counts = np.rint(as_real(h).reshape(len(h), -1, 2).swapaxes(1, 2) / step).astype(np.int64)
    for _ in range(DIFFERENCES):
        counts = np.diff(counts, prepend=0)
    folded = np.ascontiguousarray((counts << 1) ^ (counts >> 63), "<i8")
    return zlib.compress(folded.view(np.uint8).reshape(-1, 8).T.tobytes(), 3)


def _expanded(data: bytes, step: float, entries: int, points: int) -> Complex:
    try:
        planes = np.frombuffer(zlib.decompressobj().decompress(data, 16 * entries * points), np.uint8)
    except zlib.error:
        raise ValueError("snapshot") from None
    folded = planes.reshape(8, -1).T.copy().view("<i8").reshape(entries, 2, points)
    counts = (folded >> 1) ^ -(folded & 1)
    for _ in range(DIFFERENCES):
        counts = counts.cumsum(2)
    return as_complex(counts.swapaxes(1, 2).reshape(entries, -1) * step)


def snapshot_facts(chosen: Selection) -> dict[str, Any]:
    h = by_entry(chosen.s)
    some = h[even_indices(len(h), SAMPLED_ENTRIES)]
    allowed = np.clip(2 * BYTES_PER_NUMBER * h.size, LEAST_BYTES, MOST_BYTES) * len(some) / len(h)
    step = STEPS[bisect_left(STEPS[:-1], True, key=lambda each: len(_compressed(some, each)) <= allowed)]
    return {"f": _packed(chosen.f.astype("<f8").tobytes()), "step": float(step), "all": _packed(_compressed(h, step))}


@dataclass(frozen=True, eq=False)
class Snapshot:
    f: Real
    z0: Real
    entries: Index  # places in the flattened matrix; reports of earlier releases may hold only some
    values: Complex  # (points, entries)
    step: float  # that the values were rounded to

    @classmethod
    def read(cls, report: dict[str, Any]) -> Snapshot | None:
        """Read a report's snapshot, if it has one. A damaged one raises ValueError or the like."""
        if not (stored := report.get("snapshot")):
            return None
        f, z0 = _unpacked(stored["f"], "<f8"), np.array(report["input"]["z0"], float)
        entries = _unpacked(stored["entries"], "<i4") if stored.get("entries") else np.arange(len(z0) ** 2)
        if "all" in stored:
            step = float(stored["step"])
            values = _expanded(base64.b64decode(stored["all"], validate=True), step, len(entries), len(f)).T
        else:
            step, values = float(np.finfo("f4").eps), _unpacked(stored["s"], "<c8").reshape(len(f), len(entries))
        if not (z0.min() > 0 and np.isfinite(values).all() and f.max() < np.inf and entries.max() < len(z0) ** 2):
            raise ValueError("snapshot")
        return cls(f, z0, entries, values.astype(complex), step)
