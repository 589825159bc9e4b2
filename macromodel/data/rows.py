"""The data lines of a Touchstone file: tidied, grouped by frequency, and handed to scikit-rf in pieces."""

import io
import math
import re
from itertools import pairwise
from typing import NoReturn

import numpy as np

from ..arrays import Complex, Real
from ..findings import Finding
from .header import MOST_POINTS, Header

PIECE = 2**20  # numbers parsed at once; scikit-rf keeps each as a Python float
TOO_MANY = f"there are more than the limit of {MOST_POINTS:,} frequencies; export fewer"
FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")
LOOKALIKES = str.maketrans("\u2212\u2013\udc96\udca0\ufeff\u200b", "---   ")  # \udcNN is a Windows-1252 byte


def tidy(line: str) -> str:
    """Turn separators into spaces. Commas are decimal marks where the line has no point and no number has two."""
    line = line.replace(";", " ")
    if "," not in line:
        return line
    separating = "." in line or re.search(r",\S*,|,\s|,$|\s,\s", line)
    return line.replace(",", " " if separating else ".")


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return word.isascii() and "_" not in word


class Rows:
    def __init__(self, header: Header, line: int, data_lines: int) -> None:
        """Begin the data at this `line`. The file has at least so many `data_lines`."""
        self.header, self.ports = header, header.begin_data(line)
        self.size = 1 + (2 * self.ports**2 if header.matrix == "full" else self.ports * (self.ports + 1))
        self._data_lines = data_lines
        self.starts: list[int] = []  # the line on which each frequency begins
        self._pending: list[tuple[int, str]] = []
        self._have, self._first_width, self._same_width = 0, 0, True
        self._heads = ["", ""]  # the last two frequencies, as written
        self._noise = False
        self._last: list[list[str]] = [[], []]  # the final lines of the last two rows
        self._f: list[Real] = []
        self._values: list[Complex] = []

    def _is_noise(self, words: list[str]) -> bool:
        """Whether a line holds version 1 noise parameters: five numbers, from where the frequency stops rising."""
        if self.ports != 2 or self.header.version2 or len(words) != 5 or self._first_width in (0, 5):
            return False
        heads = [self._heads[0] or "-1", self._heads[1], words[0]]
        if not self._noise and all(map(_is_number, heads)):
            before, last, now = map(float, heads)
            self._noise = before <= last >= now
        return self._noise

    def _too_many(self) -> bool:
        """Whether the limit is passed. In version 1 every frequency takes as many lines, so the first one tells."""
        if len(self.starts) == 1 and self._pending and not self.header.version2:
            return self._data_lines > MOST_POINTS * len(self._pending)
        return len(self.starts) >= MOST_POINTS

    def add(self, line: int, text: str) -> None:
        """Take in one line of data."""
        if "," in text or ";" in text:
            text = tidy(text)
        if "D" in text or "d" in text:
            text = FORTRAN_EXPONENT.sub("e", text)
        if not (words := text.split()):
            return
        if self.header.version2 and self._have + len(words) > self.size:  # these rows may wrap anywhere
            for part in self._pieces(words):
                self.add(line, " ".join(part))
            return
        if not self._have:
            if self._is_noise(words):
                self.header.noise_rows.append(words)
                return
            if self._too_many():
                self.header.refuse(None, TOO_MANY)
            self.starts.append(line)
            self._first_width = self._first_width or len(words)
            self._heads = [self._heads[1], words[0]]
        self._pending.append((line, text if self._have else "\n" + text))
        self._same_width &= len(words) == self._first_width
        self._have += len(words)
        if self._have > self.size:
            self._misshapen(line, f"the row that begins on line {self.starts[-1]} does not end with a line")
        if self._have == self.size:
            self._have, self._last = 0, [self._last[1], words]
            if (len(self.starts) - sum(map(len, self._f))) * self.size >= PIECE:
                self._parse()

    def _pieces(self, words: list[str]) -> list[list[str]]:
        edges = [0, *range(self.size - self._have, len(words), self.size), len(words)]
        return [words[start:stop] for start, stop in pairwise(edges)]

    def _check_words(self) -> None:
        for line, text in self._pending:
            for word in text.split():
                if not _is_number(word):
                    self.header.refuse(line, f"'{word[:40]}' is not a number; correct it, or begin a comment with '!'")

    def _misshapen(self, line: int, cause: str) -> NoReturn:
        self._check_words()
        self.header.refuse(
            line,
            f"{cause}: a {self.ports}-port needs {self.size} numbers for each frequency; "
            "check that the port count in the file's name is right, and that the file is complete",
        )

    def _numbers(self, rows: list[str]) -> tuple[Real, Complex]:
        """Have scikit-rf parse these rows, as plain S data under a version 2 header, where it makes no guesses."""
        from skrf.io.touchstone import Touchstone

        header = self.header
        by_column = header.matrix == "full" and header.order != "12_21"
        stream = io.StringIO(
            f"[Version] 2.0\n# Hz S {header.option('form')} R 50\n[Number of Ports] {self.ports}\n"
            f"[Two-Port Data Order] {'21_12' if by_column else '12_21'}\n[Matrix Format] {header.matrix}\n"
            + "\n".join(["[Network Data]", *rows, ""])
        )
        stream.name = "data.ts"
        with np.errstate(all="ignore"):
            return Touchstone(stream).get_sparameter_arrays()

    def _parse(self) -> None:
        """Parse the pending lines."""
        if not self._pending:
            return
        body = " ".join(text for _, text in self._pending)
        if "_" in body or not body.isascii():  # Python's float() takes these
            self._check_words()
        try:
            f, values = self._numbers(body.split("\n")[1:])
        except ValueError:
            self._check_words()
            raise
        self._f.append(f)
        self._values.append(values)
        self._pending = []

    def finish(self, ends_cleanly: bool) -> tuple[Real, Complex]:
        """Check the end of the data, and return frequencies in the file's unit and matrices of its parameter."""
        if self._have:
            self._misshapen(self._pending[-1][0], f"the data stop after {self._have} numbers of the last row")
        fewer = math.isqrt(max(self._first_width - 1, 0) // 2)
        if (
            self._same_width
            and not self.header.version2
            and 0 < fewer < self.ports
            and self._first_width == 1 + 2 * fewer**2 < self.size
        ):
            self._misshapen(self.starts[0], f"every line holds a whole {fewer}-port")
        before, last = self._last
        if not ends_cleanly and not self._noise:
            tail = [word for _, text in self._pending[-3:] for word in text.split()][-min(self.size - 1, 8) :] or last
            if _cut_short(before[-1:] + tail[:-1], tail[-1]):
                self.header.refuse(self.starts[-1], "the file stops inside its last number; copy or export it again")
            if self.header.version2:
                cause = "the file ends with no [End] and no line end"
                self.header.notes.append(
                    Finding("file", "its last number may be cut", cause, "copy or export it again")
                )
        self._parse()
        return np.concatenate(self._f), np.concatenate(self._values)


def _cut_short(before: list[str], last: str) -> bool:
    """Whether the last number lacks the exponent, or some of the decimals, that the numbers before it all have."""
    exponent = re.compile(r".*[eE][+-]\d\d+")
    if all(exponent.fullmatch(word) for word in before):
        return bool(before) and not exponent.fullmatch(last)
    decimals = {len(word.partition(".")[2]) for word in before}
    return len(before) >= 4 and len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals) and min(decimals) > 2
