"""A vendor's SPICE subcircuit of R, L, C and K with two pins.

The reader is our own: spicelib, the one that is well kept, is under the GPL and does not tell an element's line.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from ..files import PathLike
from .spice_text import subcircuit_of

STRAY_SIEMENS = 1e-18  # from each node to the return, so that none floats at DC
STRAY_OHMS = 1e-15  # in each branch, so that no loop of coils is a short


@dataclass(frozen=True, eq=False)
class SpicePart:
    """Modified nodal analysis: (`static` + jω `dynamic`) x is one ampere into the first node."""

    static: Real
    dynamic: Real

    def ohms(self, f: Real) -> Complex:
        drive = np.eye(len(self.static))[0]
        return np.array([np.linalg.solve(self.static + 2j * np.pi * each * self.dynamic, drive)[0] for each in f])


def read_spice(path: PathLike, member: str | None = None) -> SpicePart:
    """Read a subcircuit into its nodal equations.

    The second pin is the return, and so are the nodes 0 and gnd. Resistors and coils carry their currents as unknowns.
    """
    (pin, return_node), elements = subcircuit_of(path, member)
    nodes = dict.fromkeys([pin, *(node for each in elements if each.name[0] != "k" for node in each.ends)])
    unknowns = [node for node in nodes if node == pin or node not in (return_node, "0", "gnd")]
    places = {node: k for k, node in enumerate(unknowns)}
    branches: dict[str, int] = {}
    for line, name, *_ in elements:
        if name in branches:
            raise InputError(path, f"the name '{name[:40]}' is used twice", line)
        if name[0] in "rl":
            branches[name] = len(places) + len(branches)
    static = np.diag([STRAY_SIEMENS] * len(places) + [-STRAY_OHMS] * len(branches))
    dynamic = np.zeros_like(static)
    eye = np.eye(len(static) + 1)[:, :-1]
    for _, name, ends, value in elements:
        across = eye[places.get(ends[0], -1)] - eye[places.get(ends[1], -1)]
        if name[0] == "c":
            dynamic += value * np.outer(across, across)
        elif name[0] != "k":
            static[branches[name]] += across
            static[:, branches[name]] += across
            (static if name[0] == "r" else dynamic)[branches[name], branches[name]] -= value
    for line, name, coils, value in elements:
        if name[0] != "k":
            continue
        if abs(value) > 1 or not all(coil[0] == "l" and coil in branches for coil in coils):
            raise InputError(path, f"'{name[:40]}' must couple coils of this subcircuit, by at most 1", line)
        for a, b in combinations([branches[coil] for coil in coils], 2):
            dynamic[a, b] = dynamic[b, a] = -value * np.sqrt(abs(dynamic[a, a] * dynamic[b, b]))
    return SpicePart(static, dynamic)
