"""S at 0 Hz, read as a network of resistors."""

from typing import Any

import numpy as np

from ..arrays import Index, Real, distinct

OPEN = 1e5  # references; anything larger is reported as no connection


def connected_groups(linked: Index) -> list[Index]:
    """The sets of ports that a symmetric boolean matrix joins."""
    reach = linked | np.eye(len(linked), dtype=bool)
    while (wider := reach @ reach.astype(float) > 0).sum() > reach.sum():
        reach = wider
    return [np.flatnonzero(reach[k]) for k in distinct(reach.argmax(1))]


def dc_paths(s: Real, z0: Real) -> list[dict[str, Any]]:
    """The resistance between two ports, or a port and its return (0), with all other ports open.

    The paths are those of the spanning tree of least resistance, so each connection is listed once.
    """
    values, modes = np.linalg.eigh((s + s.T) / 2)
    reach = modes * np.sqrt(z0)[:, None]
    ohms = (1 + values) / np.maximum(1 - values, 1e-9)  # of each mode
    reach = np.vstack([0 * reach[0], reach])
    between = np.array([(reach - row) ** 2 @ ohms for row in reach])
    paths, inside = [], np.zeros(len(between), bool)
    inside[1] = True
    while not inside.all():  # Prim's spanning tree
        a, b = np.unravel_index(np.where(np.outer(inside, ~inside), between, np.inf).argmin(), between.shape)
        inside[b] = True
        if between[a, b] < OPEN * z0.max():
            paths.append(
                {
                    "ports": sorted([int(a), int(b)], key=lambda k: k or len(inside)),
                    "ohms": max(float(between[a, b]), 0),
                }
            )
    return sorted(paths, key=lambda path: path["ports"])
