"""Seeded random circuits, whose S is known at every frequency. References are 50 ohm."""

from dataclasses import dataclass

import numpy as np

from circuits import cable, in_series, in_shunt, laplace, two_port


@dataclass
class Lumped:
    """Nodes with a capacitor each, joined by coils with loss. The first ones are the ports."""

    ports: int
    farads: np.ndarray
    branches: list  # two nodes, ohms and henries; a node of -1 is the return

    @property
    def degree(self):
        return len(self.farads) + len(self.branches)

    def s(self, f):
        jw, ends = laplace(f)[:, None, None], np.eye(len(self.farads) + 1)[:, :-1]
        y = jw * np.diag(self.farads) + np.diag(np.arange(len(self.farads)) < self.ports) / 50
        for a, b, ohms, henries in self.branches:
            y = y + np.outer(ends[a] - ends[b], ends[a] - ends[b]) / (ohms + jw * henries)
        return np.linalg.inv(y)[:, : self.ports, : self.ports] / 25 - np.eye(self.ports)


def lumped(seed):
    """Its resonances lie around 1 GHz."""
    rng = np.random.default_rng(seed)
    nodes = (ports := int(rng.integers(1, 5))) + int(rng.integers(1, 4))
    links = [(k, int(rng.integers(k))) for k in range(1, nodes)] + [(nodes - 1, -1)] * int(rng.integers(2))
    branches = [(a, b, 10 ** rng.uniform(-0.7, 0.7), 10 ** rng.uniform(-8.7, -7.5)) for a, b in links]
    return Lumped(ports, 10 ** rng.uniform(-12.3, -11, nodes), branches)


def channel(seed, f):
    """Two or three lossy lines of 2 to 5 ns in all, with a via between them."""
    rng, chain = np.random.default_rng(seed), np.eye(2)
    for seconds in rng.dirichlet(np.ones(rng.integers(2, 4))) * rng.uniform(2e-9, 5e-9):
        via = in_shunt(laplace(f) * rng.uniform(2e-14, 1.2e-13)) @ in_series(0.05 + 0 * f)
        chain = chain @ cable(f, seconds, rng.uniform(46, 54), rng.uniform(0.02, 0.15)) @ via
    return two_port(chain)


def loads(f, ports, rng):
    """A resistor, a capacitor or a coil for each port, in siemens."""
    x = 1j * f[:, None] / rng.choice(f, ports)
    kinds = np.choose(rng.integers(3, size=ports), [1 + 0 * x, 1 / x + 0.05, x + 0.05])
    return 1 / (50 * 10 ** rng.uniform(-1, 1, ports) * kinds)


def voltages(s, siemens, ohms=50.0):
    """At every port, for one ampere into each."""
    eye = np.eye(s.shape[1])
    return (eye + s) @ np.linalg.inv((eye - s) / ohms + siemens[:, :, None] * (eye + s))
