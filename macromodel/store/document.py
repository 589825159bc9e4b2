"""The saved form: versioned JSON whose floats are written in the shortest text that reads back exactly."""

import json
from typing import Any

import numpy as np

from ..arrays import Complex, Real
from ..models.poles import conjugate_indices

MODEL_FORMAT = "macromodel-model"
FAMILY_FORMAT = "macromodel-family"
VERSIONS = {MODEL_FORMAT: 3, FAMILY_FORMAT: 3}  # that are written; every earlier one is read too


def document_text(form: str, body: dict[str, Any]) -> str:
    fields = {"format": form, "version": VERSIONS[form], **body}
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
