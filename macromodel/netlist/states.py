"""A model in a circuit: each state is one capacitor on a node `xk`."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Real
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..models.poles import conjugate_indices
from ..models.rational import Rational, modal_order
from .circuit import PATH_OHMS, WAVE_OHMS, Circuit
from .noise import Noise, add_white_sources

# At resonance, for a wave of one volt. Smaller states slip under the simulator's step control and lose accuracy,
# and at 1e-4 its pivoting fills the matrix in; larger ones only cost steps.
STATE_VOLTS = 1.0
# SPICE refuses a pivot below a thousandth of its column. At DC both diagonals of a sharp pair are that small, and
# the matrix then fills in until a long channel stalls. So one equation of each pair is multiplied up to this.
PIVOT_SIEMENS = 0.02
STRAY_NOISE = 1e-6  # the noise of all the states' DC paths together stays below this share of kT
STIFFEST = 1e3  # to keep to that, a state's equation is multiplied by at most this


def add_states(
    circuit: Circuit, modal: Rational, unit: float, inputs: list[str], prefix: str = "x"
) -> tuple[list[str], Real, Real]:
    """Add a node for each state. Return the nodes, their volts for a unit state, and their siemens for a unit of B.

    Each state has 1/|pole| farads and conductances of one siemens at most, unless it is sharp or strong.
    """
    assert modal.b is not None
    poles, other = modal.poles, conjugate_indices(modal.poles)
    size = abs(poles)
    damping = -poles.real
    drive = np.linalg.norm(modal.b, axis=1)
    scale = STATE_VOLTS * damping / np.maximum(np.maximum(drive, drive[other]), 1e-30)
    heard = np.linalg.norm(modal.c, axis=0) / scale * size / damping  # volts of wave for one ampere into the state
    quiet = np.maximum(heard, heard[other]) * np.sqrt(4 * len(poles) / (PATH_OHMS * circuit.wave_ohms * STRAY_NOISE))
    weight = (
        np.where(poles.imag < 0, np.maximum(1, PIVOT_SIEMENS * size / damping), 1) * np.clip(quiet, 1, STIFFEST) / size
    )
    x = circuit.add_nodes(prefix, weight * damping)
    base = circuit.base
    circuit.capacitors += [(node, base, farads) for node, farads in zip(x, (weight / unit).tolist(), strict=True)]
    circuit.sources += [
        (base, x[k], x[other[k]], base, float(poles[k].imag * weight[k])) for k in np.flatnonzero(poles.imag)
    ]
    circuit.couple(x, inputs, modal.b * (scale * weight)[:, None])
    return x, scale, scale * weight


def _add_rational(
    system: Rational, circuit: Circuit, unit: float, a: list[str], b: list[str], prefix: str = "x"
) -> tuple[list[str], Real]:
    """Add a model without delays, and return its states' nodes with their siemens for a unit of B."""
    modal = system.modal()
    x, volts, siemens = add_states(circuit, modal, unit, a, prefix)
    circuit.couple(b, x, modal.c / volts / WAVE_OHMS)
    circuit.couple(b, a, modal.d / WAVE_OHMS)
    return x, siemens


def _add_delayed(system: DelayLineModel, circuit: Circuit, unit: float, a: list[str], b: list[str]) -> None:
    """Add a model with delays. Each outgoing wave is the end of one matched line, with currents fed into its taps."""
    ports = system.ports
    strongest = abs(system.gains).max(0, initial=0)
    bank = Rational(system.poles, strongest, np.zeros((ports, ports))).modal()
    x, volts, _ = add_states(circuit, bank, unit, a)
    pole, port = modal_order(system.poles, ports)
    for k, end in enumerate(b):
        taps = system.output_taps(k)
        nodes = [end, *(f"y{k + 1}_{tap}" for tap in taps[1:])]
        circuit.nodes += nodes[1:]
        circuit.conduct(nodes[-1], circuit.base, 1 / WAVE_OHMS)
        seconds = (np.diff(taps) * system.step / unit).tolist()
        circuit.lines += [(*ends, circuit.base, delay) for ends, delay in zip(pairwise(nodes), seconds, strict=True)]
        fed = system.gains[:, pole, k, port] * (2 / WAVE_OHMS) / volts  # each current splits between the two ways
        used = fed.any(1)
        circuit.couple([nodes[at] for at in np.searchsorted(taps, system.taps[used])], x, fed[used])


def add_system(system: System, circuit: Circuit, unit: float, a: list[str], b: list[str], noise: Noise | None) -> None:
    """Add a model between the nodes of the incoming waves `a` and those of the outgoing waves `b`."""
    if isinstance(system, Rational):
        x, siemens = _add_rational(system, circuit, unit, a, b)
    else:
        _add_delayed(system, circuit, unit, a, b)
    if not noise or not (shaping := noise.filter):
        return
    sources = add_white_sources(circuit, shaping.ports)
    if noise.is_exact:
        assert shaping.b is not None
        circuit.couple(x, sources, shaping.b * siemens[:, None])
        circuit.couple(b, sources, shaping.d / WAVE_OHMS)
        return
    outgoing = 1 if isinstance(system, Rational) else 2  # a line takes half of the current
    ends, scale = b, np.full((len(b), 1), outgoing)
    if noise.kind == "parameters":
        ends, scale = [a[0], b[0]], np.array([[1], [outgoing]])
    _add_rational(replace(shaping, c=scale * shaping.c, d=scale * shaping.d), circuit, unit, sources, ends, "h")
