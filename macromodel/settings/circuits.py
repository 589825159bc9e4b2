"""The words in which --load and --dc describe small circuits."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ..errors import OptionError
from .quantities import OHMS, count, with_prefix

DC_WORDS = ("auto", "free", "open")
MOST_PORTS = 10_000  # the highest port number that --load may name
MOST_COPIES = 1_000_000  # of a part, in parallel
VALUE_RANGES = {"ohm": (0, 1e30), "H": (0, 1e6), "F": (1e-21, 1e6)}
FILE_AND_MEMBER = re.compile(r"(.*?\.[a-z]\w*)(?::([^:/\\]+))?", re.IGNORECASE | re.DOTALL)
CAPITAL_M = re.compile(rf"\s*([\d.]+(?:[eE][+-]?\d+)?)\s*M((?i:{OHMS}|h|f))?\s*")


class Series(NamedTuple):
    """A resistor, a coil and a capacitor in series."""

    ohms: float = 0.0
    henries: float = 0.0
    elastance: float = 0.0  # one over the capacitance


class Branch(NamedTuple):
    """Between two ports, counted from 1, or from a port to the return, which is 0."""

    first: int
    second: int
    value: Series


Branches = tuple[Branch, ...]


def _value(word: str, number: str, unit: str) -> float:
    low, high = VALUE_RANGES[unit]
    if not low <= (value := with_prefix(number, OHMS if unit == "ohm" else "")) <= high:
        raise OptionError(f"'{word}' is outside the limits of {low:g} to {high:g} {unit}; check its prefix")
    return value


def _element(word: str) -> Series:
    if ambiguous := CAPITAL_M.fullmatch(word):
        number, unit = ambiguous[1], ambiguous[2] or ""
        remedy = f"write {number}m{unit} or {number}meg{unit}"
        raise OptionError(f"SPICE reads the M of '{word.strip()}' as milli, and SI as mega; {remedy}")
    match (word := word.strip())[-1:].lower():
        case "h":
            return Series(henries=_value(word, word[:-1], "H"))
        case "f":
            return Series(elastance=1 / _value(word, word[:-1], "F"))
    return Series(_value(word, word, "ohm"))


def with_meg(text: str) -> str:
    """Respell the capital M, which meant mega, in words that an earlier release stored."""
    words = re.split(r"((?<![\d.][eE])[+=,])", text)
    return "".join(f"{match[1]}meg{match[2] or ''}" if (match := CAPITAL_M.fullmatch(word)) else word for word in words)


def _series(words: str) -> Series:
    """Parse `5mohm+0.4nH+10uF`, `open` or `short`."""
    if words.lower() in ("open", "short"):
        return Series(math.inf if words.lower() == "open" else 0.0)
    return Series(*map(sum, zip(*map(_element, re.split(r"(?<![\d.][eE])\+", words)), strict=True)))


def dc_branches(value: str) -> Branches | None:
    """Parse `open`, or branches such as `1:2=0.4,3:0=1k,4:5=100nF`. None for anything else."""
    if value == "open":
        return ()
    if not re.match(r"\s*\d+\s*:\s*\d+\s*(=|,|$)", value):
        return None
    items = map(re.compile("[:=]").split, value.split(","))
    branches = tuple(Branch(int(first), int(second), _element(word)) for first, second, word in items)
    if any(first == second or min(first, second) < 0 or part.henries for first, second, part in branches):
        raise ValueError(value)
    return branches


def names_file(dc: str) -> bool:
    return dc not in DC_WORDS and dc_branches(dc) is None


def load_ports(item: str) -> tuple[int, ...]:
    """Parse the ports of `3-10=WHAT` or `11,12=WHAT`."""
    ports, what = item.split("=", 1)
    spans = [[count(end) for end in word.split("-", 1)] for word in ports.split(",")]
    if not what.strip() or any(not span[0] <= span[-1] <= MOST_PORTS for span in spans):
        raise ValueError(item)
    return tuple(port for span in spans for port in range(span[0], span[-1] + 1))


def _counted(words: str) -> tuple[int, str]:
    match = re.fullmatch(r"\s*(\d+)\s*\*(.*)", words)
    if match and int(match[1]) > MOST_COPIES:
        raise OptionError(f"--load has {match[1]} parts in parallel, and the limit is {MOST_COPIES:,}; give fewer")
    return (count(match[1]), match[2].strip()) if match else (1, words.strip())


def part_or_file(words: str) -> Series | str:
    """Parse elements in series, or else return the words as the name of a file."""
    try:
        return _series(words)
    except OptionError:
        raise
    except ValueError:
        if FILE_AND_MEMBER.fullmatch(words):
            return words
        raise


def load_parts(item: str) -> list[tuple[int, Series | str]]:
    """The parts in parallel of `3=4*part.s2p||3mohm+47uF`: how many of each, and its values or its file."""
    return [(copies, part_or_file(words)) for copies, words in map(_counted, item.split("=", 1)[1].split("||"))]


def file_and_member(words: str) -> tuple[str, str | None]:
    """Split `FILE:NAME`, where NAME is one subcircuit of a library."""
    match = FILE_AND_MEMBER.fullmatch(words)
    return (match[1], match[2]) if match else (words, None)


def load_files(item: str) -> list[str]:
    return [file_and_member(part)[0] for _, part in load_parts(item) if isinstance(part, str)]


def with_files(item: str, moved: Callable[[str], str]) -> str:
    """The same load, with each file at its `moved` path."""
    ports, what = item.split("=", 1)
    parts = []
    for copies, words in map(_counted, what.split("||")):
        words = moved(words) if isinstance(part_or_file(words), str) else words
        parts.append(words if copies == 1 else f"{copies}*{words}")
    return f"{ports}={'||'.join(parts)}"
