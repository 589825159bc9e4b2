"""Reading users' text in any ordinary encoding, and naming their files."""

import io
import json
import math
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

from .errors import InputError
from .resources import need_memory

PathLike = str | os.PathLike[str]
TOUCHSTONE = re.compile(r"\.([ghsyz]\d+p|ts)", re.IGNORECASE)
LARGEST_TEXT = 2**24  # bytes
LARGEST_JSON = 2**30  # bytes
PARSING_BYTES = 12  # the memory that parsing needs for each byte of JSON
ENCODINGS = [
    "ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be", "cp1252", "latin_1",
]  # fmt: skip


def text_stream(content: bytes) -> io.TextIOWrapper:
    """The text in these bytes, with plain line ends. What is not Unicode is taken for Western European."""
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False).best()
    assert best is not None  # any bytes are Latin-1
    return io.TextIOWrapper(io.BytesIO(content), best.encoding)


def open_input(path: PathLike) -> BinaryIO:
    try:
        return open(path, "rb")
    except FileNotFoundError:
        raise InputError(path, "there is no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(path, f"it cannot be read ({getattr(error, 'strerror', error)}); check the path") from None


def read_text(path: PathLike, most: int = LARGEST_TEXT) -> str:
    """A text file of `most` bytes at most."""
    with open_input(path) as stream:
        size, content = os.fstat(stream.fileno()).st_size, b""
        if size <= most:  # a pipe tells its size only as it is read
            need_memory(PARSING_BYTES * size, "reading it", "give a smaller file", path)
            content = b"".join(islice(iter(lambda: stream.read(2**20), b""), (most >> 20) + 1))
    if max(size, len(content)) > most:
        raise InputError(path, f"it is larger than the limit of {most >> 20} MB; check that it is the right file")
    return text_stream(content).read().lstrip("\ufeff").rstrip("\x1a")


def file_identity(path: PathLike) -> object:
    """A key that is equal for two paths to one file, through links too, and before the file exists."""
    with suppress(OSError, ValueError):
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def base_name(path: PathLike) -> str:
    """A file's name without its folders, whichever system wrote the path."""
    return PureWindowsPath(os.fspath(path)).name or os.fspath(path)


def name_below(folder: PathLike, path: PathLike) -> str:
    """A file's path below `folder`, or its base name if it lies elsewhere."""
    folder, whole = (Path(os.path.abspath(each)) for each in (folder, path))
    return whole.relative_to(folder).as_posix() if whole.is_relative_to(folder) else whole.name


def relative_path(beside: PathLike, target: PathLike) -> str:
    """The path from the folder of one file to another file. One on another drive is named in full."""
    start, folder = (os.path.realpath(Path(each).parent) for each in (beside, target))
    with suppress(ValueError):
        folder = os.path.relpath(folder, start)
    return Path(folder, Path(target).name).as_posix()


def nearby_path(beside: PathLike, target: PathLike) -> str | None:
    """The path from one result to another that lies below it or in a folder next to it.

    None for any other, since the way there would tell of the user's folders.
    """
    way = Path(relative_path(beside, target))
    downwards = [part for part in way.parts if part != ".."]
    return None if way.is_absolute() or (".." in way.parts and len(downwards) > 2) else way.as_posix()


def as_path_list(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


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
