"""The saved form of a family."""

from typing import Any

import msgspec
import numpy as np

from ..arrays import Real
from ..models.varying import Axis
from ..parametric.family import Parametric
from ..parametric.surfaces import KERNEL_DEGREES, Blend, Descriptor, Quotient, Surface
from ..settings.record import Settings
from ..validation.paths import without_folders
from .document import FAMILY_FORMAT, array, complex_array, document_text, pairs, pole_set
from .fields import StoredFamily
from .origin import read_origin, stored_origin


def _stored_surface(surface: Surface) -> dict[str, Any]:
    def stored(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value
        return pairs(value) if np.iscomplexobj(value) else value.tolist()

    parts = {key: stored(value) for key, value in vars(surface).items() if key != "omega"}  # that is in "f"
    return {"kind": type(surface).__name__.lower()} | parts


def family_text(family: Parametric) -> str:
    body = {
        "origin": stored_origin(family.origin, family.ports),
        "parameters": family.parameters,
        "options": family.options,
        "aim": family.aim,
        "f": family.f.tolist(),
        "surface": _stored_surface(family.surface),
        "report": without_folders(family.report),
        "dc": None if family.stated is None else family.stated.tolist(),
        "values": None if family.values is None else family.values.tolist(),
    }
    return document_text(FAMILY_FORMAT, body)


def _read_surface(stored: dict[str, Any], omega: Real, ports: int, parameters: int) -> Surface:
    if stored["kind"] == "blend" and stored["kernel"] in KERNEL_DEGREES:
        theta = array(stored, "theta", -1, parameters)
        return Blend(
            theta,
            omega,
            complex_array(stored, "s", len(theta), len(omega), ports, ports),
            stored["kernel"],
            float(array(stored, "epsilon")),
        )
    if stored["kind"] == "descriptor" and parameters == 1:
        n = len(b := array(stored, "b", -1, ports))
        return Descriptor(array(stored, "e", 2, n, n), array(stored, "a", 2, n, n), b, array(stored, "c", ports, n))
    if stored["kind"] != "quotient":
        raise ValueError("its surface is of no known kind")
    nodes = pole_set(stored, "nodes")
    denominator = array(stored, "denominator", -1, len(nodes) + 1)
    numerator = array(stored, "numerator", *denominator.shape, ports, ports)
    if stored["knots"] is not None and parameters == 1:
        return Quotient(nodes, numerator, denominator, knots=array(stored, "knots", len(denominator)))
    powers = array(stored, "powers", len(denominator), parameters)
    if not powers.size or powers.min() < 0 or powers.max() > 1000:
        raise ValueError("'powers' are out of range")
    return Quotient(nodes, numerator, denominator, powers.astype(int))


def read_family(document: dict[str, Any]) -> Parametric:
    """Read a saved family. It raises KeyError, TypeError or ValueError where that is damaged."""
    origin, ports = read_origin(document)
    f = array(document, "f", -1)
    own = msgspec.convert(document, StoredFamily)
    ranges = {each.name: Axis(each.min, each.max, each.log) for each in own.parameters}
    if any(not (0 if each.log else -np.inf) < each.low < each.high for each in ranges.values()):
        raise ValueError("its ranges are out of order")
    if len(f) < 4 or f[0] < 0 or np.any(np.diff(f) <= 0):
        raise ValueError("its frequencies do not rise")
    Settings.of(own.options)
    surface = _read_surface(own.surface, f / f[-1], len(ports), len(ranges))
    stated = None if document.get("dc") is None else array(document, "dc", len(ports), len(ports))
    values = array(document, "values", -1, len(ranges)) if document.get("values") else None
    low, high = np.array([(each.low, each.high) for each in ranges.values()]).T
    if values is not None and np.any((values < low) | (values > high)):
        raise ValueError("its files' values lie outside its ranges")
    passed = bool(own.report.get("ok", True))
    return Parametric(ranges, surface, f, ports, origin, own.options, own.aim, own.report, stated, passed, values)
