"""Holding a finished model against a measurement."""

from ..arrays import gain
from ..data.selection import select
from ..data.touchstone import Measurement
from ..errors import InputError
from ..models.model import Model
from ..report.document import SCHEMA, Report, fail
from ..settings import Settings
from ..wording import hertz
from . import gates
from .measures import errors


def compare(model: Model, data: Measurement, settings: Settings) -> Report:
    """The data are brought to the model's ports and references, and by default to its band."""
    origin, count = model._origin, data.s.shape[1]
    ports = settings.ports or (origin.ports if origin.ports and max(origin.ports) <= count else None)
    if len(ports or range(count)) != model.ports:
        raise InputError(
            data.file,
            f"it has {len(ports or range(count))} ports and the model has {model.ports}; choose them with --ports",
        )
    low = origin.fmin if settings.fmin is None else settings.fmin
    chosen = select(data, low, settings.fmax or origin.fmax, ports, model.z0, least=1)
    top = float(gain(chosen.s).max())
    figures, verdict = errors(model.response(chosen.f), chosen.s, top), model._verdict
    report: Report = {
        "schema": SCHEMA,
        "ok": True,
        "warnings": list(data.warnings),
        "failures": [],
        "input": chosen.facts(top),
        "error": figures,
        "passivity": {"passive": verdict.passive, "sigma_max": verdict.sigma_max, "proof": verdict.proof},
    }
    if outside := len(data.f) - len(chosen.f):
        band = f"{hertz(chosen.f[0])} to {hertz(chosen.f[-1])}"
        report["warnings"].append(f"only {band} was compared; {outside} frequencies lie outside")
    if settings.tol is None and gates.POOR_RMS < figures["rms"] <= gates.UNUSABLE_RMS:
        report["warnings"].append(f"the rms error is {figures['rms']:.2e}; the model may be of other data")
    fail(report, gates.error_failures(figures["rms"], settings.tol))
    if not verdict.passive and settings.passivity != "off":
        fail(report, ["the model is not passive; --passivity off accepts that"])
    return report
