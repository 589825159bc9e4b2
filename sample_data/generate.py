"""Write the sample files. Each is a small circuit with plausible values, solved by nodal analysis."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

HERE = Path(__file__).parent
Array = NDArray[np.inexact]
LIGHT = 299_792_458.0
BOARD_SWEEP = np.r_[np.geomspace(1e4, 1e8, 32, endpoint=False), np.linspace(1e8, 8e8, 71)]


def scattering(y: Array, ports: int, z0: float = 50.0) -> Array:
    """S at the first `ports` nodes of a nodal admittance matrix."""
    loads = np.diag(np.arange(y.shape[1]) < ports) / z0
    return 2 / z0 * np.linalg.inv(y + loads)[:, :ports, :ports] - np.eye(ports)


def stamp(y: Array, first: int, second: int | None, admittance: Array) -> None:
    """Connect two nodes, or one node to ground."""
    ends = np.eye(y.shape[1])[first] - (0 if second is None else np.eye(y.shape[1])[second])
    y += admittance[:, None, None] * np.outer(ends, ends)


def lines(f: Array, metres: float, er: float, count: int = 1) -> Array:
    """The admittance matrix, near ends first, of coupled traces with skin loss and a causal dielectric."""
    s, neighbours = 2j * np.pi * f, np.eye(count, k=1) + np.eye(count, k=-1)
    permittivity = er + 0.05 * np.log((1e12 + 1j * f) / (1e4 + 1j * f) / 1e3)  # Djordjevic and Sarkar, set at 1 GHz
    inductance, capacitance = np.eye(count) + 0.12 * neighbours, np.eye(count) - 0.08 * neighbours
    z = np.multiply.outer(s * 100 / LIGHT, inductance) + np.multiply.outer(np.sqrt(16 + s * 3e-7), np.eye(count))
    y = np.multiply.outer(s * permittivity / (100 * LIGHT), capacitance)
    chain = expm(np.block([[0 * z, z], [y, 0 * z]]) * metres)
    across = np.linalg.inv(chain[:, :count, count:])
    own = across @ chain[:, :count, :count]
    return np.block([[own, -across], [-across, own]])


def board(f: Array) -> Array:
    """A 40 mm pair between vias. Ports 1 and 2 are the near ends."""
    s, y = 2j * np.pi * f, np.zeros((len(f), 8, 8), complex)
    y[:, 4:, 4:] = lines(f, 0.04, 3.9, 2)
    for port in range(4):
        stamp(y, port, port + 4, 1 / (0.05 + s * (0.3e-9 + 0.04e-9 * port)))
        stamp(y, port, None, s * 0.2e-12)
    return scattering(y, 4)


def package(f: Array) -> Array:
    """A bond wire between its two pads."""
    s, y = 2j * np.pi * f, np.zeros((len(f), 2, 2), complex)
    stamp(y, 0, 1, 1 / (0.2 + s * 1e-9))
    stamp(y, 0, None, s * 0.4e-12)
    stamp(y, 1, None, s * 0.2e-12)
    return scattering(y, 2)


def channel(f: Array) -> Array:
    """A trace of 300 mm."""
    return scattering(lines(f, 0.3, 3.9), 2)


def crosstalk(f: Array) -> Array:
    """From the near end of a neighbour to the far end of that trace."""
    return scattering(lines(f, 0.3, 3.9, 2), 4)[:, [[0], [3]], [0, 3]]


def lane(f: Array, metres: float) -> Array:
    """Eight traces side by side, near ends first."""
    return scattering(lines(f, metres, 3.9, 8), 16)


def lowpass(f: Array) -> Array:
    """A fifth-order Chebyshev ladder with 0.1 dB of ripple and its corner at 2 GHz."""
    s, y, corner = 2j * np.pi * f, np.zeros((len(f), 3, 3), complex), 2 * np.pi * 2e9
    for node, prototype in enumerate((1.1468, 1.1468, 1.9750)):
        stamp(y, node, None, s * prototype / (50 * corner))
    for node in (0, 1):
        stamp(y, node, 2, 1 / (0.4 + s * 1.3712 * 50 / corner))
    return scattering(y, 2)


def noisy(f: Array) -> Array:
    """A short trace as a poorly calibrated analyser sees it: noisy, and slightly active at the low end."""
    noise = np.random.default_rng(0).normal(size=(len(f), 2, 2, 2)) @ [1, 1j]
    return 1.004 * scattering(lines(f, 0.025, 3.4), 2) + 1.5e-3 * noise


def rail(f: Array) -> Array:
    """A regulator and three kinds of capacitor, seen at the regulator and at the load."""
    s, y = 2j * np.pi * f, np.zeros((len(f), 2, 2), complex)
    stamp(y, 0, None, 1 / (4e-3 + s * 20e-9))
    stamp(y, 0, 1, 1 / (1e-3 + s * 0.15e-9))
    for node, farads, ohms, henries in ((0, 220e-6, 9e-3, 2e-9), (1, 10e-6, 4e-3, 4e-10), (1, 2e-7, 2e-2, 1e-10)):
        stamp(y, node, None, 1 / (ohms + s * henries + 1 / (s * farads)))
    stamp(y, 1, None, 1 / (0.01 + 1 / (s * 2e-9)))
    return scattering(y, 2)


def planes(f: Array, ports: int) -> Array:
    """A bare pair of planes of 2 nF, with a via for each port. Most of its resonances lie above 1 GHz."""
    s, orders = 2j * np.pi * f[:, None], np.mgrid[:12, :12].reshape(2, -1)
    places = np.arange(1, ports + 1)[:, None] * np.array([0.7549, 0.5698]) % 1  # spread evenly, on no grid
    shapes = (np.cos(np.pi * places[:, :, None] * orders) * np.where(orders, np.sqrt(2), 1)).prod(1)
    squares = (2 * np.pi * np.array([6e8, 9e8])) ** 2 @ orders**2
    modes = 1 / (2e-9 * (s * (s / 1e8) ** -0.007 + squares / (s + np.sqrt(1e14 + 1e6 * s))))
    z = shapes * modes[:, None] @ shapes.T + (1e-3 + s * 1e-10)[:, None] * np.eye(ports)
    return np.eye(ports) - 100 * np.linalg.inv(z + 50 * np.eye(ports))


def capacitor(f: Array) -> Array:
    """A ceramic part of 1 uF in series between the ports, as vendors give it."""
    s, y = 2j * np.pi * f, np.zeros((len(f), 2, 2), complex)
    stamp(y, 0, 1, 1 / (8e-3 + s * 4e-10 + 1 / (s * 1e-6 * (s / 1e4) ** -0.005)))
    return scattering(y, 2)


def write(path: Path, title: str, f: Array, s: Array) -> None:
    text = [f"! {title}", "! Synthetic: written by generate.py", "# Hz S RI R 50"]
    for hertz, matrix in zip(f, s, strict=True):
        rows = matrix.T.reshape(1, 4) if len(matrix) == 2 else matrix
        numbers = (" ".join(f"{value.real:.9e} {value.imag:.9e}" for value in row) for row in rows)
        text.append(f"{hertz:.9g} " + "\n  ".join(numbers))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*text, ""]))


def main(folder: Path = HERE) -> None:
    for name, title, circuit, f in (
        ("board.s4p", "Coupled pair: 1 to 3 and 2 to 4", board, np.linspace(0, 10e9, 201)),
        ("filter.s2p", "Low-pass filter", lowpass, np.linspace(2e7, 6e9, 300)),
        ("noisy.s2p", "Noisy measurement of a trace", noisy, np.linspace(2e7, 8e9, 400)),
        ("rail.s2p", "Power rail", rail, np.geomspace(1e3, 1e9, 181)),
        ("link/package.s2p", "Package: 1 is the die", package, np.linspace(0, 20e9, 401)),
        ("link/channel.s2p", "Trace of 300 mm", channel, np.linspace(0, 20e9, 401)),
        ("link/crosstalk.s2p", "Far-end crosstalk into that trace", crosstalk, np.linspace(0, 20e9, 401)),
        ("lane/package.s16p", "Eight traces of 10 mm", partial(lane, metres=0.01), np.linspace(0, 6e9, 21)),
        ("lane/board.s16p", "Eight traces of 50 mm", partial(lane, metres=0.05), np.linspace(0, 6e9, 41)),
        ("pdn/planes.s12p", "Bare planes: 1 is the load, 2 the regulator", partial(planes, ports=12), BOARD_SWEEP),
        ("pdn/capacitor.s2p", "Capacitor of 1 uF", capacitor, np.geomspace(1e3, 1e9, 121)),
    ):
        write(folder / name, title, f, circuit(f))
    f, manifest = np.linspace(1e8, 8e9, 80), ["file,er"]
    for er in np.linspace(3.6, 4.4, 9):
        write(folder / f"sweep/line_{er:.1f}.s2p", f"30 mm trace, er {er:.1f}", f, scattering(lines(f, 0.03, er), 2))
        manifest.append(f"line_{er:.1f}.s2p,{er:.1f}")
    (folder / "sweep/lines.csv").write_text("\n".join([*manifest, ""]))


if __name__ == "__main__":
    main()
