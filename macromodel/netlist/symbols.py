"""Schematic symbols that point at a netlist."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePath

import numpy as np

from ..data.pairs import through_paths
from ..errors import InputError
from ..files import PathLike, nearby_path
from ..outputs import is_stream
from ..wording import printable
from .names import pin_names
from .spice import FLAVOURS
from .subcircuit import Subcircuit


@dataclass(frozen=True, eq=False)
class Pin:
    number: int  # its place on the subcircuit, from 1
    node: str
    label: str
    side: int  # -1 left, 1 right
    row: int


@dataclass(frozen=True, eq=False)
class Symbol:
    name: str
    netlist: str  # its path
    pins: list[Pin]
    parameters: str

    @property
    def rows(self) -> int:
        return max(pin.row for pin in self.pins) + 1

    @property
    def letters(self) -> int:
        return max(len(pin.label) for pin in self.pins)


def _columns(subcircuit: Subcircuit) -> list[list[int]]:
    """Divide the ports between the left and the right side. Through paths face each other, and pairs are neighbours."""
    network = subcircuit.network
    count = len(subcircuit.network.ports)
    partner = dict(each for pair in network.ports.pairs for each in (pair, pair[::-1]))
    paths = through_paths(network.response(np.linspace(network.origin.fmin, network.origin.fmax, 100)[:20]))
    far = dict(each for path in paths for each in (path, path[::-1]))
    left = list[int]()
    right = list[int]()
    rest = list[list[int]]()
    for port in range(1, count + 1):
        group = [each for each in (port, partner.get(port)) if each and each not in {*left, *right, *chain(*rest)}]
        if port in far and all(each in far and far[each] not in group for each in group):
            left = left + group
            right = right + [far[each] for each in group]
        elif group:
            rest.append(group)
    half = (len(rest) + 1) // 2
    return [[*left, *chain(*rest[:half])], [*right, *chain(*rest[half:])]]


def _symbol(subcircuit: Subcircuit, netlist: str) -> Symbol:
    circuit = subcircuit.circuit
    names = subcircuit.network.ports.names
    pins = []
    labels = dict(zip(circuit.signals, pin_names(names, lambda _: False), strict=False))
    for side, ports in zip((-1, 1), _columns(subcircuit), strict=True):
        own = ((circuit.signals[port - 1], circuit.returns[port - 1]) for port in ports)
        nodes = [node for both in own for node in both if node in circuit.pins and node != "ref"]
        if "ref" in circuit.pins and side < 0:
            nodes.append("ref")
        pins += [
            Pin(circuit.pins.index(node) + 1, node, labels.get(node, node), side, row) for row, node in enumerate(nodes)
        ]
    parameters = " ".join(f"{key}={value!r}" for key, value in circuit.parameters.items())
    return Symbol(subcircuit.name, printable(netlist), sorted(pins, key=lambda pin: pin.number), parameters)


def _ltspice(symbol: Symbol) -> str:
    half, height = 16 * (symbol.letters + 2), 32 * symbol.rows
    lines = ["Version 4", "SymbolType CELL", f"RECTANGLE Normal {-half} -32 {half} {height}"]
    lines += [
        "WINDOW 0 0 -32 Bottom 2",
        f"WINDOW 3 0 {height} Top 2",
        "SYMATTR Prefix X",
        f"SYMATTR Value {symbol.name}",
    ]
    lines.append(f"SYMATTR ModelFile {symbol.netlist}")
    if symbol.parameters:
        lines.append(f"SYMATTR SpiceLine {symbol.parameters}")
    for pin in symbol.pins:
        lines.append(f"PIN {pin.side * half} {32 * pin.row} {'LEFT' if pin.side < 0 else 'RIGHT'} 8")
        lines += [f"PINATTR PinName {pin.label}", f"PINATTR SpiceOrder {pin.number}"]
    return "\n".join([*lines, ""])


def _kicad(symbol: Symbol) -> str:
    def quoted(text: object) -> str:
        return '"' + str(text).replace("\\", "\\\\").replace('"', '\\"') + '"'

    pitch, font = 2.54, "(font (size 1.27 1.27))"
    half = pitch * (symbol.letters // 2 + 2)
    bottom = -pitch * symbol.rows
    shown = {"Reference": ("U", 2 * pitch), "Value": (symbol.name, bottom - pitch)}
    hidden = {"Sim.Device": "SUBCKT", "Sim.Library": symbol.netlist, "Sim.Name": symbol.name}
    hidden["Sim.Pins"] = " ".join(f"{pin.number}={pin.node}" for pin in symbol.pins)
    hidden |= {"Sim.Params": symbol.parameters} if symbol.parameters else {}
    lines = ["(kicad_symbol_lib (version 20220914) (generator macromodel)"]
    lines.append(f"  (symbol {quoted(symbol.name)} (pin_names (offset 1.016)) (in_bom yes) (on_board yes)")
    lines += [
        f'    (property "{key}" {quoted(text)} (at 0 {y:.2f} 0) (effects {font}))' for key, (text, y) in shown.items()
    ]
    lines += [f'    (property "{key}" {quoted(text)} (at 0 0 0) (effects {font} hide))' for key, text in hidden.items()]
    lines.append(f"    (symbol {quoted(symbol.name + '_1_1')}")
    corners = f"(start {-half:.2f} {pitch}) (end {half:.2f} {bottom:.2f})"
    lines.append(f"      (rectangle {corners} (stroke (width 0) (type default)) (fill (type background)))")
    for pin in symbol.pins:
        angle = 180 if pin.side > 0 else 0
        at = f"(at {pin.side * (half + pitch):.2f} {-pitch * pin.row:.2f} {angle}) (length {pitch})"
        texts = f"(name {quoted(pin.label)} (effects {font})) (number {quoted(pin.number)} (effects {font}))"
        lines.append(f"      (pin passive line {at} {texts})")
    return "\n".join([*lines, "    )", "  )", ")", ""])


WRITERS: dict[str, Callable[[Symbol], str]] = {".asy": _ltspice, ".kicad_sym": _kicad}


def check_symbol(path: PathLike, netlist: PathLike, dialect: str) -> None:
    if PurePath(path).suffix.lower() not in WRITERS:
        raise InputError(path, f"a symbol's name must end in {' or '.join(WRITERS)}")
    if dialect not in FLAVOURS or is_stream(netlist):
        raise InputError(path, "a symbol points at a file in a SPICE dialect, and the output is none; write one")


def netlist_path(symbol: PathLike, netlist: PathLike) -> str:
    """The path by which the symbol names its netlist.

    KiCad looks from the project's folder and never from the symbol's. So it gets a path from the project that holds the
    netlist. Where a path would tell of other folders, the netlist is named alone.
    """
    whole = Path(os.path.abspath(netlist))
    if PurePath(symbol).suffix.lower() != ".kicad_sym":
        return nearby_path(symbol, netlist) or whole.name
    project = next((folder for folder in whole.parents if any(folder.glob("*.kicad_pro"))), None)
    return f"${{KIPRJMOD}}/{whole.relative_to(project).as_posix()}" if project else whole.name


def symbol_text(subcircuit: Subcircuit, path: PathLike, netlist: str) -> str:
    """The text of the symbol file at `path`. `netlist` is the result of `netlist_path`."""
    return WRITERS[PurePath(path).suffix.lower()](_symbol(subcircuit, netlist))


def symbol_files(subcircuit: Subcircuit, netlist: PathLike, symbols: Iterable[PathLike]) -> dict[PathLike, str]:
    """The symbols for the netlist at this path."""
    texts = {}
    for path in symbols:
        check_symbol(path, netlist, subcircuit.dialect)
        texts[path] = symbol_text(subcircuit, path, netlist_path(path, netlist))
    return texts
