"""A Verilog-A module with one current contribution for each element."""

from textwrap import wrap

from .circuit import GROUND, Circuit

WIDTH = 120
RESERVED = """above abs access analog analysis and assign begin branch buf case ceil cell config connect cos cross
current ddt default design disable discipline discrete domain driver edge electrical else end event exclude exp
floor flow for force fork from function generate ground idt if inf initial inout input instance integer join large
library ln log magnetic max medium merged min module nand nature net nor not or output parameter potential pow
primitive real reg release repeat sin slew small split sqrt string supply0 supply1 table tan task thermal time timer
tran transition tri units use voltage wait while wire xor I V"""


def _nodes(a: str, b: str) -> str:
    return a if b == GROUND else f"{a}, {b}"


def _declared(start: str, names: list[str], end: str = ";") -> list[str]:
    return wrap(f"{start}{', '.join(names)}{end}", WIDTH, subsequent_indent="    ")


def write(circuit: Circuit) -> str:
    lines = [f"// {comment}" for comment in circuit.comments] + ['`include "disciplines.vams"', ""]
    lines += _declared(f"module {circuit.name}(", circuit.pins, ");")
    lines += _declared("  inout ", circuit.pins) + _declared("  electrical ", circuit.pins + circuit.nodes)
    lines.append("  analog begin")
    lines += [f"    I({_nodes(a, b)}) <+ V({_nodes(a, b)}) / {ohms:.16e};" for a, b, ohms in circuit.resistors]
    lines += [
        f"    I({_nodes(a, b)}) <+ ddt({farads:.16e} * V({_nodes(a, b)}));" for a, b, farads in circuit.capacitors
    ]
    lines += [f"    I({_nodes(b, a)}) <+ {-gm:.16e} * V({_nodes(c, d)});" for a, b, c, d, gm in circuit.sources]
    return "\n".join([*lines, "  end", "endmodule", ""])
