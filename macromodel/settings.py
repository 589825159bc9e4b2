"""Every option of a fit in one frozen dataclass. Flags, config files and keywords all fill it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral
from typing import Any

from .errors import OptionError, suggestion
from .findings import KINDS, SEVERITIES

Branches = tuple[tuple[int, int, float], ...]  # two ports, or a port and 0 for the return, and ohms

DEFAULT_TOL = 1e-3
DEFAULT_Q = 10.0
MANY_PORTS = 12  # from here on, enforcement in S is slow where there is little loss, and seldom keeps the aims
OHMS = "ohms?|r|\u03a9|\u2126"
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
    "dialect": ("spice", "spectre", "verilog-a", "hspice", "ltspice", "pspice", "xyce"),
    "reference": ("ground", "common", "per-port"),
}
DC_WORDS = ("auto", "free", "open")
REPEATABLE = ("load", "band", "allow")
SWEEP_METHODS = ("auto", "pbrlm", "psflm", "mlmri", "psk", "rbf")
SWEEP_OPTIONS = (
    "fmin",
    "fmax",
    "ports",
    "z0",
    "dc",
    "weight",
    "tol",
    "q",
    "max_order",
    "reduce",
    "passivity",
    "gramian",
    "keep_rows",
    "strict",
    "allow",
)
PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}  # "m" is mega: Touchstone ignores case, and has no millihertz
SI_PREFIXES = {
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "µ": -6,
    "μ": -6,
    "m": -3,
    "": 0,
    "k": 3,
    "meg": 6,
    "g": 9,
    "t": 12,
}


def number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(result := float(value)):
        raise ValueError(value)
    return result


def frequency(value: Any) -> float:
    """Hertz from `2e9`, `2G` or `2 GHz`."""
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([\d.]+)\s*([kmgt]?)(?:hz)?\s*", value.lower())):
        value = f"{found[1]}e{PREFIXES[found[2]]}"
    elif isinstance(value, str):
        value = value.lower().strip().removesuffix("hz")
    if (result := number(value)) < 0:
        raise ValueError(value)
    return result


def _max_step(value: Any) -> str | float:
    """`auto`, `off`, or seconds from `2e-12`, `2p` or `2 ps`."""
    if not isinstance(value, str):
        return _positive(value)
    return word if (word := value.lower().strip()) in ("auto", "off") else _positive(with_prefix(value, "s"))


def with_prefix(text: str, unit: str) -> float:
    """From `2e-3`, `2m` or `2 m` and the `unit`. `M` and `meg` are mega, and other letters come in either case."""
    found = re.fullmatch(rf"\s*([\d.]+(?:e[+-]?\d+)?)\s*(meg|[fpnuµμmkgt]??)(?:{unit})?\s*", text, re.IGNORECASE)
    if not found:
        raise ValueError(text)
    return number(found[1]) * 10.0 ** (6 if found[2] == "M" else SI_PREFIXES[found[2].lower()])


def _positive(value: Any) -> float:
    if (result := number(value)) <= 0:
        raise ValueError(value)
    return result


def _quality_factor(value: Any) -> float:
    if not 1 <= (result := number(value)) <= 1e6:
        raise ValueError(value)
    return result


def tolerance(value: Any) -> float:
    if isinstance(value, str) and value.lower().rstrip().endswith("db"):
        value = 10 ** (min(number(value.rstrip()[:-2]), 0) / 20)
    if not 1e-15 <= (result := number(value)) < 1:
        raise ValueError(value)
    return result


def count(value: Any) -> int:
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, bool) or not isinstance(value, Integral | str) or int(value) < 1:
        raise ValueError(value)
    return int(value)


def _ports(value: Any) -> tuple[int, ...]:
    listed = value.replace(",", " ").split() if isinstance(value, str) else [value] if isinstance(value, int) else value
    ports = tuple(count(port) for port in listed)
    if not ports or len(set(ports)) < len(ports):
        raise ValueError(value)
    return ports


def text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError(value)
    return value


def _dc(value: Any) -> str:
    given = text(os.fspath(value))
    if given.lower() in DC_WORDS:
        return given.lower()
    dc_branches(given)
    return given


def dc_branches(value: str) -> Branches | None:
    """From `open` or `1:2=0.4,3:0=1k`. None for anything else."""
    if value == "open":
        return ()
    if not re.match(r"\s*\d+\s*:\s*\d+\s*(=|,|$)", value):
        return None
    found = tuple(
        (int(a), int(b), with_prefix(ohms, OHMS)) for a, b, ohms in map(re.compile("[:=]").split, value.split(","))
    )
    if any(a == b or min(a, b) < 0 for a, b, _ in found):
        raise ValueError(value)
    return found


def names_file(dc: str) -> bool:
    return dc not in DC_WORDS and dc_branches(dc) is None


def _several(value: Any, each: Callable[[str], object]) -> tuple[str, ...]:
    found = tuple(text(item).strip() for item in ([value] if isinstance(value, str) else value))
    for item in found:
        each(item)
    return found


def load_ports(item: str) -> tuple[int, ...]:
    """Of `3-10=WHAT` or `11,12=WHAT`."""
    ports, what = item.split("=", 1)
    spans = [[count(end) for end in word.split("-", 1)] for word in ports.split(",")]
    if not what.strip() or any(not span[0] <= span[-1] <= 10**4 for span in spans):
        raise ValueError(item)
    return tuple(port for span in spans for port in range(span[0], span[-1] + 1))


def load_file(item: str) -> str | None:
    what = item.split("=", 1)[1].strip()
    return what if re.search(r"\.([ghsyz]\d+p|ts)$", what, re.IGNORECASE) else None


def load_parts(item: str) -> tuple[float, float, float]:
    """Ohms, henries and inverse farads in series, from `3=5mohm+0.4nH+10uF`, `3=open` or `3=short`."""
    what, sums = item.split("=", 1)[1].strip(), [0.0, 0.0, 0.0]
    if what.lower() in ("open", "short"):
        return (math.inf if what.lower() == "open" else 0.0), 0.0, 0.0
    for part in re.split(r"(?<![\d.][eE])\+", what):
        kind = {"h": 1, "f": 2}.get(part.strip()[-1:].lower(), 0)
        value = with_prefix(part.strip()[: -1 if kind else None], "" if kind else OHMS)
        sums[kind] += 1 / _positive(value) if kind == 2 else value
    return sums[0], sums[1], sums[2]


def _load(item: str) -> object:
    return load_ports(item) and (load_file(item) or load_parts(item))


def band_weight(item: str) -> tuple[float, float, float]:
    """From `LOW:HIGH=WEIGHT`."""
    low, high, weight = re.split("[:=]", item)
    if frequency(low) >= frequency(high) or not 1e-6 <= number(weight) <= 1e6:
        raise ValueError(item)
    return frequency(low), frequency(high), number(weight)


def _allowed(value: Any) -> tuple[str, ...]:
    return tuple(parse("allow", item, KINDS + SEVERITIES) for item in _several(value, str))


def listed_pairs(value: str) -> tuple[tuple[int, int], ...]:
    """From `1:3,2:4`, or from `none`."""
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
FREQUENCY: Parser = (frequency, "a frequency such as 2e9, 2G or 2GHz")
COUNT: Parser = (count, "a whole number above zero")
SWITCH: Parser = (switch, "true or false")
PARSERS: dict[str, Parser] = {
    "fmin": FREQUENCY,
    "fmax": FREQUENCY,
    "ports": (_ports, "distinct port numbers from 1, such as 1,3,2,4"),
    "z0": (_positive, "a resistance in ohms above zero"),
    "tol": (tolerance, "an rms error between 1e-15 and 1, such as 1e-3 or -60dB"),
    "q": (_quality_factor, "a Q between 1 and 1e6, such as 10 or 300"),
    "order": COUNT,
    "max_order": COUNT,
    "states": COUNT,
    "name": (text, "a name"),
    "dc": (_dc, "auto, free, open, resistors such as 1:2=0.4,3:0=1k, or the path of a Touchstone file"),
    "max_step": (_max_step, "auto, off or a time such as 2p or 2e-12"),
    "load": (
        lambda value: _several(value, _load),
        "PORTS=WHAT, such as 3=open, 4=short, 5-8=5mohm+0.4nH+10uF or 9,10=part.s2p; the units are ohm, H and F",
    ),
    "band": (lambda value: _several(value, band_weight), "LOW:HIGH=WEIGHT, such as 0:2.5G=10"),
    "allow": (_allowed, "a kind or a severity of findings"),
    "simulate": SWITCH,
    "pairs": (_pairs, "auto, none or pairs of distinct ports, such as 1:3,2:4"),
    "keep_rows": SWITCH,
    "strict": SWITCH,
}


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def parse(key: str, value: Any, how: Parser | tuple[str, ...] | None = None) -> Any:
    """One option's checked value, from text or from a Python value."""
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


@dataclass(frozen=True)
class Settings:
    """None means that the user left the choice to the program."""

    fmin: float | None = None
    fmax: float | None = None
    ports: tuple[int, ...] | None = None
    z0: float | None = None
    dc: str = "auto"
    load: tuple[str, ...] = ()
    band: tuple[str, ...] = ()
    method: str = "auto"
    partition: str | None = None
    directions: str | None = None
    weight: str = "auto"
    tol: float | None = None
    q: float = DEFAULT_Q
    order: int | None = None
    max_order: int | None = None
    reduce: str = "auto"
    states: int | None = None
    passivity: str = "auto"
    gramian: str | None = None
    dialect: str | None = None
    reference: str = "ground"
    name: str | None = None
    simulate: bool = False
    noise: str = "auto"
    pins: str = "numbers"
    pairs: str = "auto"
    delay: str = "off"
    max_step: str | float = "auto"
    keep_rows: bool = False
    strict: bool = False
    allow: tuple[str, ...] = ()

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        known = [field.name for field in fields(cls)]
        for key in options:
            if key not in known:
                raise OptionError(f"there is no option '{key}'; {suggestion(key, known)}")
        settings = cls(**{key: parse(key, value) for key, value in options.items() if value is not None})
        settings._check()
        return settings._with_defaults()

    def _check(self) -> None:
        loewner, off = self.method == "loewner", self.passivity == "off"
        loaded = [port for item in self.load for port in load_ports(item)]
        clashes = {
            "--allow applies to --strict only; add that, or leave it out": self.allow and not self.strict,
            "--load names a port twice; give each one load": len(set(loaded)) < len(loaded),
            "--band counts in --gramian discrete and filtered only; leave one out": self.band
            and self.gramian in ("standard", "loewner"),
            "--partition applies to --method loewner only; add that, or leave it out": self.partition and not loewner,
            "--directions applies to --method loewner only; add that, or leave it out": self.directions and not loewner,
            "--gramian loewner needs --method loewner": self.gramian == "loewner" and not loewner,
            "--gramian has no effect with --passivity off; leave one out": self.gramian and off,
            "--states needs a reduction, but --reduce is none; leave one out": self.states and self.reduce == "none",
            "--order is above --max-order; leave one out": (self.order or 0) > (self.max_order or math.inf),
            "--fmin must be below --fmax": self.fmax is not None and (self.fmin or 0) >= self.fmax,
            "--simulate runs ngspice, which reads --dialect spice only": self.simulate
            and self.dialect not in (None, "spice"),
        }
        rivals = {
            "--order": self.order,
            "--states": self.states,
            "--noise thermal": self.noise == "thermal",
            "--passivity hamiltonian": self.passivity == "hamiltonian",
            f"--gramian {self.gramian}": self.gramian not in (None, "discrete"),
            f"--weight {self.weight}": self.weight in ("relative", "impedance"),
        }
        clashes |= {
            f"{name} cannot apply to delay lines; leave it or --delay auto out": found and self.delay == "auto"
            for name, found in rivals.items()
        }
        for message, found in clashes.items():
            if found:
                raise OptionError(message)

    def _with_defaults(self) -> Settings:
        """Fill in the defaults of the options that apply."""
        loewner = self.method == "loewner"
        return replace(
            self,
            partition=self.partition or ("interleaved" if loewner else None),
            directions=self.directions or ("auto" if loewner else None),
            gramian=self.gramian or (None if self.passivity == "off" else "discrete"),
        )

    @property
    def takes_all(self) -> bool:
        return not (self.ports or self.fmin or self.fmax)

    @property
    def dc_file(self) -> str | None:
        return self.dc if names_file(self.dc) else None

    @property
    def files(self) -> list[str]:
        """Those that options name."""
        return list(filter(None, [self.dc_file, *map(load_file, self.load)]))

    def as_dict(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
