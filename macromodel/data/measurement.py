"""S parameters as a file or a caller gave them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..arrays import Complex, Real
from ..findings import Finding
from ..records import frozen
from ..settings.circuits import Branches
from .rounding import Rounding

if TYPE_CHECKING:
    from skrf import Network

LARGEST_VALUE = 1e6


@frozen
class Measurement:
    file: str
    sha256: str | None
    f: Real
    s: Complex
    z0: Complex  # (samples, ports)
    definition: str = "power"
    findings: tuple[Finding, ...] = ()
    names: tuple[str, ...] = ()  # of the ports
    pairs: tuple[tuple[int, int], ...] = ()  # that [Mixed-Mode Order] declares
    has_noise: bool = False  # a block of noise parameters, which is not read
    rounding: Rounding | None = None
    fault: Finding | None = None  # the likeliest one in how the numbers were saved

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        return (self.fault, *self.findings) if self.fault else self.findings

    def network(self) -> Network:
        from skrf import Frequency, Network

        frequency = Frequency.from_f(self.f, unit="hz")
        found = Network(frequency=frequency, s=self.s, z0=self.z0, name=Path(self.file).stem, s_def=self.definition)
        found.port_names = list(self.names) or None
        return found


StatedDc = Measurement | Branches  # what --dc gives
