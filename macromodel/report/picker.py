"""The entries of data and model that a page can show on demand, within a fixed size."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Complex, Real, abs_squared, even_indices, local_rms, sorted_unique
from ..measures.coupling import TOLERANCES, own_level
from ..measures.target import SHARE
from ..solve.samples import WORST_ENTRY
from ..wording import printable
from .overlays import is_logarithmic
from .plots import FAINTEST

BYTES = 3_000_000  # the size of a page's data, before Base64
POINTS = (50, 1200)  # the fewest and the most points of each entry


def picker(
    f: Real, s: Complex, response: Complex, names: Sequence[str], tol: float, first: tuple[int, int], by_level: bool
) -> dict[str, Any]:
    """Pack the entries for the page's matrix.

    Where not all fit, half the room goes to the worst-fitted and half to the strongest. The plots open on the entry
    `first`, and the matrix on the errors `by_level`, against each entry's own, or else in rms.
    """
    ports, gap = s.shape[1], response - s
    errors = np.sqrt(abs_squared(gap).mean(0)).ravel()
    relative = np.quantile(local_rms(gap) / np.maximum(own_level(s), FAINTEST / TOLERANCES / tol), SHARE, axis=0)
    rows = even_indices(len(f), int(np.clip(BYTES // (16 * ports**2), *POINTS)))
    kept, room = np.arange(ports**2), BYTES // (16 * len(rows))
    if room < len(kept):
        strongest = np.argsort(-abs_squared(s[rows]).sum(0).ravel())
        kept = sorted_unique(np.argsort(-errors)[: room // 2], strongest[: room // 2], first[0] * ports + first[1])
    values = np.stack([each[rows].reshape(len(rows), -1).T[kept] for each in (s, gap)], 2).astype("<c8")
    shown = f"{len(rows)} of {len(f)} frequencies" if len(rows) < len(f) else "every frequency"
    return {
        "note": f"{'All' if len(kept) == ports**2 else f'The {len(kept)} worst and strongest of the'} {ports**2} "
        f"entries, at {shown}; the page keeps them within {BYTES * 4 // 3 // 10**6} MB.",
        "labels": [f"{k + 1} {printable(names[k]) if names else ''}".strip() for k in range(ports)],
        "f": f[rows].tolist(),
        "log": is_logarithmic(f),
        "first": [*first, int(by_level)],
        "faintest": FAINTEST,
        "kept": kept.tolist(),
        "errors": [float(f"{error:.3g}") for error in errors.tolist()],
        "relative": [float(f"{error:.3g}") for error in relative.ravel().tolist()],
        "aims": [WORST_ENTRY * tol, TOLERANCES * tol],
        "values": base64.b64encode(values.tobytes()).decode(),
    }
