"""Holding a finished model against a measurement."""

from dataclasses import replace

from ..data.measurement import Measurement
from ..data.selection import select
from ..errors import InputError
from ..models.network import Network, Verdict
from ..settings import DEFAULT_TOL, Settings
from ..wording import hertz
from . import gates
from .document import SCHEMA, Report, fail
from .figures import between, dc_facts, error_figures, worst_entry


def compare(network: Network, verdict: Verdict, data: Measurement, settings: Settings) -> Report:
    """The data are brought to the model's ports and references, and by default to its band."""
    origin, count = network.origin, data.s.shape[1]
    ports = settings.ports or (origin.chosen if origin.chosen and max(origin.chosen) <= count else None)
    if (given := len(ports or range(count))) != len(network.ports):
        raise InputError(
            data.file,
            f"it has {given} ports and the model has {len(network.ports)}; choose them with --ports",
        )
    low = origin.fmin if settings.fmin is None else settings.fmin
    chosen = select(data, low, settings.fmax or origin.fmax, ports, network.ports.ohms, least=1)
    chosen, tol = chosen if settings.keep_rows else chosen.sound(), settings.tol or DEFAULT_TOL
    chosen = replace(chosen, ports=replace(chosen.ports, pairs=network.ports.pairs))
    figures, missed = error_figures(chosen, response := network.response(chosen.f), tol)
    figures["between"], coarse = between(network, chosen, response, tol)
    report: Report = {
        "schema": SCHEMA,
        "ok": True,
        "warnings": chosen.warnings + missed + coarse,
        "failures": [],
        "input": chosen.facts(),
        "error": figures,
        "worst_entry": worst_entry(chosen, response),
        "dc": dc_facts(network),
        "passivity": verdict.facts(),
    }
    if outside := len(data.f) - len(chosen.f) - len(chosen.dropped):
        band = f"{hertz(chosen.f[0])} to {hertz(chosen.f[-1])}"
        report["warnings"].append(f"only {band} was compared; {outside} frequencies lie outside")
    if settings.tol is None and gates.POOR_RMS < figures["rms"] <= gates.UNUSABLE_RMS:
        report["warnings"].append(f"the rms error is {figures['rms']:.2e}; the model may be of other data")
    fail(report, gates.error_failures(figures["rms"], settings.tol))
    if not verdict.passive and settings.passivity != "off":
        fail(report, ["the model is not passive; --passivity off accepts that"])
    gates.apply_strict(report, settings)
    return report
