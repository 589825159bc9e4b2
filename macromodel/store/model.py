"""The saved form of one model."""

from typing import Any

import numpy as np

from ..arrays import Complex
from ..models.delayed import DelayLineModel
from ..models.network import Network, System
from ..models.rational import Rational
from .document import MODEL_FORMAT, array, document_text, pairs, pole_set
from .origin import read_origin, read_rational, stored_origin, stored_rational

MOST_TAPS = 10_000
MOST_TURN = 1e6  # radians; a longer delay could not be proved passive in any useful time


def _stored(system: System) -> dict[str, Any]:
    if isinstance(system, Rational):
        return stored_rational(system)

    atoms = np.argwhere(system.gains)
    atoms[:, 0] = system.taps[atoms[:, 0]]
    return {
        "poles": pairs(system.poles),
        "step": system.step,
        "atoms": atoms.tolist(),
        "gains": system.gains[system.gains != 0].tolist(),
    }


def model_text(network: Network) -> str:
    head = {"origin": stored_origin(network.origin, network.ports)}
    return document_text(MODEL_FORMAT, head | _stored(network.system))


def _delayed(document: dict[str, Any], poles: Complex, ports: int) -> DelayLineModel:
    atoms = array(document, "atoms", -1, 4)
    step = float(array(document, "step"))
    sound = np.all((atoms >= 0) & (atoms % 1 == 0) & (atoms < [MOST_TAPS, len(poles), ports, ports]))
    if not sound or not len(poles) or not 0 < step * abs(poles).max() * max(atoms[:, 0].max(initial=0), 1) < MOST_TURN:
        raise ValueError("its atoms or its step are out of range")
    taps, place = np.unique(atoms[:, 0].astype(int), return_inverse=True)
    gains = np.zeros((len(taps), len(poles), ports, ports))
    gains[place, *atoms[:, 1:].T.astype(int)] = array(document, "gains", len(atoms))
    return DelayLineModel(poles, step, taps, gains)


def read_model(document: dict[str, Any]) -> Network:
    origin, terminals = read_origin(document)
    poles = pole_set(document, "poles")
    if np.any(poles.real >= 0):
        raise ValueError("a pole is not stable")
    ports = len(terminals)
    system = _delayed(document, poles, ports) if "atoms" in document else read_rational(document, ports)
    return Network(system, terminals, origin)
