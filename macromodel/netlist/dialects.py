"""The dialects by name."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..files import PathLike
from . import spectre, spice, verilog_a
from .circuit import Circuit
from .names import legal_name, unaccented


@dataclass(frozen=True, eq=False)
class Dialect:
    suffix: str
    write: Callable[[str, list[str], Circuit], str]
    reserved: str = ""  # words that cannot name a subcircuit
    holds_step: Callable[[Circuit], bool] = lambda _: False  # whether its netlist limits the time step
    ignores_case: bool = False
    step_with_lines: float = 1.0  # times the step of SPICE; other simulators interpolate along a delay less well

    def reserves(self, name: str) -> bool:
        return (name.lower() if self.ignores_case else name) in self.reserved.split()


DIALECTS = {
    **{
        name: Dialect(".cir", each.write, spice.RESERVED, each.holds_step, True)
        for name, each in spice.FLAVOURS.items()
    },
    "spectre": Dialect(".scs", spectre.write, spectre.RESERVED, step_with_lines=0.5),
    "verilog-a": Dialect(".va", verilog_a.write, verilog_a.RESERVED, lambda _: True, step_with_lines=0.5),
}


def dialect_for(path: PathLike) -> str:
    return next((name for name, dialect in DIALECTS.items() if dialect.suffix == Path(path).suffix.lower()), "spice")


def subcircuit_name(text: str, dialect: str) -> str:
    name = legal_name(unaccented(text))
    return f"m_{name}" if DIALECTS[dialect].reserves(name) else name


def is_reserved(name: str) -> bool:
    """Whether any dialect reserves the name, so that pins and parameters are named alike in all."""
    return any(dialect.reserves(name) for dialect in DIALECTS.values())
