"""The one rule for what may be replaced, and writing files whole or not at all."""

import errno
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import OutputError
from .files import TOUCHSTONE, PathLike, file_identity
from .wording import OUR_EXPORT, OUR_NETLIST

SCRIPT_NAME = "macromodel-plots.js"
OTHER_SUFFIXES = (".json", ".html", ".htm", ".xml", ".npz", ".mat", ".csv", ".toml")
HEAD_BYTES = 2**16  # how much of a file is read to tell who wrote it
# How each kind of file that we write begins, in every release.
OUR_BEGINNINGS = (
    rf"(\*|//) {OUR_NETLIST} ",
    rf"! ?{OUR_EXPORT} ",
    r'\{\s*"format": "macromodel-',
    r'\{\s*"schema": \d+,\s*"(version|ok)": (.|\n)*"(warnings|results)": \[',
    r"<!doctype html>(.*\n){1,8}<title>.* macromodel</title>",
    r'<\?xml.*\s*<testsuites.*\s*<testsuite .*name="macromodel"',
)
TOUCHSTONE_BEGINNING = re.compile(
    r"([ \t]*(!.*)?\r?\n)*[ \t]*(\[version\]|#.*\b[kmgt]?hz\b.*\b(ri|ma|db)\b)", re.IGNORECASE
)


def _head(path: PathLike) -> str:
    with suppress(OSError), open(path, "rb") as stream:
        return stream.read(HEAD_BYTES).decode("ascii", "ignore").replace("\0", "")
    return ""


def is_ours(path: PathLike) -> bool:
    """Whether this release or an earlier one wrote the file."""
    head = _head(path) if os.path.isfile(path) else ""
    is_script = Path(path).name == SCRIPT_NAME and head.startswith("/**") and "plotly.js" in head[:100]
    return is_script or any(re.match(beginning, head) for beginning in OUR_BEGINNINGS)


def _is_touchstone(path: PathLike) -> bool:
    named = TOUCHSTONE.fullmatch(Path(os.path.realpath(path)).suffix) and os.path.getsize(path)
    return bool(named or TOUCHSTONE_BEGINNING.match(_head(path)))


def _objection(path: PathLike, user_named_it: bool) -> str | None:
    """Say why no file may be written at `path`, and what to do."""
    if os.path.isdir(path):
        return "this is a folder; give a file name"
    folders = Path(os.path.realpath(path)).parents
    parent = next((folder for folder in folders if os.path.exists(folder)), Path(Path(path).anchor))
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        return f"it cannot be written, since {parent} is not a writable folder; choose another"
    if not os.path.exists(path):
        return None
    if not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):  # root may write to any file
        return "this file is read-only; make it writable, or choose another output name"
    if is_ours(path):
        return None
    if _is_touchstone(path):
        return "this is a Touchstone file that macromodel did not write; choose another output name"
    if user_named_it:
        return None
    return "macromodel did not write this file; move it away, or name the outputs yourself with -o and --report"


def check_outputs(named: Iterable[PathLike], inputs: Iterable[PathLike], chosen: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, outputs that would replace one another or a file that must stay.

    A name that the user has `named` replaces anything but an input, a Touchstone file that we did not write, or a
    read-only file. One that we have `chosen` replaces only a file that we wrote.
    """
    taken, seen = {file_identity(path) for path in inputs}, set()
    for path, user_named_it in [*((path, True) for path in named), *((path, False) for path in chosen)]:
        if str(path) == "-":
            continue
        if (same := file_identity(path)) in taken:
            raise OutputError(path, "this is an input, and is never overwritten; choose another output name")
        if same in seen:
            raise OutputError(path, "two outputs have this name; choose another for one of them")
        if not is_stream(path) and (objection := _objection(path, user_named_it)):
            raise OutputError(path, objection)
        seen.add(same)


def is_stream(path: PathLike) -> bool:
    """Whether this is standard output, a device or a pipe, which is written in place with nothing beside it."""
    real = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return str(path) == "-" or real or os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))


def refuse_other_format(path: PathLike, what: str, *own: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in own and (TOUCHSTONE.fullmatch(suffix) or suffix in OTHER_SUFFIXES):
        raise OutputError(path, f"{suffix} names another format, and this output is {what}; choose another suffix")


def _write_stream(path: PathLike, data: bytes) -> None:
    if str(path) == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
    else:
        with open(path, "ab") as stream:
            stream.write(data)


def _write_like(original: Path, path: Path, data: bytes) -> None:
    """Write a new file that, from its first byte, only those may read who may read the `original`."""
    if original.exists():
        status = original.stat()
        path.touch(0o600)
        if sys.platform != "win32":
            for owner in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):  # only root may give a file away
                    os.chown(path, *owner)
        with suppress(OSError):  # some drives have no modes
            path.chmod(stat.S_IMODE(status.st_mode))
    path.write_bytes(data)


def write_all_or_none(contents: Mapping[Any, str | bytes]) -> None:
    """Write all files whole, or none. A file that is replaced keeps its mode.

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
            _write_like(target, staged[-1][2], data)
        for entry in reversed(staged):
            path, target, scratch = entry
            if len(staged) > 1 and target.exists():
                _write_like(target, scratch.with_suffix(".old"), target.read_bytes())
                shutil.copystat(target, scratch.with_suffix(".old"))
            os.replace(scratch, target)
            done.append((target, scratch.with_suffix(".old")))
        done.clear()
    except OSError as error:
        raise OutputError(path, f"it cannot be written ({error.strerror}); close it, or choose another place") from None
    finally:
        for target, old in done:  # after an error or an interrupt, put back what was there
            with suppress(OSError):
                os.replace(old, target) if old.exists() else target.unlink()
        for *_, scratch in staged:
            for leftover in (scratch, scratch.with_suffix(".old")):
                with suppress(OSError):
                    leftover.unlink()


def write_named(contents: Mapping[Any, str | bytes], inputs: Iterable[PathLike]) -> None:
    """Check and write files that a caller of the Python API has named."""
    check_outputs(contents, inputs)
    write_all_or_none(contents)
