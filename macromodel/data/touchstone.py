"""Reading Touchstone files. scikit-rf parses the numbers, and only ever sees tidy text, never a path."""

from __future__ import annotations

import hashlib
import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..arrays import Complex, Index, Real
from ..errors import InputError
from ..files import PathLike, encoding_of, open_input
from ..resources import need_memory
from .header import FIELDS, Header
from .references import PortComments, single_ended_s
from .rows import LOOKALIKES, Rows

if TYPE_CHECKING:
    from skrf import Network

LARGEST_FILE = 16 * 2**30
LARGEST_VALUE = 1e6
FREQUENCY_RANGE = (1e-6, 1e16)
REPEAT_LIMIT = 0.1  # rows of one frequency that differ by more are different measurements
ARCHIVES = (b"\x80", b"PK\x03\x04", b"\x1f\x8b")  # pickle, zip, gzip


@dataclass(frozen=True, eq=False)
class Measurement:
    file: str
    sha256: str | None
    f: Real
    s: Complex
    z0: Complex  # (samples, ports)
    definition: str = "power"
    warnings: tuple[str, ...] = ()

    def network(self) -> Network:
        from skrf import Frequency, Network

        frequency = Frequency.from_f(self.f, unit="hz")
        return Network(frequency=frequency, s=self.s, z0=self.z0, name=Path(self.file).stem, s_def=self.definition)


def _scan(stream: BinaryIO, header: Header) -> tuple[Rows, PortComments, bool]:
    head = stream.read(4096)
    stream.seek(0)
    encoding = encoding_of(head)
    if head.startswith(ARCHIVES) or (encoding == "utf-8" and b"\0" in head.rstrip(b"\0")):
        header.refuse(None, "this is a binary file, not Touchstone text; unpack it, or export it as Touchstone")
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"  # code pages only touch comments
    rows, comments, raw = None, PortComments(), "\n"
    for number, raw in enumerate(io.TextIOWrapper(stream, encoding, errors), 1):
        line, mark, comment = raw.partition("!")
        line = (line if line.isascii() else line.translate(LOOKALIKES)).strip(" \t\n\f\v\0\x1a\xa0")
        if mark:
            comments.read(comment, rows is not None)
        if not line:
            continue
        if line[0] == "[":
            header.read_keyword(number, line)
        elif line[0] == "#" and header.section != "information":
            header.read_options(number, line)
        elif header.section == "network" or not header.continues(number, line.split() or [" "]):
            rows = rows or Rows(header, number)
            rows.add(number, line)
    if rows is None or not rows.starts:
        header.refuse(None, "the file holds no network data; check that the export finished")
    return rows, comments, raw[-1].isspace() or "!" in raw or header.section != "network"


def checked(data: Measurement, lines: Index | None = None) -> Measurement:
    """Finite values at rising frequencies: rows are sorted, and repeated ones merged."""
    f, s, z0, notes = data.f, data.s, data.z0, list(data.warnings)
    low, high = FREQUENCY_RANGE
    faults = {
        "a frequency is negative, not finite or out of range; correct the row": ~((f == 0) | (f >= low) & (f <= high)),
        "a value is not a finite number of sensible size; correct or remove the row": ~(abs(s) < LARGEST_VALUE).all(
            (1, 2)
        ),
    }
    for cause, rows in faults.items():
        if rows.any():
            raise InputError(data.file, cause, None if lines is None else int(lines[rows.argmax()]))
    if np.all(np.diff(f) > 0):
        return data
    if np.any(np.diff(f) < 0):
        notes.append("the rows were not in rising order of frequency, and were sorted")
    f, first, group, copies = np.unique(f, return_index=True, return_inverse=True, return_counts=True)
    apart = s - s[first][group]
    if (clash := abs(apart).max((1, 2)) > REPEAT_LIMIT).any():
        cause = "this frequency comes twice with different values; keep one sweep in a file, with enough digits"
        raise InputError(data.file, cause, None if lines is None else int(lines[clash.argmax()]))
    merged = s[first]
    if len(f) < len(s):
        np.add.at(merged, group, apart / copies[group, None, None])
        notes.append(f"{len(s) - len(f)} repeated frequencies were merged by averaging")
    return replace(data, f=f, s=merged, z0=z0[first], warnings=tuple(notes))


def _references(header: Header, ports: int, z0: float | None) -> Real:
    ohms = np.broadcast_to(header.reference or header.resistance, ports).astype(float)
    if not ohms.all() and z0 is None:
        line = header.lines.get("reference", header.lines.get("#"))
        header.refuse(line, "the reference resistance is 0, so the data have no meaning yet; --z0 supplies it")
    return np.where(ohms > 0, ohms, z0 or 0)


def _doubts(header: Header, values: Complex) -> tuple[str, ...]:
    notes = []
    if header.options is None:
        notes.append("the file has no option line, so '# GHz S MA R 50' was assumed")
    if header.version2 and header.ports == 2 and header.matrix == "full" and header.order is None:
        if abs(values - values.mT).max() > REPEAT_LIMIT:
            header.refuse(None, "S21 and S12 cannot be told apart; add [Two-Port Data Order] 12_21 or 21_12")
        notes.append("the file has no [Two-Port Data Order], so 21_12 was assumed")
    return tuple(notes)


def read_stream(stream: BinaryIO, file: str, z0: float | None = None) -> Measurement:
    """`z0` stands in for a reference of zero, and for nothing else."""
    size = stream.seek(0, io.SEEK_END)
    if size > LARGEST_FILE:
        raise InputError(
            file, f"the file is larger than the limit of {LARGEST_FILE >> 30} GB; export fewer ports or points"
        )
    need_memory(3 * size, f"{file}: reading", "export fewer ports or points")
    stream.seek(0)
    digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    stream.seek(0)
    header = Header(file)
    rows, comments, ends_cleanly = _scan(stream, header)
    f, values = rows.finish(ends_cleanly)
    if header.points not in (None, len(f)):
        cause = f"[Number of Frequencies] is {header.points}, but there are {len(f)}; the file is cut off or was edited"
        header.refuse(header.lines["number of frequencies"], cause)
    per_port = comments.impedances(header, len(f), rows.ports) if header.option("parameter") == "s" else None
    ohms = _references(header, rows.ports, z0 if per_port is None else 50.0)
    with np.errstate(all="ignore"):  # `checked` names the row
        f = f * 1e3 ** FIELDS["unit"].index(header.option("unit"))
        s, notes = single_ended_s(header, values, ohms), _doubts(header, values)
    if per_port is None:
        data = Measurement(file, digest, f, s, np.broadcast_to(ohms + 0j, s.shape[:2]), warnings=notes)
    else:
        data = Measurement(file, digest, f, s, per_port, comments.definition, notes)
    return checked(data, np.array(rows.starts))


def read_file(path: PathLike, z0: float | None = None) -> Measurement:
    with open_input(path) as stream:
        return read_stream(stream if stream.seekable() else io.BytesIO(stream.read()), str(path), z0)


def from_network(network: Network) -> Measurement:
    name = str(network.name or "network")
    if not len(network.f):
        raise InputError(name, "the network holds no data")
    if not np.all(np.isfinite(network.z0) & (network.z0 != 0) & (network.z0.real >= 0)):
        raise InputError(name, "a reference impedance is zero, negative or not finite; set the network's z0")
    return checked(
        Measurement(name, None, np.array(network.f), np.array(network.s), np.array(network.z0), network.s_def)
    )
