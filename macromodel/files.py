"""Reading users' text in any ordinary encoding, and writing files whole or not at all."""

import codecs
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """From the byte-order mark, or from the zero bytes that UTF-16 puts beside ASCII."""
    for mark, encoding in MARKS:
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


def read_text(path: PathLike) -> str:
    """A small text file, with plain line ends. What is not Unicode is taken as Windows-1252."""
    with open_input(path) as stream:
        content = stream.read()
    encoding = encoding_of(content[:4096])
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def identity(path: PathLike) -> object:
    """Equal for two paths to one file, whether through links or before it exists."""
    try:
        status = os.stat(path)
        return status.st_dev, status.st_ino
    except OSError:
        return os.path.normcase(os.path.realpath(path))


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Refuse, before any work, outputs that would replace an input, a folder or one another."""
    taken, seen = {identity(path) for path in inputs}, set()
    for path in outputs:
        if (same := identity(path)) in taken:
            raise InputError(path, "this is an input, and is never overwritten; choose another output name")
        if same in seen:
            raise InputError(path, "two outputs have this name; choose another for one of them")
        if os.path.isdir(path):
            raise InputError(path, "this is a folder; give a file name")
        parent = next(folder for folder in Path(os.path.abspath(path)).parents if os.path.exists(folder))
        if not os.path.exists(path) and not (parent.is_dir() and os.access(parent, os.W_OK)):
            raise InputError(path, f"it cannot be written, since {parent} is not a writable folder; choose another")
        seen.add(same)


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write beside the target and rename, so that no reader ever sees part of a file."""
    target = Path(os.path.realpath(path))
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    scratch = target.with_name(f".macromodel-{os.urandom(6).hex()}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(data)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(path, f"it cannot be written ({error.strerror}); choose another place") from None


def read_json(path: PathLike, what: str) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(path, f"this is not whole JSON; give {what}", getattr(error, "lineno", None)) from None
    if not isinstance(document, dict):
        raise InputError(path, f"this JSON holds no object; give {what}")
    return document
