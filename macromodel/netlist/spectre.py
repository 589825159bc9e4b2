"""Spectre's own syntax."""

from .circuit import WAVE_OHMS, Circuit, wrapped

RESERVED = """altergroup capacitor correlate else end ends export for function global if inductor inline isource
library local march model nodeset nport parameters paramset plot port print pwr real resistor return save sens
statistics subckt switch tline to transformer truncate vary vccs vcvs vsource
scalem ic in input invisible out output protect unprotect M_1_PI M_2_PI M_2_SQRTPI M_DEGPERRAD M_E M_LN10 M_LN2 M_LOG10E
M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2 M_SQRT2 M_TWO_PI P_C P_CELSIUS0 P_EPS0 P_H P_K P_Q P_U0"""


def _statement(text: str) -> str:
    return " \\\n".join(wrapped(text))


def write(name: str, comments: list[str], circuit: Circuit) -> str:
    lines = [f"// {comment}" for comment in comments] + ["simulator lang=spectre"]
    lines.append(_statement(f"subckt {name} ({' '.join(circuit.pins)})"))
    lines += [f"parameters {key}={value!r}" for key, value in circuit.parameters.items()]
    lines += [f"parameters {key}={formula}" for key, formula in circuit.values.items()]
    lines += [
        f"r{k} ({a} {b}) resistor r={ohms:.16e}" for k, (a, b, ohms) in enumerate(circuit.resistors + circuit.paths, 1)
    ]
    lines += [f"c{k} ({a} {b}) capacitor c={farads:.16e}" for k, (a, b, farads) in enumerate(circuit.capacitors, 1)]
    lines += [f"g{k} ({a} {b} {c} {d}) vccs gm={gm:.16e}" for k, (a, b, c, d, gm) in enumerate(circuit.sources, 1)]
    for k, (a, b, c, d, formula) in enumerate(circuit.varying, len(circuit.sources) + 1):
        lines.append(_statement(f"g{k} ({a} {b} {c} {d}) vccs gm=({formula})"))
    lines += [
        f"t{k} ({a} {return_node} {b} {return_node}) tline z0={WAVE_OHMS:g} td={seconds:.16e}"
        for k, (a, b, return_node, seconds) in enumerate(circuit.lines, 1)
    ]
    for cause, formula in circuit.checks.items():
        lines.append(_statement(f'{cause} paramtest errorif=({formula}<0) message="{cause}"'))
    return "\n".join([*lines, f"ends {name}", ""])
