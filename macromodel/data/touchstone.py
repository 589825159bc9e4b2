"""Reading Touchstone files. scikit-rf parses the numbers, and only ever sees tidy text, never a path."""

from __future__ import annotations

import hashlib
import io
import re
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from ..files import PathLike, open_input, text_stream
from ..findings import Finding, faulty_file
from ..resources import FITTING_BYTES, SMALLER_FIT, need_memory
from ..settings.circuits import dc_branches
from ..settings.record import Settings
from .comments import Comments
from .header import FIELDS, MOST_POINTS, Header
from .measurement import Measurement, StatedDc
from .noise_parameters import is_sound, noise_table, read_noise
from .references import single_ended_s
from .repair import repaired
from .rounding import Rounding
from .rows import LOOKALIKES, Rows
from .saving import saving_fault
from .sorting import REPEAT_LIMIT, sorted_and_checked

if TYPE_CHECKING:
    from skrf import Network

LARGEST_FILE = 16 * 2**30
READING_BYTES = 40  # the memory that reading needs for each number
DATA_LINE = re.compile(rb"\n[ \t]*[-+.\d]")
NO_REFERENCE = faulty_file(
    "the reference impedance is unknown, and 50 ohm was assumed",
    "a comment says that the data are not renormalized, and the file gives no reference",
    "export renormalised data, or give the ports' impedance with --z0",
)
ARCHIVES = (b"\x80", b"PK\x03\x04", b"\x1f\x8b")  # pickle, zip, gzip


def _scan(stream: BinaryIO, header: Header, data_lines: int) -> tuple[Rows, Comments, bool]:
    """Read the file line by line, and return its rows, its comments, and whether it ends cleanly."""
    text = text_stream(content := stream.read())
    if content.startswith(ARCHIVES) or "\0" in text.read(4096).rstrip("\0"):
        header.refuse(None, "this is a binary file, not Touchstone text; unpack it, or export it as Touchstone")
    text.seek(0)
    rows, comments, raw = None, Comments(), "\n"
    for number, raw in enumerate(text, 1):
        line, mark, comment = raw.partition("!")
        line = (line if line.isascii() else line.translate(LOOKALIKES)).strip(" \t\n\f\v\0\x1a\xa0\ufeff")
        if mark:
            comments.read(number, comment, rows is not None)
        if not line or comments.continues(line):
            continue
        if rows is None and line.upper().startswith("CITIFILE"):
            header.refuse(number, "this is a CITI file, not Touchstone; save the data as Touchstone (.sNp)")
        if line[0] == "[":
            header.read_keyword(number, line)
        elif line[0] == "#" and header.section != "information":
            header.read_options(number, line)
        elif header.section == "network" or not header.continues(number, line.split() or [" "]):
            rows = rows or Rows(header, number, data_lines)
            rows.add(number, line)
    if rows is None or not rows.starts:
        header.refuse(None, "the file holds no network data; check that the export finished")
    return rows, comments, raw[-1].isspace() or "!" in raw or header.section != "network"


def _references(header: Header, ports: int, z0: float | None) -> Real:
    ohms = np.broadcast_to(header.reference or header.resistance, ports).astype(float)
    if not ohms.all() and z0 is None:
        line = header.lines.get("reference", header.lines.get("#"))
        header.refuse(line, "the reference resistance is 0, so the data have no meaning yet; --z0 supplies it")
    return np.where(ohms > 0, ohms, z0 or 0)


def _header_findings(header: Header, values: Complex) -> tuple[Finding, ...]:
    notes = []
    if header.options is None:
        notes.append(Finding("file", "'# GHz S MA R 50' was assumed", "the file has no option line", "add one"))
    if header.version2 and header.ports == 2 and header.matrix == "full" and header.order is None:
        if abs(values - values.mT).max() > REPEAT_LIMIT:
            header.refuse(None, "S21 and S12 cannot be told apart; add [Two-Port Data Order] 12_21 or 21_12")
        notes.append(Finding("file", "21_12 was assumed", "the file has no [Two-Port Data Order]", "add that"))
    return tuple(notes)


def _numbers_in(stream: BinaryIO, size: int) -> float:
    """Estimate how many numbers the file holds, from a piece of its middle."""
    stream.seek(size // 2)
    piece = stream.read(2**16).replace(b"\0", b"")
    return len(re.sub(rb"![^\r\n]*", b"", piece).split()) * size / max(min(2**16, size - size // 2), 1)


def _data_lines(stream: BinaryIO) -> int:
    """Count the lines that begin with a number. That is far quicker than reading them."""
    stream.seek(0)
    pieces = iter(lambda: (stream.read(2**22) + stream.readline(2**22)).replace(b"\0", b""), b"")
    return sum(len(DATA_LINE.findall(b"\n" + piece)) for piece in pieces)


def read_stream(
    stream: BinaryIO, file: str, z0: float | None = None, to_fit: bool = False, repair: str | None = None
) -> Measurement:
    """Read a Touchstone file.

    `z0` stands in for a reference that is zero or missing, and for nothing else. With `to_fit`, a file that is
    too large to fit in memory is refused before it is read.
    """
    size = stream.seek(0, io.SEEK_END)
    if size > LARGEST_FILE:
        raise InputError(
            file, f"the file is larger than the limit of {LARGEST_FILE >> 30} GB; export fewer ports or points"
        )
    numbers = _numbers_in(stream, size)
    need_memory(READING_BYTES * numbers, "reading it", "export fewer ports or points", file)
    need_memory(FITTING_BYTES * numbers / 2 * to_fit, "this fit", SMALLER_FIT, file)
    data_lines = _data_lines(stream) if numbers > 2 * MOST_POINTS else 0  # a frequency has three numbers or more
    stream.seek(0)
    digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    stream.seek(0)
    header = Header(file)
    rows, comments, ends_cleanly = _scan(stream, header, data_lines)
    f, values = rows.finish(ends_cleanly)
    if header.points not in (None, len(f)):
        cause = f"[Number of Frequencies] is {header.points}, but there are {len(f)}; the file is cut off or was edited"
        header.refuse(header.lines["number of frequencies"], cause)
    per_port = comments.impedances(header, len(f), rows.ports) if header.option("parameter") == "s" else None
    ohms = _references(header, rows.ports, z0 if per_port is None else 50.0)
    with np.errstate(all="ignore"):  # `sorted_and_checked` names the line
        f = f * (unit := 1e3 ** FIELDS["unit"].index(header.option("unit")))
        s = single_ended_s(header, values, ohms)
        notes = _header_findings(header, values)
    notes += (*header.notes, *comments.mixed_mode_findings(header), *comments.label_findings(header, s))
    definition, references = comments.definition, per_port
    if references is None:
        stated = comments.stated(header, rows.ports) if header.option("parameter") == "s" and not header.modes else None
        definition = "power"
        if stated is None and comments.not_renormalised and not header.gives_reference:
            ohms = np.full(rows.ports, z0 or ohms[0])
            notes += () if z0 else (NO_REFERENCE,)
        references = np.broadcast_to(ohms + 0j if stated is None else stated, s.shape[:2])
        if stated is not None and stated.imag.any():
            definition = comments.waves
            notes = (*notes, *comments.wave_findings())
    differential = (re.fullmatch(r"d(\d+),(\d+)", word) for word in header.modes or ())
    pairs = tuple((int(pair[1]), int(pair[2])) for pair in differential if pair)
    noise, on_noise = read_noise(header, unit, ohms[0]) if rows.ports == 2 else (None, ())
    names = comments.names(rows.ports)
    data = Measurement(file, digest, f, s, references, definition, notes + on_noise, names, pairs, noise)
    data = sorted_and_checked(data, np.array(rows.starts))
    form = header.option("form") if header.option("parameter") == "s" and not header.modes else None
    return _examined(replace(data, rounding=Rounding.of(data.s, form) if form else None), repair, form)


def _examined(data: Measurement, repair: str | None, form: str | None = None) -> Measurement:
    """Make any repair, and then look for faults in how the data were saved."""
    data = repaired(data, repair) if repair else data
    return replace(data, fault=saving_fault(data.f, data.s, form))


def read_file(path: PathLike, z0: float | None = None, to_fit: bool = False, repair: str | None = None) -> Measurement:
    with open_input(path) as stream:
        return read_stream(stream if stream.seekable() else io.BytesIO(stream.read()), str(path), z0, to_fit, repair)


def stated_dc(settings: Settings) -> StatedDc | None:
    return read_file(settings.dc_file, settings.z0) if settings.dc_file else dc_branches(settings.dc)


def _noise_of(network: Network) -> Real | None:
    if not network.noisy:
        return None
    own = network.copy()
    own.frequency, own.s = own.noise_freq, np.zeros((len(own.noise_freq), 2, 2))  # it interpolates to these otherwise
    return table if is_sound(table := noise_table(own.f, own.nfmin, own.y_opt, own.rn)) else None


def from_network(network: Network, repair: str | None = None) -> Measurement:
    name = str(network.name or "network")
    if not len(network.f):
        raise InputError(name, "the network holds no data")
    if not np.all(np.isfinite(network.z0) & (network.z0 != 0) & (network.z0.real >= 0)):
        raise InputError(name, "a reference impedance is zero, negative or not finite; set the network's z0")
    f, s, z0 = (np.array(each) for each in (network.f, network.s, network.z0))
    names = tuple(map(str, getattr(network, "port_names", None) or ()))
    names = names if len(names) == s.shape[1] else ()
    data = sorted_and_checked(Measurement(name, None, f, s, z0, network.s_def, (), names, noise=_noise_of(network)))
    # A network that was read from a file still shows the rounding of its digits.
    rounding = next(filter(None, (Rounding.of(data.s, form) for form in FIELDS["form"])), None)
    return _examined(replace(data, rounding=rounding), repair)
