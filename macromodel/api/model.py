"""The model that users hold."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..arrays import Complex, Real
from ..certify.verdict import certify
from ..files import PathLike
from ..models.network import Network, PassivityVerdict
from ..outputs import write_named
from ..store.model import model_text
from ..wording import hertz


@dataclass(frozen=True, eq=False)
class Model:
    """A real S-parameter model. It comes from `fit`, `load` or `Family.at`."""

    _network: Network = field(repr=False)
    _proved: PassivityVerdict | None = field(default=None, repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False)  # the files that it was made from

    def __repr__(self) -> str:
        origin = self._network.origin
        return f"<Model: {self.ports}-port, {self.states} states, {hertz(origin.fmin)} to {hertz(origin.fmax)}>"

    @property
    def ports(self) -> int:
        return len(self._network.ports)

    @property
    def states(self) -> int:
        return self._network.system.states

    @property
    def z0(self) -> Real:
        """The reference resistance of each port, in ohms."""
        return self._network.ports.ohms

    @property
    def poles(self) -> Complex:
        """The poles in rad/s. A pole that all ports share is listed once."""
        return self._network.poles

    @cached_property
    def passive(self) -> bool:
        return (self._proved or certify(self._network.system)).passive

    def response(self, f: Any) -> Complex:
        """S at the frequencies `f` in hertz, as (points, ports, ports)."""
        return self._network.response(f)

    def state_space(self) -> tuple[Real, Real, Real, Real]:
        """Real A, B, C and D with S(s) = D + C (s - A)⁻¹ B, for s in rad/s."""
        return self._network.state_space()

    def save(self, path: PathLike) -> None:
        """Write versioned JSON, which `macromodel.load` reads back to the last bit."""
        write_named({path: model_text(self._network)}, self._inputs)
