"""A vendor's SPICE subcircuit of R, L, C and K with two pins.

The reader is our own: spicelib, the one that is well kept, is under the GPL and does not tell an element's line.
"""

import math
import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from ..files import PathLike, read_text
from ..records import frozen

VALUE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(meg|mil|[fpnuµμmkgt]?)[a-zω]*")
SCALES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "mil": 25.4e-6, "": 1.0,
          "k": 1e3, "meg": 1e6, "g": 1e9, "t": 1e12}  # fmt: skip
MOST_ELEMENTS = 400
STRAY_SIEMENS = 1e-18  # from each node to the return, so that none floats at DC
STRAY_OHMS = 1e-15  # in each branch, so that no loop of coils is a short


@frozen
class SpicePart:
    """Modified nodal analysis: (`static` + jω `dynamic`) x is one ampere into the first node."""

    static: Real
    dynamic: Real

    def ohms(self, f: Real) -> Complex:
        drive = np.eye(len(self.static))[0]
        return np.array([np.linalg.solve(self.static + 2j * np.pi * each * self.dynamic, drive)[0] for each in f])


def _cards(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each statement's first line number and its words, in lower case."""
    line_number, words = 0, list[str]()
    for number, line in enumerate(text.lower().split("\n"), 1):
        line = re.split(r";|(?:^|\s)\$", line)[0].strip(" \t\xa0\ufeff")
        if line.startswith("+"):
            words += line[1:].split()
        elif line.split() and not line.startswith("*"):
            if words:
                yield line_number, words
            line_number, words = number, line.split()
    if words:
        yield line_number, words


def _body(path: PathLike) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The pins and the elements of the file's one subcircuit."""
    cards = list(_cards(read_text(path)))
    starts = [k for k, (_, words) in enumerate(cards) if words[0] == ".subckt"]
    if not starts:
        raise InputError(
            path, "it holds no .subckt; --load takes a SPICE subcircuit, or a Touchstone file (.s1p, .s2p)"
        )
    if len(starts) > 1:
        raise InputError(path, "this is a second subcircuit; copy the part's own to a file", cards[starts[1]][0])
    (line, (_, *head)) = cards[starts[0]]
    rest = cards[starts[0] + 1 :]
    if len(set(pins := head[1:])) != 2 or len(pins) != 2:
        raise InputError(path, "--load needs a subcircuit with two pins and no parameters", line)
    if (end := next((k for k, (_, words) in enumerate(rest) if words[0] == ".ends"), None)) is None:
        raise InputError(path, "this subcircuit has no .ends; check that the file is complete", line)
    if not 0 < end <= MOST_ELEMENTS:
        raise InputError(path, f"a part needs from 1 to {MOST_ELEMENTS} elements, and this has {end}", line)
    return pins, rest[:end]


def _value(path: PathLike, line: int, words: list[str]) -> float:
    if words[0][0] not in "rlck":
        raise InputError(path, f"'{words[0][:40]}' is no R, L, C or K; use the vendor's linear model instead", line)
    found = VALUE.fullmatch(words[-1])
    if not found or len(words) < 4 or (len(words) > 4 and words[0][0] != "k"):
        raise InputError(path, f"'{words[0][:40]}' needs two nodes and one plain value, such as 4.7u", line)
    if not math.isfinite(value := float(found[1]) * SCALES[found[2]]):
        raise InputError(path, f"the value of '{words[0][:40]}' is too large", line)
    return value


def read_spice(path: PathLike) -> SpicePart:
    """Read a subcircuit into its nodal equations.

    The second pin is the return, and so is node 0. Resistors and coils carry their currents as unknowns.
    """
    (pin, return_node), cards = _body(path)
    values = [_value(path, line, words) for line, words in cards]
    nodes = dict.fromkeys([pin, *(node for _, words in cards if words[0][0] != "k" for node in words[1:3])])
    unknowns = [node for node in nodes if node == pin or node not in (return_node, "0")]
    places = {node: k for k, node in enumerate(unknowns)}
    branches: dict[str, int] = {}
    for line, (name, *_) in cards:
        if name in branches:
            raise InputError(path, f"the name '{name[:40]}' is used twice", line)
        if name[0] in "rl":
            branches[name] = len(places) + len(branches)
    static = np.diag([STRAY_SIEMENS] * len(places) + [-STRAY_OHMS] * len(branches))
    dynamic = np.zeros_like(static)
    eye = np.eye(len(static) + 1)[:, :-1]
    for (_, (name, *ends, _)), value in zip(cards, values, strict=True):
        across = eye[places.get(ends[0], -1)] - eye[places.get(ends[1], -1)]
        if name[0] == "c":
            dynamic += value * np.outer(across, across)
        elif name[0] != "k":
            static[branches[name]] += across
            static[:, branches[name]] += across
            (static if name[0] == "r" else dynamic)[branches[name], branches[name]] -= value
    for (line, (name, *coils, _)), value in zip(cards, values, strict=True):
        if name[0] != "k":
            continue
        if abs(value) > 1 or not all(coil[0] == "l" and coil in branches for coil in coils):
            raise InputError(path, f"'{name[:40]}' must couple coils of this subcircuit, by at most 1", line)
        for a, b in combinations([branches[coil] for coil in coils], 2):
            dynamic[a, b] = dynamic[b, a] = -value * np.sqrt(abs(dynamic[a, a] * dynamic[b, b]))
    return SpicePart(static, dynamic)
