"""Numbers as users write them: with prefixes and units. Each function raises ValueError for what it cannot read."""

import math
import re
from numbers import Integral
from typing import Any

OHMS = "ohms?|r|\u03a9|\u2126"
FREQUENCY_RANGE = (1e-6, 1e16)  # hertz; 0 Hz is allowed too
LARGEST_COUNT = 10_000_000
PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}  # "m" is mega: Touchstone ignores case, and has no millihertz
SI_PREFIXES = {
    "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "meg": 6, "g": 9, "t": 12,
}  # fmt: skip


def number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(result := float(value)):
        raise ValueError(value)
    return result


def within(value: Any, low: float, high: float) -> float:
    if not low <= (result := number(value)) <= high:
        raise ValueError(value)
    return result


def frequency(value: Any) -> float:
    """Parse `2e9`, `2G` or `2 GHz` as hertz."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*([\d.]+)\s*([kmgt]?)(?:hz)?\s*", value.lower())):
        value = f"{match[1]}e{PREFIXES[match[2]]}"
    elif isinstance(value, str):
        value = value.lower().strip().removesuffix("hz")
    return number(value) and within(value, *FREQUENCY_RANGE)


def duration(value: Any) -> float:
    """Parse `2e-12`, `2p` or `2 ps` as seconds."""
    return within(with_prefix(value, "s") if isinstance(value, str) else value, 1e-15, 1)


def with_prefix(text: str, unit: str) -> float:
    """Parse `2e-3`, `2m` or `2 m`, with or without the `unit`.

    `M` and `meg` are mega; other letters have either case.
    """
    match = re.fullmatch(rf"\s*([\d.]+(?:e[+-]?\d+)?)\s*(meg|[fpnuµμmkgt]??)(?:{unit})?\s*", text, re.IGNORECASE)
    if not match:
        raise ValueError(text)
    return number(match[1]) * 10.0 ** (6 if match[2] == "M" else SI_PREFIXES[match[2].lower()])


def tolerance(value: Any) -> float:
    if isinstance(value, str) and value.lower().rstrip().endswith("db"):
        value = 10 ** (min(number(value.rstrip()[:-2]), 0) / 20)
    if not 1e-15 <= (result := number(value)) < 1:
        raise ValueError(value)
    return result


def change(value: Any) -> float:
    """A limit on drift: as a tolerance, or in percent."""
    is_percent = isinstance(value, str) and value.rstrip().endswith("%")
    return tolerance(number(value.rstrip()[:-1]) / 100 if is_percent else value)


def count(value: Any, most: int = LARGEST_COUNT) -> int:
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, bool) or not isinstance(value, Integral | str) or not 1 <= int(value) <= most:
        raise ValueError(value)
    return int(value)


def text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError(value)
    return value
