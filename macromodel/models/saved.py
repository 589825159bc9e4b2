"""The saved form: versioned JSON whose floats are written in the shortest text that reads back exactly."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from ..files import PathLike, read_text
from .model import Model, Origin
from .poles import partners
from .rational import Rational

if TYPE_CHECKING:
    from ..parametric.family import Family

MODEL_FORMAT, FAMILY_FORMAT = "macromodel-model", "macromodel-family"
VERSIONS = {MODEL_FORMAT: 1, FAMILY_FORMAT: 1}


def document_text(form: str, body: dict[str, Any]) -> str:
    fields = {"format": form, "version": VERSIONS[form], **body}
    lines = (f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def pairs(values: Complex) -> list[Any]:
    return np.stack([values.real, values.imag], -1).tolist()


def model_text(model: Model) -> str:
    rational = model._rational
    arrays = {
        "b": None if rational.b is None else rational.b.tolist(),
        "c": rational.c.tolist(),
        "d": rational.d.tolist(),
    }
    return document_text(MODEL_FORMAT, {"origin": asdict(model._origin), "poles": pairs(rational.poles), **arrays})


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
    other = partners(poles)
    if np.any((other < 0) | (other >= len(poles))) or np.any(poles[other] != poles.conj()) or np.any(poles == 0):
        raise ValueError(f"'{key}' are not listed in conjugate pairs")
    return poles


def read_origin(document: dict[str, Any]) -> Origin:
    stored = document["origin"]
    z0, (low, high) = array(stored, "z0", -1), (float(array(stored, key)) for key in ("fmin", "fmax"))
    ports = None if stored["ports"] is None else tuple(int(port) for port in array(stored, "ports", len(z0)))
    if not len(z0) or z0.min() <= 0 or not 0 <= low < high or min(ports or [1]) < 1:
        raise ValueError("its references, ports or band are out of range")
    rms = None if stored["rms"] is None else float(array(stored, "rms"))
    return Origin(str(stored["file"]), low, high, tuple(z0.tolist()), ports, rms, str(stored["note"]))


def _model(document: dict[str, Any]) -> Model:
    origin, poles = read_origin(document), pole_set(document, "poles")
    n, ports = len(poles), len(origin.z0)
    if np.any(poles.real >= 0):
        raise ValueError("a pole is not stable")
    b = None if document["b"] is None else array(document, "b", n, ports)
    c = array(document, "c", *((n, ports, ports) if b is None else (ports, n)))
    return Model(Rational(poles, c, array(document, "d", ports, ports), b), origin)


def read_json(path: PathLike, what: str) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(path, f"this is not whole JSON; give {what}", getattr(error, "lineno", None)) from None
    if not isinstance(document, dict):
        raise InputError(path, f"this JSON holds no object; give {what}")
    return document


def load(path: PathLike) -> Model | Family:
    """A model saved by `--save-model` or `Model.save`, or a family saved by `sweep`."""
    what = "a file written by --save-model or by sweep"
    document = read_json(path, what)
    form, version = document.get("format"), document.get("version")
    if not isinstance(form, str) or form not in VERSIONS or not isinstance(version, int) or version < 1:
        raise InputError(path, f"this is no saved model; give {what}")
    if version > VERSIONS[form]:
        cause = f"it has format version {version}, and this release reads up to {VERSIONS[form]}; upgrade macromodel"
        raise InputError(path, cause)
    try:
        if form == MODEL_FORMAT:
            return _model(document)
        from ..parametric.family import read_family

        return read_family(document)
    except (KeyError, ValueError, TypeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(path, f"the saved model is damaged ({cause}); save it again") from None
