"""Plain SPICE: R, C and G cards with full-precision numbers."""

from textwrap import wrap

from .circuit import Circuit

WIDTH = 120


def write(name: str, comments: list[str], circuit: Circuit) -> str:
    lines = [f"* {comment}" for comment in comments]
    lines += wrap(" ".join([".subckt", name, *circuit.pins]), WIDTH, subsequent_indent="+ ")
    lines += [f"R{k} {a} {b} {ohms:.16e}" for k, (a, b, ohms) in enumerate(circuit.resistors + circuit.paths, 1)]
    lines += [f"C{k} {a} {b} {farads:.16e}" for k, (a, b, farads) in enumerate(circuit.capacitors, 1)]
    lines += [f"G{k} {a} {b} {c} {d} {gm:.16e}" for k, (a, b, c, d, gm) in enumerate(circuit.sources, 1)]
    return "\n".join([*lines, f".ends {name}", ""])
