"""Numbers and users' text as people read them."""

import math
import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

OUR_EXPORT = "Sampled from a model by macromodel"
OUR_NETLIST = "Macromodel written by macromodel"
NAMED_BANDS = 3  # a message lists at most this many frequency bands
DC_SOURCES = {
    "row": "measured",
    "extrapolated": "assumed",
    "stated": "stated",
    "free": "not shown by the data; --dc states it",
}
SI_PREFIXES = dict(enumerate(("f", "p", "n", "u", "m", "", "k", "M", "G", "T"), -5))


def hertz(value: float, digits: int = 6) -> str:
    step = min(max(int(math.log10(value) // 3), 0), 4) if value > 0 else 0
    return f"{value / 1000**step:.{digits}g} {('', 'k', 'M', 'G', 'T')[step]}Hz"


def with_si_prefix(value: float, unit: str) -> str:
    value = float(f"{value:.3g}")
    step = min(max(int(math.log10(abs(value)) // 3), -5), 4) if value else 0
    return f"{value / 1000.0**step:.3g} {SI_PREFIXES[step]}{unit}"


def span(low: float, high: float) -> str:
    ends = hertz(low, 4), hertz(high, 4)
    return f"at {ends[0]}" if ends[0] == ends[1] else f"from {ends[0]} to {ends[1]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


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

    def character(escape: re.Match[str]) -> str:
        own = chr(int(escape[0][2:], 16))
        return own if own.isprintable() and not own.isascii() else escape[0]

    return re.sub(r"\\(x[\da-f]{2}|u[\da-f]{4}|U000[\da-f]{5})", character, text)


def entry_label(row: int, column: int, letter: str = "S") -> str:
    return f"{letter}{row + 1}{',' if max(row, column) > 8 else ''}{column + 1}"


def port_title(index: int, chosen: Sequence[int] | None) -> str:
    """A port of the model, counted from 0, with its number in the file where --ports has changed that."""
    in_file = chosen[index] if chosen else index + 1
    return f"port {index + 1}" + (f" (the file's {in_file})" if in_file != index + 1 else "")


def path_name(ports: Sequence[int]) -> str:
    return f"{ports[0]} to {ports[1] or 'return'}"


def dc_paths_text(paths: Sequence[dict[str, Any]], most: int) -> str:
    """The first few of a report's DC paths."""
    named = [
        f"{path_name(path['ports'])} is {with_si_prefix(path['ohms'], 'ohm')}{' (inverted)' * ('inverted' in path)}"
        for path in paths[:most]
    ]
    more = f" (+{counted(len(paths) - most, 'path')})" if len(paths) > most else ""
    return ", ".join(named) + more or "all ports open"


def comma_list(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def bands_text(f: Any, marked: Any, most: int = NAMED_BANDS) -> str:
    """Say where in the sweep `f` the `marked` points lie. Up to `most` bands that are clearly apart are listed."""
    points = [point for point, is_marked in enumerate(marked) if is_marked]
    apart = sorted(
        (pair for pair in pairwise(points) if pair[1] - pair[0] > 1 + len(f) // 20), key=lambda p: p[0] - p[1]
    )
    edges = sorted([*points[:1], *chain(*apart[: most - 1]), *points[-1:]])
    return comma_list([span(f[low], f[high]) for low, high in zip(edges[::2], edges[1::2], strict=True)])


def port_names_text(row: int, column: int, names: Sequence[str]) -> str:
    """An entry's ports by name, if they have names."""
    if not names or not (names[row] and names[column]):
        return ""
    return f" ({names[row]})" if row == column else f" ({names[column]} to {names[row]})"


def impedance_drift_text(max: float, frequency: float, port: int | None, quantity: str) -> str:
    where = f" at port {port}" if port else ""
    return f"the {quantity} has moved the impedance{where} by {percent(max)} at {hertz(frequency, 4)}"
