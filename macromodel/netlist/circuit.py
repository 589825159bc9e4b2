"""A circuit of resistors, capacitors and voltage-controlled current sources, as every dialect takes it.

Port k is its reference conductance beside a Norton source for the outgoing wave. Nodes `ak` and `bk` hold the
incoming and outgoing waves in volts. A resistor makes noise, so each loss is a source across its own nodes.
"""

from dataclasses import dataclass, field
from textwrap import wrap

import numpy as np

from ..arrays import Real

GROUND = "0"
WIDTH = 120  # characters of a line
WAVE_OHMS = 100.0  # keeps the entries of wave rows small, so that states pivot on their own diagonal
PATH_OHMS = 1e9  # a resistor beside each controlled conductance, for the simulators that look for a DC path
LEAST_WAVE_REFERENCE = 50.0  # ohms; smaller waves would drown in the noise of those paths

BREAK = "\u200b"  # in a formula: a line may end here. No space may stand for it, or some simulators skip the card.

Branch = tuple[str, str, float]
# A controlled source: its current flows from the first node to the second, by the last two's voltage.
Coupling = tuple[str, str, str, str, float]


@dataclass
class Circuit:
    signals: list[str]
    returns: list[str]  # of each port
    pins: list[str]
    wave_ohms: float  # a wave node reads its wave times the root of this
    nodes: list[str] = field(default_factory=list)
    paths: list[Branch] = field(default_factory=list)  # resistors that are there for topology checks alone
    resistors: list[Branch] = field(default_factory=list)  # those whose noise is meant
    capacitors: list[Branch] = field(default_factory=list)
    sources: list[Coupling] = field(default_factory=list)
    lines: list[tuple[str, str, str, float]] = field(default_factory=list)  # of WAVE_OHMS: near, far, return, seconds
    parameters: dict[str, float] = field(default_factory=dict)  # with their defaults
    # Formulas of those and of earlier values, alike in all dialects.
    values: dict[str, str] = field(default_factory=dict)
    varying: list[tuple[str, str, str, str, str]] = field(default_factory=list)  # sources whose gain is such a formula
    checks: dict[str, str] = field(default_factory=dict)  # formulas that stop a run when negative, by its cause
    max_step: float | None = None  # seconds, that the simulator is to be held to
    for_transients: bool = False  # it may be held in a way that rules out an AC analysis

    @property
    def base(self) -> str:
        """The node that all inner ones refer to."""
        return self.returns[0]

    @property
    def elements(self) -> int:
        return len([*self.paths, *self.resistors, *self.capacitors, *self.sources, *self.lines, *self.varying])

    def node_names(self, prefix: str, count: int) -> list[str]:
        return [f"{prefix}{k + 1}" for k in range(count)]

    def add_nodes(self, prefix: str, siemens: Real) -> list[str]:
        """Add nodes, each with a noiseless conductance to the base."""
        nodes = self.node_names(prefix, len(siemens))
        self.nodes += nodes
        for node, value in zip(nodes, siemens.tolist(), strict=True):
            self.conduct(node, self.base, value)
        return nodes

    def conduct(self, a: str, b: str, siemens: float) -> None:
        self.paths.append((a, b, PATH_OHMS))
        self.sources.append((a, b, a, b, siemens - 1 / PATH_OHMS))

    def couple(self, into: list[str], by: list[str], siemens: Real) -> None:
        """Add a matrix of controlled sources, column by column. SPICE stores its matrix in the order of the netlist."""
        columns, rows = np.nonzero(siemens.T)
        triples = zip(rows.tolist(), columns.tolist(), siemens[rows, columns].tolist(), strict=True)
        self.sources += [(self.base, into[row], by[column], self.base, value) for row, column, value in triples]


def _terminals(signals: list[str], reference: str) -> tuple[list[str], list[str]]:
    """Each port's return node, and the pin list."""
    if reference == "per-port":
        returns = [f"ref{k + 1}" for k in range(len(signals))]
        return returns, [pin for both in zip(signals, returns, strict=True) for pin in both]
    if reference == "common":
        return ["ref"] * len(signals), [*signals, "ref"]
    return [GROUND] * len(signals), list(signals)


def with_pins(z0: Real, signals: list[str], reference: str) -> Circuit:
    """Start a circuit.

    A very large resistor joins separate returns, or a floating winding would have no operating point.
    """
    circuit = Circuit(signals, *_terminals(signals, reference), max(float(z0.mean()), LEAST_WAVE_REFERENCE))
    circuit.paths += [
        (return_node, circuit.base, PATH_OHMS) for return_node in circuit.returns if return_node != circuit.base
    ]
    return circuit


def add_wave_ports(circuit: Circuit, z0: Real) -> tuple[list[str], list[str]]:
    """Add the ports, and return the nodes of their incoming and their outgoing waves."""
    a, b = (circuit.add_nodes(letter, np.full(len(z0), 1 / WAVE_OHMS)) for letter in "ab")
    base, root = circuit.base, np.sqrt(z0 / circuit.wave_ohms)
    for k, (signal, return_node) in enumerate(zip(circuit.signals, circuit.returns, strict=True)):
        circuit.conduct(signal, return_node, float(1 / z0[k]))
        circuit.sources.append((return_node, signal, b[k], base, float(2 * root[k] / z0[k])))
        circuit.sources.append((base, a[k], signal, return_node, float(1 / root[k] / WAVE_OHMS)))
        circuit.sources.append((base, a[k], b[k], base, -1 / WAVE_OHMS))
    return a, b


def wrapped(text: str, indent: str = "") -> list[str]:
    """Break a statement into lines, at its spaces and within its formulas."""
    lines = wrap(text.replace(" ", "\0 ").replace(BREAK, " "), WIDTH, break_on_hyphens=False, break_long_words=False)
    return [indent * bool(k) + line.replace(" ", "").replace("\0", " ").rstrip() for k, line in enumerate(lines)]
