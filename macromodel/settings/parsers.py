"""What each option may be, and its checked value from text or from a Python value."""

import os
import re
from collections.abc import Callable
from typing import Any

from ..errors import OptionError, suggestion
from ..findings import KINDS, SEVERITIES
from .circuits import DC_WORDS, dc_branches, load_parts, load_ports
from .quantities import LARGEST_COUNT, count, duration, frequency, text, tolerance, within

CHOICES = {
    "method": ("auto", "vf", "loewner", "aaa"),
    "partition": ("interleaved", "split", "greedy"),
    "directions": ("auto", "block", "identity", "random"),
    "weight": ("auto", "uniform", "relative", "quadrature", "impedance"),
    "reduce": ("auto", "none", "bt", "irka", "als", "truncate"),
    "passivity": ("auto", "sv", "hamiltonian", "off"),
    "gramian": ("discrete", "filtered", "standard", "loewner"),
    "noise": ("auto", "thermal", "off"),
    "delay": ("off", "auto"),
    "pins": ("numbers", "names"),
    "repair": ("mirror", "conjugate", "transpose"),
    "dialect": ("spice", "spectre", "verilog-a", "hspice", "ltspice", "pspice", "xyce"),
    "reference": ("ground", "common", "per-port"),
}
REPEATABLE = ("load", "band", "allow")
CHECK_OPTIONS = ("tol", "q", "fmin", "fmax", "ports", "load", "repair", "keep_rows", "strict", "allow")
SWEEP_METHODS = ("auto", "pbrlm", "psflm", "mlmri", "psk", "rbf")
SWEEP_OPTIONS = (
    "fmin", "fmax", "ports", "load", "repair", "z0", "dc", "weight", "tol", "q", "max_order", "reduce", "passivity",
    "gramian", "keep_rows", "strict", "allow",
)  # fmt: skip


def _max_step(value: Any) -> str | float:
    return word if (word := str(value).lower().strip()) in ("auto", "off") else duration(value)


def _ports(value: Any) -> tuple[int, ...]:
    listed = value.replace(",", " ").split() if isinstance(value, str) else [value] if isinstance(value, int) else value
    ports = tuple(count(port) for port in listed)
    if not ports or len(set(ports)) < len(ports):
        raise ValueError(value)
    return ports


def _dc(value: Any) -> str:
    given = text(os.fspath(value))
    if given.lower() in DC_WORDS:
        return given.lower()
    dc_branches(given)
    return given


def _several(value: Any, each: Callable[[str], object]) -> tuple[str, ...]:
    items = tuple(text(item).strip() for item in ([value] if isinstance(value, str) else value))
    for item in items:
        each(item)
    return items


def _load(item: str) -> object:
    return load_ports(item), load_parts(item)


def band_weight(item: str) -> tuple[float, float, float]:
    """Parse `LOW:HIGH=WEIGHT`."""
    low, high, weight = re.split("[:=]", item)
    if frequency(low) >= frequency(high):
        raise ValueError(item)
    return frequency(low), frequency(high), within(weight, 1e-6, 1e6)


def _allowed(value: Any) -> tuple[str, ...]:
    return tuple(parse("allow", item, KINDS + SEVERITIES) for item in _several(value, str))


def listed_pairs(value: str) -> tuple[tuple[int, int], ...]:
    """Parse `1:3,2:4`, or `none`."""
    words = [] if value == "none" else re.sub(r"\s*:\s*", ":", value).replace(",", " ").split()
    return tuple((count(a), count(b)) for a, b in (word.split(":") for word in words))


def _pairs(value: Any) -> str:
    value = text(value if isinstance(value, str) else ",".join(f"{a}:{b}" for a, b in value) or "none").lower().strip()
    if value in ("auto", "none"):
        return value
    pairs = listed_pairs(value)
    _ports([port for pair in pairs for port in pair])
    return ",".join(f"{a}:{b}" for a, b in pairs)


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(value)
    return value


Parser = tuple[Callable[[Any], Any], str]
FREQUENCY: Parser = (frequency, "a frequency of 0, or between 1e-6 and 1e16 Hz, such as 2e9, 2G or 2GHz")
COUNT: Parser = (count, f"a whole number from 1 to {LARGEST_COUNT:,}")
SWITCH: Parser = (switch, "true or false")
PARSERS: dict[str, Parser] = {
    "fmin": FREQUENCY,
    "fmax": FREQUENCY,
    "ports": (_ports, "distinct port numbers from 1, such as 1,3,2,4"),
    "z0": (lambda value: within(value, 1e-6, 1e9), "a resistance between 1e-6 and 1e9 ohms"),
    "tol": (tolerance, "an rms error between 1e-15 and 1, such as 1e-3 or -60dB"),
    "q": (lambda value: within(value, 1, 1e6), "a Q between 1 and 1e6, such as 10 or 300"),
    "edge": (duration, "a time between 1fs and 1s, such as 25p or 2.5e-11"),
    "order": COUNT,
    "max_order": COUNT,
    "states": COUNT,
    "name": (text, "a name"),
    "dc": (_dc, "auto, free, open, branches such as 1:2=0.4,3:0=1k,4:5=100nF, or the path of a Touchstone file"),
    "max_step": (_max_step, "auto, off or a time between 1fs and 1s, such as 2p or 2e-12"),
    "load": (
        lambda value: _several(value, _load),
        "PORTS=WHAT, such as 3=open, 4=short, 5-8=5mohm+0.4nH+10uF or 9,10=4*part.s2p||other.lib; "
        "the units are ohm, H and F",
    ),
    "band": (
        lambda value: _several(value, band_weight),
        "LOW:HIGH=WEIGHT, such as 0:2.5G=10, with a weight between 1e-6 and 1e6 and frequencies up to 1e16 Hz",
    ),
    "allow": (_allowed, "a kind or a severity of findings"),
    "simulate": SWITCH,
    "pairs": (_pairs, "auto, none or pairs of distinct ports, such as 1:3,2:4"),
    "keep_rows": SWITCH,
    "strict": SWITCH,
}


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def parse(key: str, value: Any, how: Parser | tuple[str, ...] | None = None) -> Any:
    """Check and convert one option's value, from text or from a Python value."""
    how = how or CHOICES.get(key) or PARSERS[key]
    if isinstance(how[0], str):
        names = tuple(map(str, how))
        if str(value).lower() not in names:
            raise OptionError(
                f"{flag(key)} has no value '{value}'; {suggestion(str(value), names)} (of {', '.join(names)})"
            )
        return str(value).lower()
    try:
        return how[0](value)
    except OptionError:
        raise
    except (ValueError, TypeError, OverflowError):
        given = " ".join(map(str, value)) if key in REPEATABLE and isinstance(value, list | tuple) else value
        raise OptionError(f"{flag(key)} needs {how[1]}, not '{given}'") from None
