"""The option line and the keywords of a Touchstone file."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

from ..errors import InputError, suggestion
from ..findings import Finding

MOST_PORTS = 2048
MOST_POINTS = 10_000_000
FIELDS = {
    "unit": ("hz", "khz", "mhz", "ghz", "thz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "form": ("ma", "db", "ri"),
}
KEYWORDS = (
    "version", "number of ports", "two-port data order", "number of frequencies", "number of noise frequencies",
    "reference", "matrix format", "mixed-mode order", "begin information", "end information", "network data",
    "noise data", "end",
)  # fmt: skip


@dataclass
class Header:
    file: str
    ports: int | None = None
    version2: bool = False
    options: dict[str, str] | None = None  # None until an option line is met
    option_line_ohms: list[float] = field(default_factory=list)
    reference: list[float] | None = None
    order: str | None = None
    matrix: str = "full"
    modes: list[str] | None = None
    points: int | None = None
    noise_rows: list[list[str]] = field(default_factory=list)
    section: str = "head"  # or reference, modes, information, network, noise, end
    newer: str = ""  # why a file of a later version may not be read rightly
    notes: list[Finding] = field(default_factory=list)
    lines: dict[str, int] = field(default_factory=dict)  # where each keyword stood

    def __post_init__(self) -> None:
        if suffix := re.search(r"\.[ghsyz](\d{1,9})p$", self.file.lower()):
            self.ports = int(suffix[1])

    @property
    def resistance(self) -> list[float]:
        return self.option_line_ohms or [50.0]

    @property
    def gives_reference(self) -> bool:
        return bool(self.option_line_ohms or self.reference)

    def refuse(self, line: int | None, cause: str) -> NoReturn:
        raise InputError(self.file, f"{self.newer}; export it as version 2" if self.newer else cause, line)

    def option(self, name: str) -> str:
        return (self.options or {}).get(name, {"unit": "ghz", "parameter": "s", "form": "ma"}[name])

    def _numbers(self, line: int, words: list[str]) -> list[float]:
        try:
            values = [float(word.rstrip(",").replace(",", ".")) for word in words]
        except ValueError:
            values = [math.nan]
        if not all(0 <= value < 1e12 for value in values):
            self.refuse(line, f"'{' '.join(words)[:60]}' is not a list of resistances; correct the reference")
        return values

    def _count(self, line: int, text: str, most: int, what: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < 1:
            self.refuse(line, f"the number of {what} is '{text[:40]}'; write a whole number above zero")
        if int(text) > most:
            self.refuse(line, f"{text} {what} are more than the limit of {most:,}; export fewer")
        return int(text)

    def _options(self, line: int, text: str) -> tuple[dict[str, str], list[float]]:
        """Parse an option line, whose fields may come in any order and case."""
        options: dict[str, str] = {}
        numbers, text = [], re.sub(r"\(\s*([\d.e+]+?)\s*[+-]\s*0*\.?0*j\s*\)", r" \1", text[1:].lower())  # (50+0j)
        for word in re.sub(r"\br\s*=?\s*(?=[\d.+-])", "r ", text).split():
            if name := next((name for name, words in FIELDS.items() if word in words), None):
                if options.setdefault(name, word) != word:
                    self.refuse(line, f"the option line gives both '{options[name]}' and '{word}'; keep one")
            elif word[0] in "0123456789.+-(":
                numbers.append(word)
            elif word not in ("r", "ohm", "ohms"):
                self.refuse(
                    line,
                    f"the option line has '{word[:40]}', which is no frequency unit, parameter or format; "
                    "a frequency sweep has a line such as '# GHz S RI R 50'",
                )
        return options, self._numbers(line, numbers)

    def read_options(self, line: int, text: str) -> None:
        """Take in an option line. Only the first one counts, as the specification says."""
        if self.options is None:
            if self.section in ("network", "noise"):
                self.refuse(line, "the option line follows data; move it before them")
            (self.options, self.option_line_ohms), self.lines["#"] = self._options(line, text), line
            return
        with suppress(InputError):  # column titles, most likely
            options, ohms = self._options(line, text)
            if (options, ohms or [50.0]) != (self.options, self.resistance) and not self.notes:
                text = f"the option line on line {line} was ignored"
                self.notes.append(Finding("file", text, "it differs from the first", "keep only the right one"))

    def read_keyword(self, line: int, text: str) -> None:
        """Take in a line that begins with a keyword in brackets."""
        name, _, value = text[1:].lower().partition("]")
        name = " ".join(name.replace("_", " ").split())
        value = value.strip()
        name = next((known for known in KEYWORDS if known.replace("-", " ") == name.replace("-", " ")), name)
        if self.section == "information":
            self.section = "head" if name == "end information" else self.section
            return
        if name not in KEYWORDS:
            self.refuse(line, f"[{name[:40]}] is not a keyword that can be read; {suggestion(name[:40], KEYWORDS)}")
        if self.section in ("network", "noise") and name not in ("noise data", "end"):
            self.refuse(line, f"[{name}] follows the data; move it before them")
        self.lines[name] = line
        self.section = {"begin information": "information", "noise data": "noise", "end": "end"}.get(name, "head")
        if name == "version":
            self.version2 = not value.startswith("1")
            if re.match(r"[3-9]", value):
                self.newer = f"this is Touchstone version {value[:10]}, and only versions 1 and 2 are known here"
                self.notes.append(Finding("file", "it was read as version 2", self.newer, "export it as version 2"))
        elif name == "number of ports":
            self.ports = self._count(line, value, MOST_PORTS, "ports")
        elif name == "number of frequencies":
            self.points = self._count(line, value, MOST_POINTS, "frequencies")
        elif name == "two-port data order":
            self.order = self._one_of(line, name, value.replace("s", ""), ("12_21", "21_12"))
        elif name == "matrix format":
            self.matrix = self._one_of(line, name, value, ("full", "upper", "lower"))
        elif name == "reference":
            self.section, self.reference = "reference", self._numbers(line, value.split())
        elif name == "mixed-mode order":
            self.section, self.modes = "modes", value.split()

    def _one_of(self, line: int, name: str, value: str, valid: tuple[str, ...]) -> str:
        if value not in valid:
            self.refuse(line, f"[{name}] is '{value[:40]}'; write {' or '.join(valid)}")
        return value

    def continues(self, line: int, words: list[str]) -> bool:
        """Take a line that belongs to a keyword's wrapped list or to a section without network data."""
        if self.section == "reference" and self.reference is not None and len(self.reference) < (self.ports or 0):
            self.reference += self._numbers(line, words)
            return True
        if self.section == "modes" and self.modes is not None and words[0][0] in "sdcSDC":
            self.modes += [word.lower() for word in words]
            return True
        if self.section == "end":
            self.refuse(line, "there are data after [End]; remove them or the keyword")
        if self.section == "noise":
            self.noise_rows.append(words)
        return self.section in ("information", "noise")

    def begin_data(self, line: int) -> int:
        """Check that the header is complete, and return the port count."""
        self.section = "network"
        if not self.ports:
            self.refuse(line, "the port count is unknown; name the file .sNp for N ports, or add [Number of Ports]")
        self._count(line, str(self.ports), MOST_PORTS, "ports")
        if self.reference is not None and len(self.reference) != self.ports:
            cause = f"[Reference] has {len(self.reference)} values for {self.ports} ports; give one for each"
            self.refuse(self.lines["reference"], cause)
        if len(self.resistance) not in (1, self.ports):
            cause = f"the option line has {len(self.resistance)} references for {self.ports} ports"
            self.refuse(self.lines["#"], f"{cause}; give one, or one for each")
        if self.option("parameter") in "gh" and self.ports != 2:
            self.refuse(self.lines["#"], "G and H parameters describe two-ports only; export S parameters")
        return self.ports
