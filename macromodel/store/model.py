"""The saved form of one model."""

from typing import Any

import numpy as np

from ..models.network import Network
from ..models.rational import Rational
from .document import MODEL_FORMAT, array, document_text, pairs, pole_set, read_origin, stored_origin


def model_text(network: Network) -> str:
    rational = network.system
    arrays = {
        "b": None if rational.b is None else rational.b.tolist(),
        "c": rational.c.tolist(),
        "d": rational.d.tolist(),
    }
    return document_text(
        MODEL_FORMAT, {"origin": stored_origin(network.origin, network.ports), "poles": pairs(rational.poles), **arrays}
    )


def read_model(document: dict[str, Any]) -> Network:
    (origin, terminals), poles = read_origin(document), pole_set(document, "poles")
    n, ports = len(poles), len(terminals)
    if np.any(poles.real >= 0):
        raise ValueError("a pole is not stable")
    b = None if document["b"] is None else array(document, "b", n, ports)
    c = array(document, "c", *((n, ports, ports) if b is None else (ports, n)))
    return Network(Rational(poles, c, array(document, "d", ports, ports), b), terminals, origin)
