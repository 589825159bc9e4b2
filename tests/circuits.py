"""Circuits whose answers are known in closed form, as chain matrices and impedances. References are 50 ohm."""

import numpy as np


def laplace(f):
    return 2j * np.pi * np.atleast_1d(f)


def in_series(z):
    chain = np.tile(np.eye(2, dtype=complex), (len(z), 1, 1))
    chain[:, 0, 1] = z
    return chain


def in_shunt(y):
    return in_series(y).mT


def cable(f, seconds, ohms=53.0, loss=0.08):
    """`loss` is that of the skin effect at 1 GHz, in nepers."""
    spread = laplace(f) * seconds + loss * (1 + 1j) * np.sqrt(np.atleast_1d(f) / 1e9)
    return np.moveaxis([[np.cosh(spread), np.sinh(spread) * ohms], [np.sinh(spread) / ohms, np.cosh(spread)]], 2, 0)


def two_port(chain):
    a, b, c, d = chain[:, 0, 0], chain[:, 0, 1] / 50, chain[:, 1, 0] * 50, chain[:, 1, 1]
    two = np.full(len(a), 2)
    return np.moveaxis([[a + b - c - d, two], [two, d + b - c - a]] / (a + b + c + d), 2, 0)


def of_impedance(z, ohms=50.0):
    eye = ohms * np.eye(z.shape[1])
    return (z - eye) @ np.linalg.inv(z + eye)


def impedance_of(s, ohms=50.0):
    eye = np.eye(s.shape[1])
    return ohms * np.linalg.solve(eye - s, eye + s)


def shorted(s):
    """The impedance at port 1 with the others shorted."""
    eye = np.eye(s.shape[1])
    return 50 / np.linalg.solve(eye + s, eye - s)[:, 0, 0]


def terminated(z, port, load):
    """The impedance at `port`, with `load` ohms on every other one, by a Schur complement of Z."""
    rest = [k for k in range(z.shape[1]) if k != port]
    inner = z[:, rest][:, :, rest] + np.multiply.outer(np.broadcast_to(load, len(z)), np.eye(len(rest)))
    return z[:, port, port] - (z[:, [port]][:, :, rest] @ np.linalg.solve(inner, z[:, rest][:, :, [port]]))[:, 0, 0]


def open_rail(f, ports=3):
    """The impedances of a plane pair with no regulator: one lossy capacitance, three resonances, and the vias."""
    s, shapes = laplace(f), np.cos(np.outer(np.arange(1, 4), np.linspace(0.3, 2.8, ports)))
    z = np.multiply.outer(1 / (s * 3e-9 * (s / 1e6) ** -0.005), np.ones((ports, ports)))
    for shape, hertz in zip(shapes, (3e8, 5.5e8, 8e8), strict=True):
        henries = 1 / (1.5e-9 * (2 * np.pi * hertz) ** 2)
        z += np.multiply.outer(1 / (s * 1.5e-9 + 1 / (s * henries + 5e-3)), np.outer(shape, shape))
    return z + np.multiply.outer(2e-3 + s * 1e-10, np.eye(ports))


def cavity(f, places):
    """The impedances of a board of 2 nF with a via at each (x, y) of `places`. Most of its modes lie above 1 GHz."""
    s, orders = laplace(f)[:, None], np.mgrid[:10, :10].reshape(2, -1)
    shapes = (np.cos(np.pi * places[:, :, None] * orders) * np.where(orders, np.sqrt(2), 1)).prod(1)
    squares = (2 * np.pi) ** 2 * np.array([5e8, 7e8]) ** 2 @ orders**2
    modes = 1 / (2e-9 * (s * (s / 1e8) ** -0.007 + squares / (s + 5e6 + 1e3 * np.sqrt(s))))
    return shapes * modes[:, None] @ shapes.T + (1e-3 + s * 8e-11)[:, None] * np.eye(len(places))


def capacitor(f):
    s = laplace(f)
    return 1 / (s * 1e-6 * (s / 1e4) ** -0.01) + 5e-3 + 2e-7 * np.sqrt(s) + s * 4e-10


def pair_of_lines(f, order=(0, 1, 2, 3)):
    """Two coupled lines, from their even and odd modes. Unless reordered, port 1 runs to 2, and 3 to 4."""
    even, odd = two_port(cable(f, 3.1e-10, 58)), two_port(cable(f, 2.9e-10, 44))
    return np.block([[even + odd, even - odd], [even - odd, even + odd]])[:, order][:, :, order] / 2


def bus(f, lines, seconds):
    """Lines side by side, near ends first, from their modes. Crosstalk falls off with each line in between."""
    angles = np.pi * np.arange(1, lines + 1) / (lines + 1)
    shapes = np.sin(np.outer(np.arange(1, lines + 1), angles)) * np.sqrt(2 / (lines + 1))
    modes = np.array([two_port(cable(f, seconds * (1 + 0.01 * k), 50 * (1 + 0.1 * k))) for k in np.cos(angles)])
    return np.einsum("im,jm,mfab->faibj", shapes, shapes, modes).reshape(len(f), 2 * lines, 2 * lines)
