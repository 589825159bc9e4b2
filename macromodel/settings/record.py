"""Every option of a fit in one frozen dataclass. Flags, config files and keywords all fill it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ..errors import InputError, OptionError, suggestion
from ..findings import SEVERITIES
from ..wording import hertz, seconds
from .circuits import load_files, load_ports, names_file
from .parsers import parse

DEFAULT_TOL = 1e-3
EDGE_TOL = 4e-3  # the default rms error under an edge's spectrum, so that errors do not add up along a pattern
DEFAULT_Q = 10.0
EDGE_REACH = 100.0  # how many times --edge may be below the data's shortest period, or above their longest
NOISY_STATES = 300  # up to this size a netlist gets exact thermal noise; beyond it, that costs more than the fit
MANY_PORTS = 12  # from this many ports on, a file is treated as a bus or as a plane pair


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
    edge: float | None = None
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
    delay: str | None = None
    max_step: str | float = "auto"
    repair: str | None = None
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

    def _options_without_delays(self) -> dict[str, object]:
        """The options that delay lines cannot go with, each with whether it is given."""
        return {
            "--order": self.order,
            "--states": self.states,
            "--noise thermal": self.noise == "thermal",
            "--passivity hamiltonian": self.passivity == "hamiltonian",
            f"--gramian {self.gramian}": self.gramian not in (None, "discrete"),
            f"--weight {self.weight}": self.weight in ("relative", "impedance"),
        }

    def _check(self) -> None:
        """Refuse options that contradict each other."""
        loewner = self.method == "loewner"
        off = self.passivity == "off"
        loaded = [port for item in self.load for port in load_ports(item)]
        clashes: dict[str, object] = {
            "--allow with a severity applies to --strict only; add that, or name a kind": not self.strict
            and set(self.allow) & set(SEVERITIES),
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
        clashes[f"--edge sets the weights itself; leave it or --weight {self.weight} out"] = (
            self.edge and self.weight != "auto"
        )
        clashes |= {
            f"{name} cannot apply to delay lines; leave it or --delay auto out": applies and self.delay == "auto"
            for name, applies in self._options_without_delays().items()
        }
        for message, applies in clashes.items():
            if applies:
                raise OptionError(message)

    def _with_defaults(self) -> Settings:
        """Fill in the defaults of the options that apply."""
        loewner = self.method == "loewner"
        return replace(
            self,
            partition=self.partition or ("interleaved" if loewner else None),
            directions=self.directions or ("auto" if loewner else None),
            delay=self.delay or ("auto" if self.edge and not any(self._options_without_delays().values()) else "off"),
            gramian=self.gramian or (None if self.passivity == "off" else "discrete"),
        )

    @property
    def rms_tolerance(self) -> float:
        """The rms error to aim at: --tol, or else the default."""
        return self.tol or (EDGE_TOL if self.edge else DEFAULT_TOL)

    def check_edge(self, file: str, lowest: float, top: float) -> None:
        """Refuse an edge whose spectrum lies almost wholly outside the band from `lowest` to `top`, in hertz."""
        if self.edge and self.edge * top * EDGE_REACH < 1:
            limit = f"for data up to {hertz(top)} the limit is {seconds(1 / (EDGE_REACH * top))}"
            raise InputError(file, f"--edge {seconds(self.edge)} is too fast: {limit}; check its prefix")
        if self.edge and self.edge * lowest > EDGE_REACH:
            limit = f"for data from {hertz(lowest)} the limit is {seconds(EDGE_REACH / lowest)}"
            raise InputError(file, f"--edge {seconds(self.edge)} is too slow: {limit}; check its prefix")

    def has_exact_noise(self, states: int) -> bool:
        return self.noise == "thermal" or (self.noise == "auto" and states <= NOISY_STATES)

    @property
    def takes_all(self) -> bool:
        return not (self.ports or self.fmin or self.fmax)

    @property
    def dc_file(self) -> str | None:
        return self.dc if names_file(self.dc) else None

    @property
    def files(self) -> list[str]:
        """The files that options name."""
        return [*filter(None, [self.dc_file]), *(path for item in self.load for path in load_files(item))]

    def as_dict(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
