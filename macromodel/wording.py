"""Numbers and users' text as people read them."""

import math
import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

OUR_EXPORT = "Sampled from a model by macromodel"
NAMED_BANDS = 3
DC_SOURCES = {
    "row": "held to the file's 0 Hz row",
    "extrapolated": "extrapolated from the data",
    "stated": "as stated by --dc",
    "free": "unknown, so do not rely on it; --dc states it",
}


def hertz(value: float, digits: int = 6) -> str:
    step = min(max(int(math.log10(value) // 3), 0), 4) if value > 0 else 0
    return f"{value / 1000**step:.{digits}g} {('', 'k', 'M', 'G', 'T')[step]}Hz"


def with_si_prefix(value: float, unit: str) -> str:
    step = min(max(-int(math.log10(value) // 3), 0), 5) if value else 0
    return f"{float(f'{value * 1000**step:.3g}'):g} {('', 'm', 'u', 'n', 'p', 'f')[step]}{unit}"


def percent(share: float) -> str:
    return f"{100 * share:{'.2g' if share < 0.995 else '.0f'}}%"


def seconds(value: float) -> str:
    return with_si_prefix(value, "s")


def steps_line(steps: Sequence[dict[str, float]]) -> str:
    """The longest time step for each edge."""
    first, *slower = (f"{seconds(each['max_step'])} for edges of {seconds(each['edge'])}" for each in steps)
    return f"at most {first}; {', '.join(slower)}"


def printable(text: object) -> str:
    """Make text one line, with control characters spelled out, so that it cannot steer a terminal or start a card."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def in_ascii(text: str) -> str:
    return printable(text).encode("ascii", "backslashreplace").decode()


def from_ascii(text: str) -> str:
    """Undo `in_ascii`, for the characters that can be printed."""

    def character(found: re.Match[str]) -> str:
        own = chr(int(found[0][2:], 16))
        return own if own.isprintable() and not own.isascii() else found[0]

    return re.sub(r"\\(x[\da-f]{2}|u[\da-f]{4}|U000[\da-f]{5})", character, text)


def entry_label(row: int, column: int, letter: str = "S") -> str:
    return f"{letter}{row + 1}{',' if max(row, column) > 8 else ''}{column + 1}"


def path_name(ports: Sequence[int]) -> str:
    return f"{ports[0]} to {ports[1] or 'return'}"


def comma_list(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def bands_text(f: Any, marked: Any) -> str:
    """Say where in the sweep `f` the `marked` rows lie. Bands that are clearly apart are listed apart."""
    rows = [row for row, is_marked in enumerate(marked) if is_marked]
    apart = sorted((pair for pair in pairwise(rows) if pair[1] - pair[0] > 1 + len(f) // 20), key=lambda p: p[0] - p[1])
    edges = sorted([*rows[:1], *chain(*apart[: NAMED_BANDS - 1]), *rows[-1:]])
    spans = ((hertz(f[low], 4), hertz(f[high], 4)) for low, high in zip(edges[::2], edges[1::2], strict=True))
    return comma_list([f"at {low}" if low == high else f"from {low} to {high}" for low, high in spans])


def port_names_text(row: int, column: int, names: Sequence[str]) -> str:
    """An entry's ports by name, if they have names."""
    if not names or not (names[row] and names[column]):
        return ""
    return f", {names[row]}" if row == column else f", {names[column]} to {names[row]}"
