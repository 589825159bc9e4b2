"""The saved form of what a model stands for: its data, the parts that were mounted, and its verdict."""

import math
from typing import Any

import numpy as np

from ..arrays import Real
from ..data.noise_parameters import is_sound
from ..files import base_name
from ..findings import Blame, Finding
from ..models.network import Origin, Part, Ports
from ..models.rational import Rational
from ..parts.measured import OnePort
from ..parts.spice import SpicePart
from ..parts.spice_text import MOST_ELEMENTS
from ..settings.circuits import with_files, with_meg
from ..settings.parsers import parse
from ..verdicts import UNRECORDED, Answer, Claims, Use
from ..wording import DC_SOURCES
from .document import array, pairs, pole_set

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


def _read_claims(stored: dict[str, Any] | None) -> Claims:
    uses = {key: Use(Answer(status), str(text)) for key, (status, text) in (stored or {}).items()}
    return Claims(**uses) if uses else UNRECORDED


def _read_finding(stored: dict[str, Any]) -> Finding:
    kind, text, cause, remedy = (str(stored[key]) for key in ("kind", "text", "cause", "remedy"))
    serious = stored["severity"] == "serious"
    return Finding(kind, text, cause, remedy, serious, Blame(stored["blame"]), fatal=stored["fatal"] is True)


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


def _ports(stored: dict[str, Any], z0: Real) -> Ports:
    names = tuple(map(str, stored.get("names") or ()))
    pairs = array({"pairs": stored.get("pairs") or []}, "pairs", -1, 2).astype(int)
    if len(names) not in (0, len(z0)) or np.any((pairs < 1) | (pairs > len(z0))):
        raise ValueError("its port names or pairs do not match its ports")
    return Ports(tuple(z0.tolist()), names, tuple((a, b) for a, b in pairs.tolist()))


def read_origin(document: dict[str, Any]) -> tuple[Origin, Ports]:
    """Read and check the `origin` of a saved model or family. Earlier versions have fewer keys."""
    stored = {"dc_note": "", "loads": (), "parts": {}, "unloaded": [], "errors": {}, "findings": ()} | document[
        "origin"
    ]
    z0 = array(stored, "z0", -1)
    low, high = (float(array(stored, key)) for key in ("fmin", "fmax"))
    ports = None if stored["ports"] is None else tuple(int(port) for port in array(stored, "ports", len(z0)))
    if not len(z0) or z0.min() <= 0 or not 0 <= low < high or min(ports or [1]) < 1:
        raise ValueError("its references, ports or band are out of range")
    if (dc := stored.get("dc")) not in (None, *DC_SOURCES):
        raise ValueError("'dc' is no known source")
    noise = array(stored, "noise", -1, 5) if stored.get("noise") else None
    if noise is not None and (len(z0) != 2 or not is_sound(noise) or np.any(np.diff(noise[:, 0]) <= 0)):
        raise ValueError("its noise parameters are out of range")
    hidden = stored.get("dc_hidden")
    origin = Origin(
        str(stored["file"]),
        low,
        high,
        ports,
        None if stored["rms"] is None else float(array(stored, "rms")),
        str(stored["note"]),
        dc,
        str(stored["dc_note"]),
        {key: float(array(hidden, key)) for key in ("series_capacitance", "leak")} if hidden else None,
        parse("load", [*map(with_meg, stored["loads"])]),
        {name: _read_part(part) for name, part in stored["parts"].items()},
        {int(port): ohms for port, ohms in array(stored, "unloaded", -1, 2).tolist()},
        parse("repair", stored["repair"]) if stored.get("repair") else None,
        parse("edge", stored["edge"]) if stored.get("edge") else None,
        {key: tuple(array(stored["errors"], key, 2).tolist()) for key in stored["errors"]},
        _read_claims(stored.get("claims")),
        tuple(map(_read_finding, stored["findings"])),
        noise,
    )
    return origin, _ports(stored, z0)
