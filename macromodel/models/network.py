"""A model with everything that a netlist, a saved file or a report says about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..arrays import Complex, Real
from ..findings import Finding
from ..verdicts import UNRECORDED, Claims
from .delayed import DelayLineModel
from .rational import Rational

System = Rational | DelayLineModel


@dataclass(frozen=True)
class Ports:
    z0: tuple[float, ...]  # the reference resistances
    names: tuple[str, ...] = ()  # one for each port, or none
    pairs: tuple[tuple[int, int], ...] = ()  # differential, counted from 1, the positive port first

    def __len__(self) -> int:
        return len(self.z0)

    @property
    def ohms(self) -> Real:
        return np.array(self.z0)


class Part(Protocol):
    """Anything with two terminals."""

    def ohms(self, f: Real) -> Complex:
        """Its impedance, at 0 Hz too."""


@dataclass(frozen=True, eq=False)
class Origin:
    """The data that a model stands for."""

    file: str
    fmin: float
    fmax: float  # also the unit of the system's frequency
    chosen: tuple[int, ...] | None = None  # the file's ports that were kept
    rms: float | None = None
    note: str = ""  # what `rms` was measured against, where that is not the file
    dc: str | None = None  # where DC came from, if that was recorded
    dc_note: str = ""  # why DC is not to be relied on, where its source does not say so
    dc_hidden: Mapping[str, float] | None = None  # a series capacitance and a leak that the data would not show
    loads: tuple[str, ...] = ()  # in the words of --load
    parts: Mapping[str, Part] = field(default_factory=dict)  # the model of each file that those name
    unloaded: Mapping[int, float] = field(default_factory=dict)  # the reference that closes each other left-out port
    repair: str | None = None
    edge: float | None = None  # seconds, if it was fitted for one
    errors: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # by target: the stated and the worst one
    claims: Claims = UNRECORDED
    findings: tuple[Finding, ...] = ()  # on the data and on the fit
    noise: Real | None = None  # an amplifier's noise parameters, as in `Measurement`


@dataclass(frozen=True, eq=False)
class PassivityVerdict:
    """Proved passive, violated where `sigma_max` passes one, or else undecided."""

    passive: bool
    sigma_max: float
    proof: str  # "hamiltonian" where that test agreed too, or else "bounds"
    violations: tuple[float, ...] = ()  # frequencies where the gain passes one

    def facts(self) -> dict[str, Any]:
        return {"passive": self.passive, "sigma_max": self.sigma_max, "proof": self.proof}


@dataclass(frozen=True, eq=False)
class Network:
    system: System
    ports: Ports
    origin: Origin

    @property
    def unit(self) -> float:
        """The system's unit of frequency, in rad/s."""
        return 2 * np.pi * self.origin.fmax

    @property
    def poles(self) -> Complex:
        return self.system.poles * self.unit

    def response(self, f: Any) -> Complex:
        return self.system.at(np.asarray(f, float).ravel() / self.origin.fmax)

    def state_space(self) -> tuple[Real, Real, Real, Real]:
        a, b, c, d = self.system.state_space()
        return a * self.unit, b * self.unit, c.copy(), d.copy()
