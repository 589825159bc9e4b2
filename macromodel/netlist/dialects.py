"""The dialects by name."""

from collections.abc import Callable
from pathlib import Path

from ..files import PathLike
from ..records import frozen
from . import spectre, spice, verilog_a
from .circuit import Circuit
from .names import legal_name


@frozen
class Dialect:
    suffix: str
    write: Callable[[str, list[str], Circuit], str]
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


def is_reserved(name: str) -> bool:
    """In any dialect, so that pins and parameters are named alike in all."""
    return any(name in dialect.reserved.split() for dialect in DIALECTS.values())
