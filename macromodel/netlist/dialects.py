"""The dialects by name, and the header that they all carry."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import wrap

from ..files import PathLike
from ..models.network import Network, Verdict
from ..version import __version__
from ..wording import hertz, printable
from . import spectre, spice, verilog_a
from .circuit import Circuit, build, legal_name

COMMENT_WIDTH = 120


@dataclass(frozen=True)
class Dialect:
    suffix: str
    write: Callable[[Circuit], str]
    reserved: str = ""  # words that cannot name a subcircuit


DIALECTS = {
    "spice": Dialect(".cir", spice.write),
    "spectre": Dialect(".scs", spectre.write, spectre.RESERVED),
    "verilog-a": Dialect(".va", verilog_a.write, verilog_a.RESERVED),
}


def dialect_for(path: PathLike) -> str:
    return next((name for name, dialect in DIALECTS.items() if dialect.suffix == Path(path).suffix.lower()), "spice")


def subcircuit_name(text: str, dialect: str) -> str:
    name = legal_name(text)
    return f"m_{name}" if name in DIALECTS[dialect].reserved.split() else name


def _inert(text: str) -> str:
    """ASCII that cannot leave its comment: some simulators join lines at a backslash, or expand braces."""
    plain = printable(text).encode("ascii", "backslashreplace").decode()
    return plain.translate(str.maketrans("\\{}`", "/()'"))


def _comments(network: Network, verdict: Verdict, pins: list[str]) -> list[str]:
    origin, z0 = network.origin, network.ports.z0
    state = f"passive by {verdict.proof}" if verdict.passive else "NOT PASSIVE"
    ohms = z0[:1] if len(set(z0)) == 1 else z0
    facts = [
        f"Macromodel written by macromodel {__version__}",
        f"Source: {Path(origin.file).name}" + (f", ports {' '.join(map(str, origin.chosen))}" if origin.chosen else ""),
        f"Band: {hertz(origin.fmin)} to {hertz(origin.fmax)}",
        f"Reference: {' '.join(f'{value:.9g}' for value in ohms)} ohm",
        f"Pins: {' '.join(pins)}",
        f"States: {network.system.states}",
        f"Error: {'not measured' if origin.rms is None else f'{origin.rms:.3e} rms'} {origin.note}",
        f"Passivity: {state}, largest singular value {verdict.sigma_max:.9f}",
    ]
    return [line for fact in facts for line in wrap(_inert(fact), COMMENT_WIDTH, subsequent_indent="... ")]


def describe(network: Network, verdict: Verdict, name: str | None, dialect: str, reference: str) -> Circuit:
    circuit = build(network, subcircuit_name(name or Path(network.origin.file).stem, dialect), reference, [])
    return replace(circuit, comments=_comments(network, verdict, circuit.pins))
