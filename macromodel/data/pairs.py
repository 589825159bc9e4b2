"""Through paths and differential pairs."""

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, count, even_indices

Pairs = tuple[tuple[int, int], ...]  # ports, counted from 1

THROUGH = 0.55  # a through path passes at least this, which is more than a four-way junction does
PARTNER = 2.0  # among several lines, a pair couples this many times more strongly than either does to a third
HYBRID = 0.55  # two paths form a coupler if the through and the coupled wave both pass this at one frequency
POLARITY = re.compile(r"(?i)(?<![a-z])(?:pos|neg)(?![a-z])|[pn](?![a-z])|[+-](?![a-z\d])")


def _mutually_strongest(strength: Real, clear: float) -> list[tuple[int, int]]:
    """Find the pairs that are each other's strongest partner, by the factor `clear`."""
    strength = strength * (1 - np.eye(len(strength)))
    best, ordered = strength.argmax(1), np.sort(strength, 1)
    sure = ordered[:, -1] > clear * ordered[:, -2] if len(strength) > 2 else np.ones(len(strength), bool)
    return [
        (k, int(best[k])) for k in range(len(best)) if k < best[k] and best[best[k]] == k and sure[[k, best[k]]].all()
    ]


def through_paths(s: Complex) -> Pairs:
    size = abs(s[: max(1, len(s) // 20)]).mean(0)  # over the lowest twentieth of the points
    size = np.maximum(size, size.T)
    return tuple((a + 1, b + 1) for a, b in _mutually_strongest(size, 1.5) if size[a, b] > THROUGH)


def _by_name(names: Sequence[str]) -> Pairs:
    """Pair the ports whose names differ only in one mark of polarity."""
    sides: dict[tuple[str, str], dict[bool, int]] = {}
    for port, name in enumerate(names, 1):
        for mark in POLARITY.finditer(name):
            key = name[: mark.start()].lower(), name[mark.end() :].lower()
            sides.setdefault(key, {})[mark[0][0] in "pP+"] = port
    pairs = sorted({(both[True], both[False]) for both in sides.values() if len(both) == 2})
    return tuple(pairs) if len({port for pair in pairs for port in pair}) == 2 * len(pairs) else ()


def _of_crosstalk(s: Complex) -> Pairs:
    """Pair the ports of a file with no through path: each couples most to one other."""
    some = s[even_indices(len(s), 50)]
    strength = np.sqrt(abs_squared(some).mean(0))
    if len(strength) < 4 or strength.max() >= THROUGH:
        return ()
    partners = _mutually_strongest(strength + strength.T, 1.5)
    return tuple((a + 1, b + 1) for a, b in partners) if 2 * len(partners) == len(strength) else ()


def _is_hybrid(s: Complex, line: Index, other: Index) -> bool:
    """Whether two paths form a coupler, which hands over half the power within half a wavelength. Lines take many."""
    turned = abs(np.unwrap(np.angle(s[:, line[1], line[0]] * s[0, line[1], line[0]].conj())))
    short = np.maximum.accumulate(turned) < np.pi
    coupled = abs(s[short][:, other, line[0]]).max(1)
    through = abs(s[short, line[1], line[0]])
    return bool(((coupled > HYBRID) & (through > HYBRID)).any())


def find_pairs(s: Complex, names: Sequence[str]) -> Pairs:
    """Find differential pairs by name, or else as two through paths that couple.

    The lower ports are taken as one end.
    """
    if named := _by_name(names):
        return named
    if len(lines := np.array(through_paths(s))) < 2:
        return () if len(lines) else _of_crosstalk(s)
    ends = lines.ravel() - 1
    coupling = (
        abs_squared(s[even_indices(len(s), 50)]).mean(0)[np.ix_(ends, ends)].reshape(len(lines), 2, -1, 2).sum((1, 3))
    )
    partners = [(0, 1)] if len(lines) == 2 else _mutually_strongest(coupling, PARTNER**2)
    partners = [(a, b) for a, b in partners if not _is_hybrid(s, lines[a] - 1, lines[b] - 1)]
    return tuple((int(lines[a, end]), int(lines[b, end])) for a, b in partners for end in (0, 1))


def leading_entries(s: Complex) -> list[tuple[int, int]]:
    """The through paths, or else the strongest transmissions; a one-port has its reflection."""
    if paths := through_paths(s):
        return [(far - 1, near - 1) for near, far in paths]
    strength = np.tril(abs_squared(s[even_indices(len(s), 100)]).sum(0) + TINY, -1 if s.shape[1] > 1 else 0)
    return [divmod(int(k), s.shape[1]) for k in np.argsort(-strength.ravel(), kind="stable")[: min(4, count(strength))]]
