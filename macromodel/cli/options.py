"""The options that commands share, and their merging with a config file."""

from collections.abc import Callable
from typing import Any

import click

from ..settings.circuits import DC_WORDS
from ..settings.parsers import CHOICES, PARSERS, REPEATABLE, SWITCH, flag

HELP = {
    "fmin": ("FREQ", "Lowest frequency to use: 2e9, 2G or 2GHz."),
    "fmax": ("FREQ", "Highest frequency to use."),
    "ports": ("LIST", "Select and reorder ports, as in 1,3,2,4; the others are matched, or take their --load."),
    "z0": ("OHMS", "Reference resistance. Default: the file's own, or 50 where that varies."),
    "dc": (
        "auto|free|open|LIST|FILE",
        "DC as the data show it; unknown; open; branches, as in 1:2=0.4,3:0=1k,4:5=100nF; or FILE's.",
    ),
    "load": (
        "PORTS=WHAT",
        "What is connected: 3=open, 4=short, 5-8=5mohm+0.4nH+10uF, 9=part.s2p or 10=4*a.lib||b.s2p; repeatable.",
    ),
    "band": ("LOW:HIGH=WEIGHT", "Weight a part of the band, as in 0:2.5G=10; repeatable."),
    "method": (None, "Fitting method."),
    "partition": (None, "How the Loewner method divides the samples."),
    "directions": (None, "The Loewner method's tangential directions."),
    "weight": (
        None,
        "What the error is measured in. auto adds the error under any load, the loss and weak transmissions.",
    ),
    "tol": ("RMS", "Largest rms error of the final model: 1e-3 or -60dB. A miss gives exit 1."),
    "q": ("Q", "The sharpest resonance, with its loads, that the model must hold. Default: 10."),
    "edge": ("TIME", "The fastest edge that will drive the model, as in 25p. Band, weights and step follow from it."),
    "order": ("N", "Exactly this many poles (states for loewner), guard poles included."),
    "max_order": ("N", "At most this many."),
    "reduce": (None, "Reduction of the number of states."),
    "states": ("N", "Reduce to this many states."),
    "passivity": (None, "Enforcement scheme. Only 'off' lets a netlist be active."),
    "gramian": (None, "The norm in which enforcement keeps its change small."),
    "dialect": (None, "Netlist language; spice is for ngspice. Follows the suffixes .scs and .va."),
    "reference": (None, "Pins: p1..pN; the same and ref; or p1 ref1 p2 ref2 ..."),
    "pins": (None, "Name the pins p1..pN, or after the file's port names."),
    "pairs": ("auto|none|LIST", "Differential pairs, as in 1:3,2:4, the positive port first."),
    "delay": (None, "auto uses delay lines where they make a transient faster; the default under --edge."),
    "max_step": (
        "auto|off|TIME",
        "Hold the simulator to this time step, as in 2p. auto does for lines with a delay, and under --edge.",
    ),
    "noise": (
        None,
        "thermal is exact under any load; auto is too, up to 300 states, and beyond that between matched ends.",
    ),
    "simulate": (None, "Run the netlist in ngspice and report the difference."),
    "repair": (
        None,
        "Fill the undriven columns of a symmetric part; undo a wrong sign of the phase; swap S12 and S21.",
    ),
    "keep_rows": (None, "Keep frequency points that look faulty."),
    "strict": (None, "Exit 1 on any warning about the data or the model."),
    "allow": (
        "KIND",
        "Accept findings of this kind, even where they make the model unusable; repeatable.",
    ),
    "name": ("NAME", "The subcircuit's name. Default: the input's stem."),
}
Decorator = Callable[[Any], Any]
FILE = click.Path(readable=False)  # for shell completion; the program words its own complaints


def setting(key: str, values: tuple[str, ...] | None = None) -> Decorator:
    """Make the click option for one setting. Values arrive as text, and `Settings` checks them."""
    metavar, text = HELP[key]
    names = values or CHOICES.get(key, DC_WORDS if key == "dc" else ())

    if PARSERS.get(key) is SWITCH:
        return click.option(f"{flag(key)}/--no-{flag(key)[2:]}", default=None, help=text)

    def complete(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
        return [name for name in names if name.startswith(start)]

    metavar = metavar or "|".join(names)
    return click.option(flag(key), metavar=metavar, help=text, shell_complete=complete, multiple=key in REPEATABLE)


def stacked(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def settings(*keys: str) -> Decorator:
    return stacked(*map(setting, keys))


REPORT = click.option(
    "--report",
    type=FILE,
    multiple=True,
    help="A .json, .html or .xml (JUnit) report; repeatable. Replaces the default two.",
)
SYMBOL = click.option(
    "--symbol", type=FILE, multiple=True, help="An .asy or .kicad_sym symbol for the netlist; repeatable."
)
AT = click.option("--at", metavar="NAME=VALUE", multiple=True, help="Fix one of a family's parameters; repeatable.")
DRIFT = click.option(
    "--drift", metavar="LIMIT", help="Fail where S, or a part's or rail's impedance, has changed by more: 0.02 or 2%."
)
CONFIG = click.option("--config", type=FILE, help="A TOML file of options, or an earlier JSON report. Flags win.")
QUIET = click.option("-q", "--quiet", is_flag=True, default=None, help="Print errors only.")
VERBOSE = click.option("-v", "--verbose", is_flag=True, default=None, help="Print every step, and all figures.")
