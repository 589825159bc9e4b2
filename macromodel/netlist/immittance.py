"""An impedance or an admittance in a circuit. All ports share most of its poles, which spares a simulator much work.

Each port k has a resistor of one ohm into the node `ak`, so the port's current is the difference of two voltages, and
even an open port has a pivot. The node `uk` holds the immittance's input, which is that current or the port's voltage.
The equation of `ak` sets its output.
"""

from collections import defaultdict

import numpy as np

from ..arrays import Complex, Real
from ..immittance.model import Fraction, ImmittanceModel
from ..solve.samples import DC_MARGIN
from .circuit import PATH_OHMS, Circuit
from .states import PIVOT_SIEMENS

ROW_SIEMENS = 1e-4  # the scale of the outputs' equations; it is small, so that every other node is the better pivot
SLOWEST = 1e-3  # the state of a pole below this share of the top frequency is scaled as if the pole were there


class _Matrix:
    """Conductances by row and column, gathered so that they can be written column by column."""

    def __init__(self, circuit: Circuit, unit: float, sign: int) -> None:
        self.circuit = circuit
        self.unit = unit
        self.siemens = defaultdict[tuple[str, str], float](float)
        self.outputs, self.inputs = (circuit.node_names(letter, len(circuit.signals)) for letter in "au")
        self.output_scale = -sign * ROW_SIEMENS
        self.inner = list[str]()

    def node(self, siemens: float, farads: float = 0.0) -> str:
        self.inner.append(name := f"x{len(self.inner) + 1}")
        self.siemens[name, name] += siemens
        if farads:
            self.circuit.capacitors.append((name, self.circuit.base, farads))
        return name

    def add_row(self, row: str, columns: list[str], values: Real) -> None:
        for column, value in zip(columns, values.tolist(), strict=True):
            self.siemens[row, column] += value

    def add_output(self, column: str, gains: Real) -> None:
        for row, value in zip(self.outputs, (self.output_scale * gains).tolist(), strict=True):
            self.siemens[row, column] += value

    def add_filter(
        self, pole: complex, columns: list[str], drive: Complex, gains: Complex, phase: complex | None
    ) -> None:
        """Add `gains` `phase` (`drive` · inputs) / (s - pole) to the outputs, with its conjugate.

        With a phase, `drive` and `gains` are real, and one node carries the result.
        """
        size = max(abs(pole), SLOWEST)
        gains, pole = gains / size, pole / size
        weight = ROW_SIEMENS * float(abs(gains).max())  # so that each state's diagonal is the largest of its column
        real = self.node(-weight * pole.real, weight / size / self.unit)
        self.add_row(real, columns, -weight * drive.real)
        if not pole.imag:
            self.add_output(real, gains.real)
            return
        stiff = weight * max(1, PIVOT_SIEMENS / -pole.real)
        imaginary = self.node(-stiff * pole.real, stiff / size / self.unit)
        self.siemens[real, imaginary] += weight * pole.imag
        self.siemens[imaginary, real] -= stiff * pole.imag
        if phase is None:
            self.add_row(imaginary, columns, -stiff * drive.imag)
            self.add_output(real, 2 * gains.real)
            self.add_output(imaginary, -2 * gains.imag)
            return
        self.add_row(both := self.node(weight), [real, imaginary], weight * np.array([-2 * phase.real, 2 * phase.imag]))
        self.add_output(both, gains.real)

    def write(self) -> None:
        """Write the sources, those of the dense nodes last. SPICE stores its matrix in the order of the netlist."""
        circuit = self.circuit
        nodes = [*self.inner, *self.inputs, *self.outputs]
        returns = dict(zip(circuit.signals, circuit.returns, strict=True))
        circuit.nodes += nodes
        for node in (*circuit.signals, *nodes):
            circuit.paths.append((node, returns.get(node, circuit.base), PATH_OHMS))
            self.siemens[node, node] -= 1 / PATH_OHMS
        place = {node: k for k, node in enumerate([*circuit.signals, *nodes])}
        for row, column in sorted(self.siemens, key=lambda at: (place[at[1]], place[at[0]])):
            if value := self.siemens[row, column]:
                ends = row, returns.get(row, circuit.base), column, returns.get(column, circuit.base)
                circuit.sources.append((*ends, value))


def _add_fraction(matrix: _Matrix, fraction: Fraction, residue: Complex) -> None:
    phase = fraction.phase
    residue = residue if phase is None else (residue / phase).real
    if fraction.is_full:
        for column, gains in zip(matrix.inputs, residue.T, strict=True):
            if gains.any():
                matrix.add_filter(fraction.pole, [column], np.ones(1), gains, phase)
        return
    left, values, right = np.linalg.svd(residue)
    for k in np.flatnonzero(values[: fraction.rank]):
        matrix.add_filter(fraction.pole, matrix.inputs, right[k], values[k] * left[:, k], phase)


def add_immittance(model: ImmittanceModel, circuit: Circuit, unit: float, z0: Real) -> None:
    """Add the model between the circuit's pins.

    Its margin of passivity is a tiny series resistance and a huge shunt.
    """
    matrix = _Matrix(circuit, unit, model.sign)
    scale = np.sqrt(np.outer(z0, z0)) ** model.sign
    margin = DC_MARGIN / 2
    direct = (model.direct + margin * np.eye(len(z0))) * scale
    input_siemens = ROW_SIEMENS * max(float(abs(direct).max()), 1)
    for pin, output, given, ohms in zip(circuit.signals, matrix.outputs, matrix.inputs, z0.tolist(), strict=True):
        if model.sign > 0:  # the input is the current, and the port's voltage is that of both nodes together
            matrix.add_row(pin, [pin, output], np.array([1 + margin / ohms, -1]))
            matrix.add_row(given, [given, pin, output], input_siemens * np.array([1, -1, 1]))
            matrix.add_row(output, [output, given], ROW_SIEMENS * np.ones(2))
        else:
            matrix.add_row(pin, [pin, output], np.array([1, -1]))
            matrix.add_row(
                given, [given, pin, output], input_siemens * np.array([1, margin * ohms - 1, -margin * ohms])
            )
            matrix.add_row(output, [output, pin], ROW_SIEMENS * np.array([1, -1]))
    for column, gains in zip(matrix.inputs, direct.T, strict=True):
        matrix.add_output(column, gains)
    for fraction in model.fractions:
        _add_fraction(matrix, fraction, fraction.residue * scale)
    matrix.write()
