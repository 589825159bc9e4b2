"""The noise of a netlist: which kind it gets, and its sources."""

from dataclasses import dataclass

import numpy as np

from ..arrays import gain
from ..data.quality import AMPLIFIER_GAIN
from ..models.network import Network
from ..models.rational import Rational
from ..noise.amplifier import amplifier_noise
from ..noise.shaping import HOLDS, NoiseError, shaped_noise
from ..noise.thermal import thermal_factor
from ..settings.record import Settings
from ..verdicts import Answer, Use
from ..wording import hertz
from .circuit import Circuit

SHARE = 1 / 7  # the noise filters of a large netlist may have this share of its elements
LEAST_POLES = 16  # or this many poles for each port, where that is more
FILTER_ELEMENTS = 5.5  # the elements of one state of a filter
MOST_EXACT = 600  # up to this many states, the exact noise stands in for filters that miss their target


@dataclass(frozen=True, eq=False)
class Noise:
    """A filter from unit white sources to noise waves."""

    kind: str  # as the report has it: thermal, parameters or off
    use: Use
    filter: Rational | None = None
    is_exact: bool = False  # it shares the model's own states

    @classmethod
    def silent(cls, why: str) -> "Noise":
        return cls("off", Use(Answer.NO, f"silent: {why}"))


def use_within(what: str, error: NoiseError) -> Use:
    if error.worst <= HOLDS:
        return Use(Answer.YES, f"{what}, within {max(error.worst, 0.01):.2f} dB")
    text = f"{what}, within {error.typical:.2f} dB (95th percentile; {error.worst:.2g} dB at worst)"
    return Use(Answer.YES if error.typical <= HOLDS else Answer.PARTLY, text)


def amplifies(network: Network) -> bool:
    origin = network.origin
    return bool(gain(network.response(np.linspace(origin.fmin, origin.fmax, 50))).max() > AMPLIFIER_GAIN)


def noise_of(network: Network, passive: bool, settings: Settings, elements: float) -> Noise:
    """The noise of a netlist in S that has so many `elements` without it."""
    system, origin = network.system, network.origin
    if settings.noise == "off":
        return Noise.silent("as asked")
    if origin.noise is not None and settings.noise != "thermal":
        shaping, error = amplifier_noise(origin.noise, origin.fmax, network.ports.z0[0])
        band = f"{hertz(origin.noise[0, 0])} to {hertz(origin.noise[-1, 0])}"
        return Noise("parameters", use_within(f"the file's own from {band}", error), shaping)
    if not passive and amplifies(network):
        return Noise.silent("an amplifier's noise is not known without noise parameters")

    def exact() -> Noise | None:
        factor = thermal_factor(system.modal()) if passive and isinstance(system, Rational) else None
        return Noise("thermal", Use(Answer.YES, "thermal"), factor, True) if factor else None

    is_exact = settings.has_exact_noise(system.states)
    if is_exact and (noise := exact()):
        return noise
    most = max(LEAST_POLES, int(SHARE * elements / FILTER_ELEMENTS / system.ports))
    shaping, error = shaped_noise(system, origin.fmin / origin.fmax, network.ports.pairs, most)
    if error.typical > HOLDS and not is_exact and system.states <= MOST_EXACT and (noise := exact()):
        return noise
    return Noise("thermal", use_within("thermal between matched ends", error), shaping)


def add_white_sources(circuit: Circuit, count: int) -> list[str]:
    """Add resistors whose noise is a unit wave, and return their nodes."""
    nodes = circuit.node_names("n", count)
    circuit.nodes += nodes
    circuit.resistors += [(node, circuit.base, circuit.wave_ohms / 4) for node in nodes]
    return nodes
