"""S parameters as a file or a caller gave them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Complex, Real
from ..findings import Finding
from ..settings.circuits import Branches
from .rounding import Rounding

if TYPE_CHECKING:
    from skrf import Network

LARGEST_VALUE = 1e6  # no S parameter is as large as this


@dataclass(frozen=True, eq=False)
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
    # A row for each frequency of a two-port's noise parameters: hertz, the least noise factor, the real and the
    # imaginary part of the best source's admittance in siemens, and Rn in ohms.
    noise: Real | None = None
    rounding: Rounding | None = None
    fault: Finding | None = None  # the likeliest one in how the numbers were saved

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        return (self.fault, *self.findings) if self.fault else self.findings

    def network(self) -> Network:
        from skrf import Frequency, Network

        frequency = Frequency.from_f(self.f, unit="hz")
        network = Network(frequency=frequency, s=self.s, z0=self.z0, name=Path(self.file).stem, s_def=self.definition)
        network.port_names = list(self.names) or None
        if self.noise is not None:
            f, least, conductance, susceptance, ohms = self.noise.T
            best, z0 = conductance + 1j * susceptance, network.z0[0, 0]
            reflections = (1 - z0 * best) / (1 + z0 * best)
            network.set_noise_a(Frequency.from_f(f, unit="hz"), 10 * np.log10(least), reflections, ohms)
        return network


StatedDc = Measurement | Branches  # what --dc gives
