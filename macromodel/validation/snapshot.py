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
from .stored import StoredSnapshot

STEPS = 10.0 ** np.arange(-10, -2.9)  # S is rounded to the finest of these steps that keeps a snapshot within its size
LEAST_BYTES = 3e4  # a snapshot may always take this many bytes
BYTES_PER_NUMBER = 0.2  # or this many for each number
MOST_BYTES = 6e5  # but no more than this
DIFFERENCES = 2  # the order of the differences along frequency; a smooth response then needs few bits


def _packed(data: bytes) -> str:
    return base64.b64encode(data).decode()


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
        raise ValueError("its snapshot is damaged") from None
    folded = planes.reshape(8, -1).T.copy().view("<i8").reshape(entries, 2, points)
    counts = (folded >> 1) ^ -(folded & 1)
    for _ in range(DIFFERENCES):
        counts = counts.cumsum(2)
    return as_complex(counts.swapaxes(1, 2).reshape(entries, -1) * step)


def snapshot_facts(chosen: Selection) -> dict[str, Any]:
    h = by_entry(chosen.s)
    some = h[even_indices(len(h), count=64)]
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
    def read(cls, stored: StoredSnapshot, z0: Real) -> Snapshot:
        """Unpack a report's snapshot. A damaged one raises ValueError."""
        f = np.frombuffer(stored.f, "<f8")
        entries = np.frombuffer(stored.entries, "<i4") if stored.entries else np.arange(len(z0) ** 2)
        if stored.all:
            step, values = stored.step, _expanded(stored.all, stored.step, len(entries), len(f)).T
        else:
            step, values = float(np.finfo("f4").eps), np.frombuffer(stored.s, "<c8").reshape(len(f), len(entries))
        if not (np.isfinite(values).all() and f.max() < np.inf and entries.max() < len(z0) ** 2):
            raise ValueError("its snapshot is damaged")
        return cls(f, z0, entries, values.astype(complex), step)
