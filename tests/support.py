"""Known systems and tools for the tests. Nothing here uses the package's own numerics."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import skrf

SAMPLES = Path(__file__).parents[1] / "sample_data"
FIXTURES = Path(__file__).with_name("fixtures")
TOP = 1e9  # hertz; the systems' own unit of frequency
BAND = np.linspace(0.005, 1, 200) * TOP
COMMAND = [sys.executable, "-m", "macromodel"]


@dataclass
class System:
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray

    def at(self, s):
        return self.c @ np.linalg.solve(np.multiply.outer(s, np.eye(len(self.a))) - self.a, self.b) + self.d

    def response(self, f=BAND):
        return self.at(1j * f / TOP)

    def network(self, f=BAND, z0=50):
        return network(f, self.response(f), z0)

    @property
    def poles(self):
        return np.linalg.eigvals(self.a) * 2 * np.pi * TOP


def resonators(pairs, ports, seed=0, peak=0.9, symmetric=False):
    """A stable system of McMillan degree 2 × `pairs`, whose largest gain is `peak`."""
    rng = np.random.default_rng(seed)
    centres, widths = np.linspace(0.1, 0.9, pairs) + rng.uniform(-0.02, 0.02, pairs), rng.uniform(0.015, 0.05, pairs)
    a = np.kron(np.diag(-widths), np.eye(2)) + np.kron(np.diag(centres), [[0, 1], [-1, 0]])
    b, d = rng.normal(size=(2 * pairs, ports)), 3 * rng.normal(size=(ports, ports))
    c = b.T * np.tile([1, -1], pairs) if symmetric else rng.normal(size=(ports, 2 * pairs))
    d = (d + d.T) / 2 if symmetric else d
    scale = peak / largest_gain(System(a, b, c, d).at(1j * np.r_[np.linspace(0, 1.5, 3000), 1e9]))
    return System(a, b, scale * c, scale * d)


def largest_gain(s):
    return np.linalg.svd(s, compute_uv=False).max()


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def noise(shape, size, seed=0):
    return size * np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def network(f, s, z0=50):
    return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="hz"), s=s, z0=z0, name="known")


def dense_gain(model):
    """The largest singular value of a public model from its A, B, C and D, on a fine grid from DC to infinity."""
    a, b, c, d = model.state_space()
    poles, vectors = np.linalg.eig(a)
    near = abs(poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 33)).ravel()
    omega = np.r_[0, near, np.geomspace(abs(poles).min() / 100, abs(poles).max() * 1e4, 3000)]
    return largest_gain((c @ vectors / (1j * omega[:, None, None] - poles)) @ np.linalg.solve(vectors, b) + d)


def farthest(these, those):
    """The largest relative distance from one of `those` to the nearest of `these`."""
    return (abs(np.subtract.outer(those, these)).min(1) / abs(those)).max()


def touchstone(f, s, option="# Hz S RI R 50"):
    rows = np.ascontiguousarray(s.mT if s.shape[1] == 2 else s, complex).reshape(len(f), -1)
    lines = (" ".join(f"{x:.17g}" for x in (hertz, *row.view(float))) for hertz, row in zip(f, rows, strict=True))
    return "\n".join([option, *lines, ""])


def written(path, s, f=BAND):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(touchstone(f, s))
    return path


def tool(name):
    """The path of an outside program. Its absence skips the test, except in CI."""
    if path := shutil.which(name):
        return path
    if os.environ.get("CI") == "true":
        pytest.fail(f"{name} is not installed, and CI must run every test")
    pytest.skip(f"{name} is not installed")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=150, check=False, **options)
