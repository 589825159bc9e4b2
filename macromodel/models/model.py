"""The model that users hold: a rational function with its units, references and origin."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Complex, Real
from ..files import PathLike, write_whole
from .rational import Rational

if TYPE_CHECKING:
    from ..passivity.assessment import Verdict


@dataclass(frozen=True)
class Origin:
    """The data that a model stands for."""

    file: str
    fmin: float
    fmax: float  # also the unit of the rational function's frequency
    z0: tuple[float, ...]
    ports: tuple[int, ...] | None = None  # as chosen from the file
    rms: float | None = None
    note: str = ""  # what `rms` was measured against, where that is not the file


@dataclass(frozen=True, eq=False)
class Model:
    """A real rational S-parameter model. It comes from `fit`, `load` or `Family.at`."""

    _rational: Rational = field(repr=False)
    _origin: Origin
    _proved: Verdict | None = field(default=None, repr=False)

    @property
    def ports(self) -> int:
        return self._rational.ports

    @property
    def states(self) -> int:
        return self._rational.states

    @property
    def z0(self) -> Real:
        """The reference resistance of each port, in ohms."""
        return np.array(self._origin.z0)

    @property
    def poles(self) -> Complex:
        """In rad/s. A pole that all ports share is listed once."""
        return self._rational.poles * self._unit

    @property
    def passive(self) -> bool:
        return self._verdict.passive

    @property
    def _unit(self) -> float:
        return 2 * np.pi * self._origin.fmax

    @cached_property
    def _verdict(self) -> Verdict:
        from ..passivity.assessment import assess

        return self._proved or assess(self._rational)

    def response(self, f: Any) -> Complex:
        """S at the frequencies `f` in hertz, as (points, ports, ports)."""
        return self._rational.at(np.asarray(f, float).ravel() / self._origin.fmax)

    def state_space(self) -> tuple[Real, Real, Real, Real]:
        """Real A, B, C and D with S(s) = D + C (s - A)⁻¹ B, for s in rad/s."""
        a, b, c, d = self._rational.state_space()
        return a * self._unit, b * self._unit, c.copy(), d.copy()

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        from .saved import model_text

        write_whole(path, model_text(self))
