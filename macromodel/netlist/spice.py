"""SPICE: R, C, G and T cards with full-precision numbers, in each simulator's own flavour."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from .circuit import WAVE_OHMS, Circuit, wrapped

RESERVED = """cur delay freq gnd ground hertz laplace chebyshev opamp params poly pwl table temp temper time transformer
value vccs vcvs vol dt ctok constctok vcr vccap pole foster npwl ppwl and or"""
COEFFICIENT = re.compile(r"(?<![\w.])\d+\.\d+(?:e[+-]\d+)?|(?<![\w.])\d+e[+-]\d+")


@dataclass(frozen=True, eq=False)
class Flavour:
    quotes: str = "{}"  # around an expression
    before_parameters: str = "params:"
    line_options: str = ""
    step_limit_cards: Callable[[Circuit], list[str]] | None = (
        None  # the cards that hold the simulator to the circuit's step
    )
    single_precision: bool = False  # of the constants in an expression, so each gets a .param of its own

    def write(self, name: str, comments: list[str], circuit: Circuit) -> str:
        lines = [f"* {comment}" for comment in comments]
        constants = dict[str, str]()
        values = {key: self._expression(formula, constants) for key, formula in circuit.values.items()}
        varying = [(*nodes, self._expression(formula, constants)) for *nodes, formula in circuit.varying]
        checks = {key: self._expression(f"1/sqrt(max({each},0))", constants) for key, each in circuit.checks.items()}
        defaults = [f"{key}={value!r}" for key, value in circuit.parameters.items()]
        lines += _card(".subckt", name, *circuit.pins, self.before_parameters if defaults else "", *defaults)
        lines += [f".param {key}={number}" for number, key in constants.items()]
        lines += [f".param {key}={formula}" for key, formula in values.items()]
        lines += [f"R{k} {a} {b} {ohms:.16e}" for k, (a, b, ohms) in enumerate(circuit.resistors + circuit.paths, 1)]
        lines += [f"C{k} {a} {b} {farads:.16e}" for k, (a, b, farads) in enumerate(circuit.capacitors, 1)]
        lines += [f"G{k} {a} {b} {c} {d} {gm:.16e}" for k, (a, b, c, d, gm) in enumerate(circuit.sources, 1)]
        for k, words in enumerate(varying, len(circuit.sources) + 1):
            lines += _card(f"G{k}", *words)
        lines += [
            f"T{k} {a} {return_node} {b} {return_node} z0={WAVE_OHMS:g} td={seconds:.16e}{self.line_options}"
            for k, (a, b, return_node, seconds) in enumerate(circuit.lines, 1)
        ]
        lines += [f"Rv v1 {circuit.base} 1"] * bool(checks)
        for cause, formula in checks.items():  # a simulator names the card whose value is no number
            lines += _card(f"G{cause}", "v1", circuit.base, "v1", circuit.base, formula)
        if circuit.max_step and self.step_limit_cards:
            lines += self.step_limit_cards(circuit)
        return "\n".join([*lines, f".ends {name}", ""])

    def holds_step(self, circuit: Circuit) -> bool:
        return bool(self.step_limit_cards and self.step_limit_cards(circuit))

    def _expression(self, formula: str, constants: dict[str, str]) -> str:
        if self.single_precision:
            formula = COEFFICIENT.sub(lambda number: constants.setdefault(number[0], f"k{len(constants)}_"), formula)
        return formula.join(self.quotes)


def _card(*words: str) -> list[str]:
    return wrapped(" ".join(filter(None, words)), "+ ")


def _lossy_line(circuit: Circuit) -> list[str]:
    """Limit the step by an O line that connects to nothing else. No step is longer than its delay."""
    base, seconds = circuit.base, circuit.max_step
    model = f".model pace ltra r=0 g=0 l={seconds:.6e} c={seconds:.6e} len=1"
    return [f"Rw1 w1 {base} 1", f"Rw2 w2 {base} 1", f"O1 w1 {base} w2 {base} pace", model]


def _lossy_line_if_asked(circuit: Circuit) -> list[str]:
    """Do the same for Xyce, but only in a netlist for transients: it has no AC analysis of an O line."""
    return _lossy_line(circuit) if circuit.for_transients else []


def _ideal_line(circuit: Circuit) -> list[str]:
    """Limit the step by a T line. PSpice keeps its step below half the shortest delay of one."""
    base, seconds = circuit.base, 2 * (circuit.max_step or 0)
    return [f"Rw1 w1 {base} 1", f"Rw2 w2 {base} 1", f"Tw1 w1 {base} w2 {base} z0=1 td={seconds:.6e}"]


# Without the line options of `spice`, hundreds of lines stall ngspice.
FLAVOURS = {
    "spice": Flavour(line_options=" rel=10 abs=10", step_limit_cards=_lossy_line),
    "hspice": Flavour(quotes="''", before_parameters="", single_precision=True),
    "ltspice": Flavour(step_limit_cards=_lossy_line),
    "pspice": Flavour(step_limit_cards=_ideal_line),
    "xyce": Flavour(step_limit_cards=_lossy_line_if_asked),
}
