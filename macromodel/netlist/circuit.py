"""A model as resistors, capacitors and voltage-controlled current sources.

Port k is its reference resistor beside a Norton source for the outgoing wave. Nodes `ak` and `bk` hold
the incoming and outgoing waves in volts, and each state is one capacitor on a node `xk`.
"""

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Real
from ..models.network import Network
from ..models.poles import partners
from ..models.rational import Rational

GROUND = "0"
LONGEST_NAME = 60
# At resonance, for a wave of one volt. Smaller states slip under the simulator's step control and lose accuracy,
# and at 1e-4 its pivoting fills the matrix in; larger ones only cost steps.
STATE_VOLTS = 1.0
WAVE_OHMS = 100.0  # keeps the entries of wave rows small, so that states pivot on their own diagonal
# SPICE refuses a pivot below a thousandth of its column. At DC both diagonals of a sharp pair are that small, and
# the matrix then fills in until a long channel stalls. So one equation of each pair is multiplied up to this.
PIVOT_SIEMENS = 0.02

Branch = tuple[str, str, float]
Coupling = tuple[
    str, str, str, str, float
]  # current flows from the first node to the second, by the last two's voltage


@dataclass(frozen=True)
class Circuit:
    name: str
    comments: list[str]
    pins: list[str]
    nodes: list[str]
    resistors: list[Branch]
    capacitors: list[Branch]
    sources: list[Coupling]


def element_count(system: Rational) -> int:
    """The number of elements that `build` makes."""
    modal = system.modal()
    assert modal.b is not None
    couplings = sum(np.count_nonzero(matrix) for matrix in (modal.poles.imag, modal.b, modal.c, modal.d))
    return int(6 * modal.ports + 2 * modal.states + couplings)


def legal_name(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")[:LONGEST_NAME] or "model"
    return name if name[0].isalpha() and name.lower() != "gnd" else f"m_{name}"


def _terminals(ports: int, reference: str) -> tuple[list[str], list[str], list[str]]:
    """Each port's signal and return node, and the pin list."""
    signals = [f"p{k + 1}" for k in range(ports)]
    if reference == "per-port":
        returns = [f"ref{k + 1}" for k in range(ports)]
        return signals, returns, [pin for both in zip(signals, returns, strict=True) for pin in both]
    common = reference == "common"
    return signals, ["ref" if common else GROUND] * ports, signals + ["ref"] * common


def _couplings(into: list[str], by: list[str], matrix: Real, base: str) -> list[Coupling]:
    rows, columns = np.nonzero(matrix)
    triples = zip(rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True)
    return [(base, into[row], by[column], base, value) for row, column, value in triples]


def build(network: Network, name: str, reference: str, comments: list[str]) -> Circuit:
    """Each state is scaled to 1/|pole| farads and conductances of one siemens at most, except in sharp pairs."""
    modal, z0 = network.system.modal(), network.ports.ohms
    assert modal.b is not None
    signals, returns, pins = _terminals(modal.ports, reference)
    base, poles, other = returns[0], modal.poles, partners(modal.poles)
    a, b = ([f"{letter}{k + 1}" for k in range(modal.ports)] for letter in "ab")
    x = [f"x{k + 1}" for k in range(modal.states)]
    size, drive = abs(poles), np.linalg.norm(modal.b, axis=1)
    scale = STATE_VOLTS * abs(poles.real) / np.maximum(np.maximum(drive, drive[other]), 1e-30)
    weight = np.where(poles.imag < 0, np.maximum(1, PIVOT_SIEMENS * size / abs(poles.real)), 1) / size
    root = np.sqrt(z0 / z0.mean())  # a wave node reads its wave times the root of the mean reference

    resistors = list(zip(signals, returns, z0.tolist(), strict=True)) + [(node, base, WAVE_OHMS) for node in a + b]
    resistors += [(node, base, ohms) for node, ohms in zip(x, (1 / (weight * -poles.real)).tolist(), strict=True)]
    capacitors = [(node, base, farads) for node, farads in zip(x, (weight / network.unit).tolist(), strict=True)]
    sources: list[Coupling] = []
    for k, (signal, back) in enumerate(zip(signals, returns, strict=True)):
        sources.append((back, signal, b[k], base, float(2 * root[k] / z0[k])))
        sources.append((base, a[k], signal, back, float(1 / root[k] / WAVE_OHMS)))
        sources.append((base, a[k], b[k], base, -1 / WAVE_OHMS))
    sources += [(base, x[k], x[other[k]], base, float(poles[k].imag * weight[k])) for k in np.flatnonzero(poles.imag)]
    sources += _couplings(x, a, modal.b * (scale * weight)[:, None], base)
    sources += _couplings(b, x, modal.c / scale / WAVE_OHMS, base) + _couplings(b, a, modal.d / WAVE_OHMS, base)
    return Circuit(name, comments, pins, a + b + x, resistors, capacitors, sources)
