"""Reading users' text in any ordinary encoding, and writing files whole or not at all."""

import codecs
import errno
import json
import os
import re
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError
from .resources import need_memory

PathLike = str | os.PathLike[str]
TOUCHSTONE = re.compile(r"\.([ghsyz]\d+p|ts)", re.IGNORECASE)
OTHER_SUFFIXES = (".json", ".html", ".htm", ".xml", ".npz", ".mat", ".csv", ".toml")
LARGEST_TEXT = 2**24  # bytes
LARGEST_JSON = 2**30
PARSING_BYTES = 12  # for each byte of JSON
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """Tell the encoding from the byte-order mark, or from the zero bytes that UTF-16 puts beside ASCII."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) // 3 and min(even, odd) < len(head) // 20 + 1:
            return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def open_input(path: PathLike) -> BinaryIO:
    try:
        return open(path, "rb")
    except FileNotFoundError:
        raise InputError(path, "there is no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(path, f"it cannot be read ({getattr(error, 'strerror', error)}); check the path") from None


def read_text(path: PathLike, most: int = LARGEST_TEXT) -> str:
    """A text file of `most` bytes at most, with plain line ends. What is not Unicode is taken as Windows-1252."""
    with open_input(path) as stream:
        size, content = os.fstat(stream.fileno()).st_size, b""
        if size <= most:  # a pipe tells its size only as it is read
            need_memory(PARSING_BYTES * size, f"{path}: reading", "give a smaller file")
            content = b"".join(islice(iter(lambda: stream.read(2**20), b""), (most >> 20) + 1))
    if max(size, len(content)) > most:
        raise InputError(path, f"it is larger than the limit of {most >> 20} MB; check that it is the right file")
    encoding = encoding_of(content[:4096])
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def file_identity(path: PathLike) -> object:
    """A key that is equal for two paths to one file, through links too, and before the file exists."""
    with suppress(OSError, ValueError):
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def relative_path(beside: PathLike, target: PathLike) -> str:
    """The path from the folder of one file to another file. One on another drive is named in full."""
    try:
        return Path(os.path.relpath(target, Path(beside).parent)).as_posix()
    except ValueError:
        return Path(os.path.abspath(target)).as_posix()


def as_path_list(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Refuse, before any work, outputs that would replace an input, a folder or one another."""
    taken, seen = {file_identity(path) for path in inputs}, set()
    for path in outputs:
        if str(path) == "-":
            continue
        if (same := file_identity(path)) in taken:
            raise InputError(path, "this is an input, and is never overwritten; choose another output name")
        if same in seen:
            raise InputError(path, "two outputs have this name; choose another for one of them")
        if os.path.isdir(path):
            raise InputError(path, "this is a folder; give a file name")
        folders = Path(os.path.abspath(path)).parents
        parent = next((folder for folder in folders if os.path.exists(folder)), Path(Path(path).anchor))
        if not os.path.exists(path) and not (parent.is_dir() and os.access(parent, os.W_OK)):
            raise InputError(path, f"it cannot be written, since {parent} is not a writable folder; choose another")
        seen.add(same)


def is_stream(path: PathLike) -> bool:
    """Whether this is standard output, a device or a pipe, which is written in place with nothing beside it."""
    real = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return str(path) == "-" or real or os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))


def refuse_other_format(path: PathLike, what: str, *own: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in own and (TOUCHSTONE.fullmatch(suffix) or suffix in OTHER_SUFFIXES):
        raise InputError(path, f"{suffix} names another format, and this output is {what}; choose another suffix")


def _write_stream(path: PathLike, data: bytes) -> None:
    if str(path) == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
    else:
        with open(path, "ab") as stream:
            stream.write(data)


def write_all_or_none(contents: Mapping[Any, str | bytes]) -> None:
    """Write all files whole, or none.

    Each is written beside its target, and then all are renamed, the first one last.
    """
    staged: list[tuple[PathLike, Path, Path]] = []
    done: list[tuple[Path, Path]] = []
    path: PathLike = ""
    try:
        for path, content in contents.items():
            data = content.encode("utf-8", "replace") if isinstance(content, str) else content
            if is_stream(path):
                _write_stream(path, data)
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged.append((path, target, target.with_name(f".macromodel-{os.urandom(6).hex()}.tmp")))
            staged[-1][2].write_bytes(data)
        for entry in reversed(staged):
            path, target, scratch = entry
            if len(staged) > 1 and target.exists():
                shutil.copy2(target, scratch.with_suffix(".old"))
            os.replace(scratch, target)
            done.append((target, scratch.with_suffix(".old")))
        done.clear()
    except OSError as error:
        raise InputError(path, f"it cannot be written ({error.strerror}); close it, or choose another place") from None
    finally:
        for target, old in done:  # after an error or an interrupt, put back what was there
            with suppress(OSError):
                os.replace(old, target) if old.exists() else target.unlink()
        for *_, scratch in staged:
            for leftover in (scratch, scratch.with_suffix(".old")):
                with suppress(OSError):
                    leftover.unlink()


def write_whole(path: PathLike, content: str | bytes) -> None:
    write_all_or_none({path: content})


def read_json(path: PathLike, what: str) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path, LARGEST_JSON))
    except RecursionError:
        raise InputError(path, f"it is nested far more deeply than {what}") from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(path, f"this is not whole JSON; give {what}", getattr(error, "lineno", None)) from None
    if not isinstance(document, dict):
        raise InputError(path, f"this JSON holds no object; give {what}")
    return document
