"""Reading Touchstone files. scikit-rf parses the numbers, and only ever sees tidy text, never a path."""

from __future__ import annotations

import hashlib
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..arrays import Complex, Index, Real
from ..errors import InputError
from ..files import PathLike, encoding_of, open_input
from ..records import frozen
from ..resources import FITTING_BYTES, SMALLER_FIT, need_memory
from ..settings import Settings
from .comments import Comments
from .header import FIELDS, Header
from .references import single_ended_s
from .rows import LOOKALIKES, Rows

if TYPE_CHECKING:
    from skrf import Network

LARGEST_FILE = 16 * 2**30
READING_BYTES = 40  # for each number
UNMEASURED = 2e-10  # -194 dB
LARGEST_VALUE = 1e6
FREQUENCY_RANGE = (1e-6, 1e16)
REPEAT_LIMIT = 0.1  # rows of one frequency that differ by more are different measurements
ARCHIVES = (b"\x80", b"PK\x03\x04", b"\x1f\x8b")  # pickle, zip, gzip


@frozen
class Measurement:
    file: str
    sha256: str | None
    f: Real
    s: Complex
    z0: Complex  # (samples, ports)
    definition: str = "power"
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # of the ports
    pairs: tuple[tuple[int, int], ...] = ()  # that [Mixed-Mode Order] declares
    has_noise: bool = False  # a block of noise parameters, which is not read

    def network(self) -> Network:
        from skrf import Frequency, Network

        frequency = Frequency.from_f(self.f, unit="hz")
        found = Network(frequency=frequency, s=self.s, z0=self.z0, name=Path(self.file).stem, s_def=self.definition)
        found.port_names = list(self.names) or None
        return found


def _scan(stream: BinaryIO, header: Header, numbers: float) -> tuple[Rows, Comments, bool]:
    head = stream.read(4096)
    stream.seek(0)
    encoding = encoding_of(head)
    if head.startswith(ARCHIVES) or (encoding == "utf-8" and b"\0" in head.rstrip(b"\0")):
        header.refuse(None, "this is a binary file, not Touchstone text; unpack it, or export it as Touchstone")
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"  # code pages only touch comments
    rows, comments, raw = None, Comments(), "\n"
    for number, raw in enumerate(io.TextIOWrapper(stream, encoding, errors), 1):
        line, mark, comment = raw.partition("!")
        line = (line if line.isascii() else line.translate(LOOKALIKES)).strip(" \t\n\f\v\0\x1a\xa0")
        if mark:
            comments.read(number, comment, rows is not None)
        if not line:
            continue
        if line[0] == "[":
            header.read_keyword(number, line)
        elif line[0] == "#" and header.section != "information":
            header.read_options(number, line)
        elif header.section == "network" or not header.continues(number, line.split() or [" "]):
            rows = rows or Rows(header, number, numbers)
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


def _one_path(s: Complex) -> list[str]:
    if s.shape[1] != 2 or not abs(s[:, :, 1]).max() < UNMEASURED < abs(s[:, :, 0]).max(0).min():
        return []
    return [
        "S12 and S22 are zero throughout, as one-path instruments write for what they never measured; unless this "
        "is an ideal isolator or amplifier, measure both directions, or fit --ports 1 alone"
    ]


def _numbers_in(stream: BinaryIO, size: int) -> float:
    """About how many numbers the file holds, from a piece of its middle."""
    stream.seek(size // 2)
    piece = stream.read(2**16).replace(b"\0", b"")
    return len(re.sub(rb"![^\r\n]*", b"", piece).split()) * size / max(min(2**16, size - size // 2), 1)


def read_stream(stream: BinaryIO, file: str, z0: float | None = None, to_fit: bool = False) -> Measurement:
    """`z0` stands in for a reference of zero, and for nothing else. With `to_fit`, all of it must get in a fit."""
    size = stream.seek(0, io.SEEK_END)
    if size > LARGEST_FILE:
        raise InputError(
            file, f"the file is larger than the limit of {LARGEST_FILE >> 30} GB; export fewer ports or points"
        )
    numbers = _numbers_in(stream, size)
    need_memory(READING_BYTES * numbers, f"{file}: reading", "export fewer ports or points")
    need_memory(FITTING_BYTES * numbers / 2 * to_fit, f"{file}: this fit", SMALLER_FIT)
    stream.seek(0)
    digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    stream.seek(0)
    header = Header(file)
    rows, comments, ends_cleanly = _scan(stream, header, numbers)
    f, values = rows.finish(ends_cleanly)
    if header.points not in (None, len(f)):
        cause = f"[Number of Frequencies] is {header.points}, but there are {len(f)}; the file is cut off or was edited"
        header.refuse(header.lines["number of frequencies"], cause)
    per_port = comments.impedances(header, len(f), rows.ports) if header.option("parameter") == "s" else None
    ohms = _references(header, rows.ports, z0 if per_port is None else 50.0)
    with np.errstate(all="ignore"):  # `checked` names the row
        f = f * 1e3 ** FIELDS["unit"].index(header.option("unit"))
        s, notes = single_ended_s(header, values, ohms), _doubts(header, values)
    notes += (*header.notes, *comments.mixed_mode_doubts(header), *_one_path(s))
    definition, references = comments.definition, per_port
    if references is None:
        stated = comments.stated(header, rows.ports) if header.option("parameter") == "s" and not header.modes else None
        definition, references = "power", np.broadcast_to(ohms + 0j if stated is None else stated, s.shape[:2])
    found = (re.fullmatch(r"d(\d+),(\d+)", word) for word in header.modes or ())
    pairs = tuple((int(pair[1]), int(pair[2])) for pair in found if pair)
    data = Measurement(
        file, digest, f, s, references, definition, notes, comments.names(rows.ports), pairs, rows.has_noise
    )
    return checked(data, np.array(rows.starts))


def read_file(path: PathLike, z0: float | None = None, to_fit: bool = False) -> Measurement:
    with open_input(path) as stream:
        return read_stream(stream if stream.seekable() else io.BytesIO(stream.read()), str(path), z0, to_fit)


def stated_dc(settings: Settings) -> Measurement | None:
    return read_file(settings.dc_file, settings.z0) if settings.dc_file else None


def from_network(network: Network) -> Measurement:
    name = str(network.name or "network")
    if not len(network.f):
        raise InputError(name, "the network holds no data")
    if not np.all(np.isfinite(network.z0) & (network.z0 != 0) & (network.z0.real >= 0)):
        raise InputError(name, "a reference impedance is zero, negative or not finite; set the network's z0")
    f, s, z0 = (np.array(each) for each in (network.f, network.s, network.z0))
    names = tuple(map(str, getattr(network, "port_names", None) or ()))
    names = names if len(names) == s.shape[1] else ()
    return checked(Measurement(name, None, f, s, z0, network.s_def, tuple(_one_path(s)), names))
