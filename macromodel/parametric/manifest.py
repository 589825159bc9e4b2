"""The manifest of a sweep, as spreadsheets save it."""

import csv
import io
import os
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from ..arrays import Real
from ..errors import InputError
from ..files import PathLike, file_identity, name_below, read_text
from ..findings import Finding
from .values import decimal

LEAST_VALUES = 3  # two to fit, and one between them to test on
FILE_COLUMN = ("file", "filename", "file name")
Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Manifest:
    """Rows are sorted by their values."""

    path: str
    names: tuple[str, ...]
    files: list[Path]
    values: Real  # (files, parameters)
    rows: list[int]
    findings: list[Finding]

    @property
    def file_names(self) -> list[str]:
        return [name_below(Path(self.path).parent, file) for file in self.files]


def _table(path: PathLike) -> tuple[str, list[Row]]:
    """The delimiter and the rows from the header on. The header is the first row with a `file` cell beside others."""
    text = read_text(path)
    for delimiter in ",;\t|":
        try:
            rows = [
                [cell.strip() for cell in row]
                for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            ]
        except csv.Error:
            continue
        filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
        for start, (_, row) in enumerate(filled):
            if sum(map(bool, row)) > 1 and any(cell.casefold() in FILE_COLUMN for cell in row):
                return delimiter, [filled[start]] + [
                    (n, row) for n, row in filled[start + 1 :] if not row[0].startswith("# ")
                ]
    raise InputError(path, "no row names a 'file' column and a parameter; begin with a header such as file,er")


def _ignoring_case(folder: Path, parts: tuple[str, ...]) -> Path | None:
    for part in parts:
        if not os.path.exists(folder / part) and os.path.isdir(folder):
            alike = [entry.name for entry in folder.iterdir() if entry.name.casefold() == part.casefold()]
            part = alike[0] if len(alike) == 1 else part
        folder /= part
    return folder if os.path.isfile(folder) else None


def _locate(folder: Path, written: str) -> Path | None:
    """The file as written; or with Windows' slashes and case; or, from another machine's drive, by its tail."""
    if os.path.isfile(folder / written):
        return folder / written
    path = PureWindowsPath(written)
    tails = [path.parts[k:] for k in range(1, len(path.parts))] if path.drive else [] if path.anchor else [path.parts]
    return next(filter(None, (_ignoring_case(folder, tail) for tail in tails)), None)


def _column(path: PathLike, name: str, cells: list[tuple[int, str]], delimiter: str) -> list[float]:
    """Parse one column of numbers. `1,500` is refused where its comma could be a decimal or a thousands mark."""

    def grouped(cell: str, mark: str) -> bool:
        return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell))

    commas = any("," in cell and "." not in cell and not grouped(cell, ",") for _, cell in cells)
    points = any("." in cell and "," not in cell and not grouped(cell, ".") for _, cell in cells)
    values = []
    for row, cell in cells:
        if (grouped(cell, ",") and not commas and (delimiter != ";" or points)) or (grouped(cell, ".") and commas):
            raise InputError(
                path,
                f"row {row}: {name} is '{cell}', which could be read in two ways; "
                "write it without a thousands mark, or with another digit",
            )
        try:
            values.append(decimal(cell))
        except ValueError:
            raise InputError(
                path, f"row {row}: {name} is '{cell[:40]}'; write a plain number, with any unit in the header"
            ) from None
    return values


def _columns(path: PathLike, head: Row, body: list[Row]) -> tuple[int, list[int]]:
    number, header = head
    named = [k for k, cell in enumerate(header) if cell]
    if len({header[k].casefold() for k in named}) < len(named):
        raise InputError(path, f"row {number}: two columns have the same name; rename one")
    for number, row in body:
        if any(cell and k not in named for k, cell in enumerate(row)):
            raise InputError(
                path, f"row {number}: a cell has no column name; with decimal commas, separate cells by semicolons"
            )
    file = next(k for k in named if header[k].casefold() in FILE_COLUMN)
    return file, [k for k in named if k != file]


def _holds_units(row: list[str], file: int) -> bool:
    """A row under the header that names no data file and gives no number."""
    named = re.search(r"\.\w+$", "".join(row[file : file + 1]))
    return not named and not any(re.match(r"[+\-\u2212]?[.,]?\d(?!/)", cell) for cell in row)


def read_manifest(path: PathLike) -> Manifest:
    """Read and check a manifest, and sort its rows by their values."""
    delimiter, (head, *body) = _table(path)
    file = next(k for k, cell in enumerate(head[1]) if cell.casefold() in FILE_COLUMN)
    if body and _holds_units(body[0][1], file):
        body = body[1:]
    file, columns = _columns(path, head, body)
    body = [(number, row + [""] * len(head[1])) for number, row in body]
    numeric = [k for k in columns if any(re.match(r"[+\-\u2212]?[.,]?\d", row[k]) for _, row in body)] or columns
    notes = [
        Finding("file", f"column '{head[1][k]}' is no parameter", "it holds no numbers", "remove it")
        for k in columns
        if k not in numeric
    ]
    columns = numeric
    names = tuple(head[1][k] for k in columns)
    rows = [number for number, _ in body]
    values = np.array([_column(path, head[1][k], [(n, row[k]) for n, row in body], delimiter) for k in columns]).T
    files: list[Path] = []
    seen: dict[object, int] = {}
    for (number, row), point in zip(body, values, strict=True):
        if not row[file] or (located := _locate(Path(path).parent, row[file])) is None:
            raise InputError(path, f"row {number}: there is no file '{row[file]}'; paths are relative to the manifest")
        for key, what in ((("point", *point), "these parameter values are"), (file_identity(located), "this file is")):
            if seen.setdefault(key, number) != number:
                raise InputError(path, f"row {number}: {what} already in row {seen[key]}; remove one of the rows")
        files.append(located)
    for name, column in zip(names, values.T, strict=True):
        if (count := len(set(column))) < LEAST_VALUES:
            where = f"rows {head[0]} to {max(rows, default=head[0])}"
            raise InputError(
                path,
                f"{where}: {name} has too few values, {count} where {LEAST_VALUES} are needed; "
                "add files, or drop the column",
            )
    order = np.lexsort(values.T[::-1])
    return Manifest(str(path), names, [files[k] for k in order], values[order], [rows[k] for k in order], notes)
