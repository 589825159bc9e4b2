"""Plain SPICE: R, C, G and T cards with full-precision numbers."""

from textwrap import wrap

from .circuit import WAVE_OHMS, Circuit

WIDTH = 120
NO_BREAKPOINTS = "rel=10 abs=10"  # without this, hundreds of lines stall ngspice


def _card(text: str) -> list[str]:
    return wrap(text, WIDTH, subsequent_indent="+ ", break_on_hyphens=False, break_long_words=False)


def write(name: str, comments: list[str], circuit: Circuit) -> str:
    lines = [f"* {comment}" for comment in comments]
    defaults = [f"{key}={value!r}" for key, value in circuit.parameters.items()]
    lines += _card(" ".join([".subckt", name, *circuit.pins, *["params:"] * bool(defaults), *defaults]))
    lines += [f".param {key}={{{formula}}}" for key, formula in circuit.values.items()]
    lines += [f"R{k} {a} {b} {ohms:.16e}" for k, (a, b, ohms) in enumerate(circuit.resistors + circuit.paths, 1)]
    lines += [f"C{k} {a} {b} {farads:.16e}" for k, (a, b, farads) in enumerate(circuit.capacitors, 1)]
    lines += [f"G{k} {a} {b} {c} {d} {gm:.16e}" for k, (a, b, c, d, gm) in enumerate(circuit.sources, 1)]
    for k, (a, b, c, d, formula) in enumerate(circuit.varying, len(circuit.sources) + 1):
        lines += _card(f"G{k} {a} {b} {c} {d} {{{formula}}}")
    lines += [
        f"T{k} {a} {back} {b} {back} z0={WAVE_OHMS:g} td={seconds:.16e} {NO_BREAKPOINTS}"
        for k, (a, b, back, seconds) in enumerate(circuit.lines, 1)
    ]
    return "\n".join([*lines, f".ends {name}", ""])
