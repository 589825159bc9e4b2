"""The saved form of what a model stands for: its data, the parts that were mounted, and its verdict."""

import math
from typing import Any

import msgspec
import numpy as np

from ..files import base_name
from ..findings import Finding
from ..models.network import Origin, Part, Ports
from ..models.rational import Rational
from ..parts.measured import OnePort
from ..parts.spice import SpicePart
from ..parts.spice_text import MOST_ELEMENTS
from ..settings.circuits import with_files, with_meg
from ..settings.parsers import parse
from ..verdicts import UNRECORDED, Claims, Use
from .document import array, pairs, pole_set
from .fields import StoredFinding, StoredOrigin

MOST_UNKNOWNS = 3 * MOST_ELEMENTS  # of a SPICE part: two nodes and a current for each element


def stored_rational(system: Rational) -> dict[str, Any]:
    b = None if system.b is None else system.b.tolist()
    return {"poles": pairs(system.poles), "b": b, "c": system.c.tolist(), "d": system.d.tolist()}


def read_rational(stored: dict[str, Any], ports: int) -> Rational:
    n = len(poles := pole_set(stored, "poles"))
    b = None if stored["b"] is None else array(stored, "b", n, ports)
    c = array(stored, "c", *((n, ports, ports) if b is None else (ports, n)))
    return Rational(poles, c, array(stored, "d", ports, ports), b)


def _stored_part(part: Part) -> dict[str, Any]:
    if isinstance(part, OnePort):
        return {"reference": part.reference, "fmax": part.fmax} | stored_rational(part.system)
    assert isinstance(part, SpicePart)
    places = np.nonzero((part.static != 0) | (part.dynamic != 0))
    return {"nodal": np.column_stack([*places, part.static[places], part.dynamic[places]]).tolist()}


def _read_part(stored: dict[str, Any]) -> Part:
    if "nodal" not in stored:
        reference, fmax = (float(array(stored, key)) for key in ("reference", "fmax"))
        if min(reference, fmax) <= 0:
            raise ValueError("a part's reference or band is out of range")
        return OnePort(read_rational(stored, 1), reference, fmax)
    entries = array(stored, "nodal", -1, 4)
    places = entries[:, :2].astype(int)
    if not 0 <= places.min() <= places.max() < MOST_UNKNOWNS:
        raise ValueError("a part's equations are out of range")
    matrices = np.zeros((2, places.max() + 1, places.max() + 1))
    matrices[:, *places.T] = entries[:, 2:].T
    return SpicePart(*matrices)


def _stored_claims(claims: Claims) -> dict[str, Any]:
    return {key: [use.status.value, use.text] for key, use in vars(claims).items() if use}


def stored_origin(origin: Origin, ports: Ports) -> dict[str, Any]:
    return {
        "file": base_name(origin.file),
        "fmin": origin.fmin,
        "fmax": origin.fmax,
        "z0": ports.z0,
        "ports": origin.chosen,
        "rms": origin.rms,
        "note": origin.note,
        "dc": origin.dc,
        "dc_note": origin.dc_note,
        "dc_hidden": origin.dc_hidden,
        "loads": [with_files(item, base_name) for item in origin.loads],
        "parts": {name: _stored_part(part) for name, part in origin.parts.items()},
        "unloaded": list(origin.unloaded.items()),
        "repair": origin.repair,
        "edge": origin.edge,
        "names": ports.names,
        "pairs": ports.pairs,
        "errors": {key: both for key, both in origin.errors.items() if all(map(math.isfinite, both))},
        "claims": _stored_claims(origin.claims),
        "findings": [each.facts() | {"fatal": each.fatal} for each in origin.findings],
        "noise": None if origin.noise is None else origin.noise.tolist(),
    }


def _finding(own: StoredFinding) -> Finding:
    return Finding(own.kind, own.text, own.cause, own.remedy, own.severity == "serious", own.blame, fatal=own.fatal)


def read_origin(document: dict[str, Any]) -> tuple[Origin, Ports]:
    """Read and check the `origin` of a saved model or family."""
    own = msgspec.convert(document["origin"], StoredOrigin)
    ports, noise = Ports(own.z0, own.names or (), own.pairs or ()), np.array(own.noise) if own.noise else None
    if own.fmin >= own.fmax or len(own.ports or own.z0) != len(ports) or len(own.dc_hidden or "") == 1:
        raise ValueError("its references, ports or band are out of range")
    if len(ports.names) not in (0, len(ports)) or np.max(ports.pairs, initial=0) > len(ports):
        raise ValueError("its port names or pairs do not match its ports")
    if noise is not None and (len(ports) != 2 or np.any(np.diff(noise[:, 0]) <= 0)):
        raise ValueError("its noise parameters are out of order")
    origin = Origin(
        own.file,
        own.fmin,
        own.fmax,
        own.ports,
        own.rms,
        own.note,
        own.dc,
        own.dc_note,
        {str(key): value for key, value in own.dc_hidden.items()} if own.dc_hidden else None,
        parse("load", [*map(with_meg, own.loads)]),
        {name: _read_part(part) for name, part in (own.parts or {}).items()},
        dict(own.unloaded),
        own.repair,
        own.edge and parse("edge", own.edge),
        own.errors or {},
        Claims(**{key: Use(*both) for key, both in own.claims.items()}) if own.claims else UNRECORDED,
        tuple(map(_finding, own.findings)),
        noise,
    )
    return origin, ports
