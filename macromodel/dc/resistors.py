"""S at 0 Hz, read as a network of resistors."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..arrays import Complex, Index, Real, concat, sorted_unique
from ..settings.circuits import Branch, Branches, Series

OPEN = 1e5  # references; anything larger is reported as no connection
SHORT = 1e-6  # references; the margin of passivity leaves about this much in an ideal short
COUPLED = 1e-3  # two ports are joined if their transfer impedance is above this share of their own
MOST_WORDS = 12  # a remedy spells out at most this many branches
FILE = "FILE"  # stands for more branches than that

Path = dict[str, Any]  # two `ports` and the `ohms` between them; `inverted` where their voltages have opposite signs


def connected_groups(linked: Index) -> list[Index]:
    """The sets of ports that a symmetric boolean matrix joins."""
    reach = linked | np.eye(len(linked), dtype=bool)
    while (wider := reach @ reach.astype(float) > 0).sum() > reach.sum():
        reach = wider
    return [np.flatnonzero(reach[k]) for k in sorted_unique(reach.argmax(1))]


def branch_network(branches: Branches, z0: Real, f: Real) -> Complex:
    """The S of these branches at each frequency."""
    eye = np.eye(len(z0) + 1)
    jw = 2j * np.pi * np.maximum(f, 1e-100)
    siemens = np.tile(np.diag(concat(0, 1 / z0)) + 0j, (len(f), 1, 1))
    for a, b, value in branches:
        ohms = max(value.ohms, SHORT * z0.min() / 10) + value.elastance / jw
        siemens += np.outer(eye[a] - eye[b], eye[a] - eye[b]) / ohms[:, None, None]
    return 2 * np.linalg.inv(siemens[:, 1:, 1:]) / np.sqrt(np.outer(z0, z0)) - np.eye(len(z0))


def _impedances(s: Real, z0: Real) -> Real:
    """Convert S at DC to Z in ohms. An active one has modes of negative resistance, and keeps them."""
    values, modes = np.linalg.eigh((s + s.T) / 2)
    modes = modes * np.sqrt(z0)[:, None]
    return (
        modes
        * (np.where(abs(1 + values) < SHORT / 10, SHORT / 10, 1 + values) / np.maximum(1 - values, 1e-8))
        @ modes.T
    )


def resistances(s: Real, z0: Real) -> Real:
    """The resistance seen into one port with another shorted and the rest open. It is infinite for no path.

    Of the two ways round, the larger is taken. Row and column 0 are the return's: there all other ports are open.
    """
    z = _impedances(s, z0)
    own = z.diagonal()
    seen = own[:, None] - z**2 / own
    ohms = np.pad(np.where(z**2 > COUPLED**2 * np.outer(own, own), np.maximum(seen, seen.T), np.inf), (1, 0))
    ohms[0, 1:] = ohms[1:, 0] = own
    return np.where(ohms < OPEN * z0.max(), np.maximum(ohms, 0), np.inf)


def voltage_gain(s: Real, z0: Real) -> float:
    """The largest voltage at an open port, for one volt at another. No network of resistors has more than one."""
    z = _impedances(s, z0)
    return float((abs(z) / np.maximum(z.diagonal(), SHORT * z0.max())).max())


def nearest_resistors(s: Real, z0: Real, uncertainty: Real) -> Real:
    """The S of resistors between the ports and the return that is closest to `s`. A port may be wired either way."""
    from scipy.optimize import least_squares

    signs = np.where(np.linalg.eigh(s)[1][:, -1] < 0, -1, 1)
    ends = list(combinations(range(len(z0) + 1), 2))

    def network(log_ohms: Real) -> Real:
        branches = tuple(Branch(a, b, Series(ohms)) for (a, b), ohms in zip(ends, np.exp(log_ohms), strict=True))
        return branch_network(branches, z0, np.zeros(1))[0].real * np.outer(signs, signs)

    limits = np.log(SHORT * z0.min()), np.log(1e3 * OPEN * z0.max())
    start = np.full(len(ends), np.log(z0).mean())
    return network(least_squares(lambda x: ((network(x) - s) / uncertainty).ravel(), start, bounds=limits).x)


def dc_paths(s: Real, z0: Real) -> list[Path]:
    """List for each group of joined ports its spanning tree of least resistance, and its best path to the return."""
    ohms, ends = resistances(s, z0), []
    for group in (each + 1 for each in connected_groups(np.isfinite(ohms[1:, 1:]))):
        inside = group == group[0]
        between = ohms[np.ix_(group, group)]
        while not inside.all():  # Prim
            a, b = np.unravel_index(np.where(np.outer(inside, ~inside), between, np.inf).argmin(), between.shape)
            inside[b] = True
            ends.append(sorted(group[[a, b]].tolist()))
        ends.append([int(group[np.argmax(ohms[group, 0] <= 1.001 * ohms[group, 0].min())]), 0])
    inverted = np.pad(_impedances(s, z0) < 0, (1, 0))
    return [
        {"ports": [a, b], "ohms": float(ohms[a, b])} | ({"inverted": True} if inverted[a, b] else {})
        for a, b in sorted(ends)
        if np.isfinite(ohms[a, b])
    ]


def branch_words(s: Real, z0: Real, numbers: Sequence[int] | None = None) -> str:
    """Spell a resistor network as --dc takes it, for ports of these `numbers`."""
    names = [0, *(numbers or range(1, len(z0) + 1))]
    siemens = -np.pad(np.linalg.inv(_impedances(s, z0)), (1, 0))
    siemens[0] = -siemens.sum(0)
    strongest = np.maximum.outer(*[np.maximum(siemens, siemens.T).max(0) * (np.arange(len(siemens)) > 0)] * 2)
    strongest[0] = 0  # a branch to the return counts beside any short between ports
    counted = np.triu(siemens > np.maximum(1 / (OPEN * z0.max()), COUPLED * strongest), 1)
    ends = [(a, b) if a else (b, 0) for a, b in np.argwhere(counted)]  # the return is named last
    words = [f"{names[a]}:{names[b]}={1 / siemens[min(a, b), max(a, b)]:.3g}" for a, b in ends]
    return FILE if len(words) > MOST_WORDS else ",".join(words) or "open"
