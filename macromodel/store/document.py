"""The saved form: versioned JSON whose floats are written in the shortest text that reads back exactly."""

import json
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..models.network import Origin, Ports
from ..models.poles import conjugate_indices
from ..settings.circuits import with_meg
from ..settings.parsers import parse
from ..wording import DC_SOURCES

MODEL_FORMAT = "macromodel-model"
FAMILY_FORMAT = "macromodel-family"
VERSIONS = {MODEL_FORMAT: 2, FAMILY_FORMAT: 2}  # the newest that can be read


def document_text(form: str, body: dict[str, Any]) -> str:
    """A document takes the lowest version that can hold it, so that earlier releases read all that they can."""
    fields = {"format": form, "version": 1, **body}
    lines = (f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def pairs(values: Complex) -> list[Any]:
    return np.stack([values.real, values.imag], -1).tolist()


def array(document: dict[str, Any], key: str, *shape: int) -> Real:
    """A finite array of this shape, where -1 is any length. Raises ValueError otherwise."""
    values = np.array(document[key])
    if values.size == 0 and 0 in (empty := [max(length, 0) for length in shape]):
        return np.zeros(empty)
    fits = values.ndim == len(shape) and all(want in (-1, have) for want, have in zip(shape, values.shape, strict=True))
    if not fits or values.dtype.kind not in "if" or not np.all(abs(values) < 1e100):
        raise ValueError(f"'{key}' is not an array of finite numbers with the right shape")
    return values.astype(float)


def complex_array(document: dict[str, Any], key: str, *shape: int) -> Complex:
    return np.ascontiguousarray(array(document, key, *shape, 2)).view(complex)[..., 0]


def pole_set(document: dict[str, Any], key: str) -> Complex:
    poles = complex_array(document, key, -1)
    other = conjugate_indices(poles)
    if np.any((other < 0) | (other >= len(poles))) or np.any(poles[other] != poles.conj()) or np.any(poles == 0):
        raise ValueError(f"'{key}' are not listed in conjugate pairs")
    return poles


def stored_origin(origin: Origin, ports: Ports) -> dict[str, Any]:
    band = {"file": origin.file, "fmin": origin.fmin, "fmax": origin.fmax}
    return band | {
        "z0": ports.z0,
        "ports": origin.chosen,
        "rms": origin.rms,
        "note": origin.note,
        "dc": origin.dc,
        "dc_note": origin.dc_note,
        "loads": origin.loads,
        **({"edge": origin.edge} if origin.edge else {}),
        "names": ports.names,
        "pairs": ports.pairs,
    }


def _ports(stored: dict[str, Any], z0: Real) -> Ports:
    names = tuple(map(str, stored.get("names") or ()))
    pairs = array({"pairs": stored.get("pairs") or []}, "pairs", -1, 2).astype(int)
    if len(names) not in (0, len(z0)) or np.any((pairs < 1) | (pairs > len(z0))):
        raise ValueError("its port names or pairs do not match its ports")
    return Ports(tuple(z0.tolist()), names, tuple((a, b) for a, b in pairs.tolist()))


def read_origin(document: dict[str, Any]) -> tuple[Origin, Ports]:
    """Read and check the `origin` of a saved model or family."""
    stored = document["origin"]
    z0 = array(stored, "z0", -1)
    (low, high) = (float(array(stored, key)) for key in ("fmin", "fmax"))
    ports = None if stored["ports"] is None else tuple(int(port) for port in array(stored, "ports", len(z0)))
    if not len(z0) or z0.min() <= 0 or not 0 <= low < high or min(ports or [1]) < 1:
        raise ValueError("its references, ports or band are out of range")
    rms = None if stored["rms"] is None else float(array(stored, "rms"))
    if (dc := stored.get("dc")) not in (None, *DC_SOURCES):
        raise ValueError("'dc' is no known source")
    dc_note = str(stored.get("dc_note", ""))
    loads = parse("load", [*map(with_meg, stored.get("loads", ()))])
    edge = parse("edge", stored["edge"]) if "edge" in stored else None
    return Origin(str(stored["file"]), low, high, ports, rms, str(stored["note"]), dc, dc_note, loads, edge), _ports(
        stored, z0
    )
