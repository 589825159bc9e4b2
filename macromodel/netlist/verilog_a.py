"""A Verilog-A module with one current contribution for each element."""

from .circuit import GROUND, WAVE_OHMS, Circuit, wrapped

BOLTZMANN = 1.380649e-23
# The keywords of Verilog-AMS, then the disciplines, natures and access functions of disciplines.vams.
RESERVED = """above abs absdelay absdelta abstol ac_stim access acos acosh aliasparam always analog analysis and asin
asinh assert assign atan atan2 atanh automatic begin branch buf bufif0 bufif1 case casex casez ceil cell cmos config
connect connectmodule connectrules continuous cos cosh cross ddt ddt_nature ddx deassign default defparam design disable
discipline discrete domain driver driver_update edge else end endcase endconfig endconnectrules enddiscipline
endfunction endgenerate endmodule endnature endparamset endprimitive endspecify endtable endtask event exclude exp
final_step flicker_noise floor flow for force forever fork from function generate genvar ground highz0 highz1 hypot idt
idt_nature idtmod if ifnone incdir include inf initial initial_step inout input instance integer join laplace_nd
laplace_np laplace_zd laplace_zp large last_crossing liblist library limexp ln localparam log macromodule max medium
merged min module nand nature negedge net net_resolution nmos noise_table noise_table_log nor noshowcancelled not notif0
notif1 or output parameter paramset pmos posedge potential pow primitive pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent rcmos real realtime reg release repeat resolveto rnmos rpmos rtran rtranif0 rtranif1 scalared
showcancelled signed sin sinh slew small specify specparam split sqrt string strong0 strong1 supply0 supply1 table tan
tanh task time timer tran tranif0 tranif1 transition tri tri0 tri1 triand trior trireg units unsigned use uwire vectored
wait wand weak0 weak1 while white_noise wire wor wreal xnor xor zi_nd zi_np zi_zd zi_zp break continue return expm1 ln1p
logic ddiscrete electrical voltage current magnetic thermal kinematic kinematic_v rotational rotational_omega
Current Charge Voltage Flux Magneto_Motive_Force Temperature Power Position Velocity Acceleration Impulse Force Angle
Angular_Velocity Angular_Acceleration Angular_Force I Q V Phi MMF Temp Pwr Pos Vel Acc Imp F Theta Omega Alpha Tau"""


def _nodes(a: str, b: str) -> str:
    return a if b == GROUND else f"{a}, {b}"


def _current(a: str, b: str, siemens: float) -> str:
    """Begin a current contribution. Ground has no name, so a current out of it is written as a negative one into it."""
    return f"I({b}) <+ {-siemens:.16e}" if a == GROUND else f"I({_nodes(a, b)}) <+ {siemens:.16e}"


def _statement(text: str) -> list[str]:
    return wrapped(text, "    ")


def _declared(start: str, names: list[str], end: str = ";") -> list[str]:
    return _statement(f"{start}{', '.join(names)}{end}")


def write(name: str, comments: list[str], circuit: Circuit) -> str:
    lines = [f"// {comment}" for comment in comments] + ['`include "disciplines.vams"', ""]
    lines += _declared(f"module {name}(", circuit.pins, ");")
    lines += _declared("  inout ", circuit.pins) + _declared("  electrical ", circuit.pins + circuit.nodes)
    lines += [
        f'  (* type = "instance" *) parameter real {key} = {value!r};' for key, value in circuit.parameters.items()
    ]
    lines += [f"  real {key};" for key in circuit.values]
    lines += [
        "  analog begin",
        *(f"    {key} = {formula.replace('log10(', 'log(')};" for key, formula in circuit.values.items()),
    ]
    lines += [
        f"    I({_nodes(a, b)}) <+ V({_nodes(a, b)}) / {ohms:.16e};" for a, b, ohms in circuit.resistors + circuit.paths
    ]
    lines += [
        f"    I({_nodes(a, b)}) <+ white_noise({4 * BOLTZMANN / ohms:.16e} * $temperature);"
        for a, b, ohms in circuit.resistors
    ]
    lines += [
        f"    I({_nodes(a, b)}) <+ ddt({farads:.16e} * V({_nodes(a, b)}));" for a, b, farads in circuit.capacitors
    ]
    lines += [f"    {_current(a, b, gm)} * V({_nodes(c, d)});" for a, b, c, d, gm in circuit.sources]
    for a, b, c, d, formula in circuit.varying:
        flow = f"I({b}) <+ -" if a == GROUND else f"I({_nodes(a, b)}) <+ "
        lines += _statement(f"    {flow}({formula}) * V({_nodes(c, d)});")
    # Both ends are matched, so only the wave towards the port counts.
    for near, far, return_node, seconds in circuit.lines:
        here = _nodes(near, return_node)
        there = _nodes(far, return_node)
        lines.append(f"    I({here}) <+ (V({here}) - 2 * absdelay(V({there}), {seconds:.16e})) / {WAVE_OHMS};")
        lines.append(f"    I({there}) <+ V({there}) / {WAVE_OHMS};")
    for cause, formula in circuit.checks.items():
        lines.append(f'    if ({formula.replace("log10(", "log(")} < 0) $fatal(1, "{cause.replace("_", " ")}");')
    if circuit.max_step:
        lines.append(f"    $bound_step({circuit.max_step:.6e});")
    return "\n".join([*lines, "  end", "endmodule", ""])
