"""Seeded random networks of many ports and little loss: boards, packages and arrays of coils."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from circuits import laplace, of_impedance
from random_networks import voltages
from support import network


def error_in_use(model, s, siemens, ohms):
    """Of the load's own impedance and that to port 2 at the worst frequency, against the level around it."""
    right, got = (voltages(each, siemens, ohms)[:, :2, 0] for each in (s, model))
    return (abs(got - right) / np.sqrt(uniform_filter1d(abs(right) ** 2, len(s) // 25, 0, mode="nearest"))).max()


@dataclass
class Case:
    f: np.ndarray
    z: Callable  # the impedance matrices at any frequencies
    ohms: float
    noise: float
    siemens: Callable  # of the loads that it is used with, as (frequencies, ports)

    def network(self):
        s = of_impedance(self.z(self.f), self.ohms)
        errors = np.random.default_rng(0).normal(size=(*s.shape, 2)) @ [1, 1j]
        return network(self.f, s + self.noise * errors, self.ohms)

    def error_in_use(self, model):
        s = of_impedance(self.z(self.f), self.ohms)
        return error_in_use(model.response(self.f), s, self.siemens(self.f), self.ohms)


def _between(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _sweep(rng, top):
    return np.r_[np.geomspace(_between(rng, 1e2, 1e5), top / 10, 80, endpoint=False), np.linspace(top / 10, top, 180)]


def _decoupled(rng, ports):
    """Port 1 is the load's and port 2 the regulator's. Some of the others have a capacitor."""
    ohms, henries, farads = (_between(rng, *span, ports) for span in ((2e-3, 3e-2), (3e-10, 1e-9), (1e-7, 5e-5)))
    mounted = rng.random(ports) < rng.uniform(0.3, 1)

    def siemens(f):
        s = laplace(f)[:, None]
        found = mounted / (ohms + s * henries + 1 / (s * farads))
        found[:, 0], found[:, 1] = 0, 1 / (1e-3 + s[:, 0] * 5e-9)
        return found

    return siemens


def board(rng, ports, causal=True):
    """A pair of planes by its cavity modes, with skin effect, a lossy dielectric, and a via at each port."""
    orders, first = np.mgrid[:16, :16].reshape(2, -1), _between(rng, 3e8, 1e9)
    shapes = (np.cos(np.pi * rng.random((ports, 2, 1)) * orders) * np.where(orders, np.sqrt(2), 1)).prod(1)
    squares = (2 * np.pi * first * np.array([1, rng.uniform(1.1, 2.5)])) ** 2 @ orders**2
    farads, tangent, copper = _between(rng, 5e-10, 1e-8), _between(rng, 2e-3, 2.5e-2), _between(rng, 2e6, 2e7)
    ohms, henries = (_between(rng, *span) * rng.uniform(0.7, 1.4, ports) for span in ((3e-4, 3e-3), (5e-11, 5e-10)))

    def z(f):
        s = laplace(f)[:, None]
        permittivity = (s / 1e9) ** (-2 * tangent / np.pi) if causal else 1 - 1j * tangent
        modes = 1 / (farads * (s * permittivity + squares / (s + copper * np.sqrt(1 + s / 6e7))))
        return shapes * modes[:, None] @ shapes.T + (ohms + s * henries)[:, None] * np.eye(ports)

    top = first * _between(rng, 0.6, 3)
    return Case(_sweep(rng, top), z, rng.choice([0.1, 1, 50]), rng.choice([0, 0, 1e-6]), _decoupled(rng, ports))


def package(rng, ports):
    """Nets of a few ports each: a tree of coupled strips with skin effect, and capacitance from every node."""
    nodes, nets = 2 * ports, rng.integers(1, 5)
    ends = [(k, rng.choice(np.arange(k % nets, k, nets))) for k in range(nets, nodes)]
    incidence = np.array([np.eye(nodes)[a] - np.eye(nodes)[b] for a, b in ends]).T
    places, roots = rng.random(len(ends)), np.sqrt(_between(rng, 5e-11, 5e-10, len(ends)))
    henries = np.outer(roots, roots) * (np.exp(-abs(places - places[:, None]) * ports) + np.eye(len(ends))) / 2
    ohms, farads = _between(rng, 1e-3, 1e-2, len(ends)), _between(rng, 5e-14, 5e-13, nodes)
    seen = np.eye(nodes)[:, rng.permutation(nodes)[:ports]]

    def z(f):
        s = laplace(f)[:, None, None]
        branches = s * henries + np.diag(ohms) * np.sqrt(1 + s / 3e8)
        shunts = s * (s / 1e9) ** -0.006 * np.diag(farads)
        return seen.T @ np.linalg.solve(incidence @ np.linalg.solve(branches, incidence.T) + shunts, seen)

    f = np.geomspace(1e6, _between(rng, 5e8, 3e9), 250)
    return Case(f, z, rng.choice([1, 50]), 0, _decoupled(rng, ports))


def coils(rng, ports):
    """A ring of coupled loops with stray capacitance, over a narrow band. Capacitors tune them."""
    turns = np.exp(2j * np.pi * (np.arange(ports) + rng.normal(0, 0.1, ports)) / ports)
    henries = 1e-7 * (0.7 * np.eye(ports) + 0.3 * np.exp(-ports * abs(turns - turns[:, None]) / 6))
    centre, quality, farads = _between(rng, 5e7, 3e8), _between(rng, 100, 1000), _between(rng, 2e-13, 2e-12, ports)
    turn, width = 2 * np.pi * centre, _between(rng, 0.05, 0.6)

    def z(f):
        s = laplace(f)[:, None, None]
        loops = s * henries + 1e-7 * turn / quality * np.sqrt(2 * s / turn) * np.eye(ports)
        return np.linalg.inv(np.linalg.inv(loops) + s * np.diag(farads))

    def siemens(f):
        return (np.arange(ports) > 0) / (0.5 + 1e-7 * turn**2 / laplace(f)[:, None])

    return Case(centre * np.linspace(1 - width, 1 + width, 201), z, 50.0, rng.choice([0, 1e-6]), siemens)
