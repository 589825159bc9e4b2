"""The report of a fit, measured on the very model that is written."""

from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import rms
from ..data.quality import Quality
from ..data.selection import Selection
from ..errors import MacromodelError
from ..fitting.sensitivity import diagnostics
from ..measures.measure import Measure
from ..measures.plain import impedance_errors
from ..models.network import Network, Origin, Verdict
from ..models.rational import Rational
from ..netlist.circuit import element_count
from ..netlist.dialects import DIALECTS, describe
from ..search.choice import Choice
from ..search.task import Candidate
from ..settings import Settings
from . import gates
from .document import SCHEMA, Report, fail


@dataclass(frozen=True, eq=False)
class Fitted:
    """All that one fit leaves behind."""

    network: Network
    verdict: Verdict
    report: Report
    settings: Settings
    data: Selection
    unenforced: Rational

    @property
    def writable(self) -> bool:
        return self.verdict.passive or self.settings.passivity == "off"

    def netlist(self, dialect: str) -> str:
        start, settings = perf_counter(), self.settings
        circuit = describe(self.network, self.verdict, settings.name, dialect, settings.reference)
        text = DIALECTS[dialect].write(circuit)
        self.report["settings"].update(dialect=dialect, name=circuit.name)
        self.report["timings"]["write"] = perf_counter() - start
        if settings.name not in (None, circuit.name):
            self.report["warnings"].append(f"the subcircuit is named {circuit.name}, since the name given is not legal")
        return text


def _simulate(network: Network, verdict: Verdict, settings: Settings, report: Report) -> None:
    from .ngspice import compare

    circuit = describe(network, verdict, settings.name, "spice", settings.reference)
    try:
        report["simulation"] = found = compare(DIALECTS["spice"].write(circuit), circuit, network)
    except MacromodelError as error:
        fail(report, [str(error)])
        return
    if not found["difference"] <= gates.SIMULATOR_LIMIT:
        fail(report, [f"ngspice differs from the model by {found['difference']:.1e}"])


def _error_figures(
    chosen: Selection, measure: Measure, winner: Candidate, quality: Quality, settings: Settings
) -> tuple[dict[str, float], list[str]]:
    """The report's `error`, and the warning for a poor impedance."""
    omega, warnings = chosen.f / chosen.f[-1], []
    response = winner.model.at(omega)
    figures = measure.figures(response)
    figures["rms_before_passivity"] = rms(winner.fit.model.at(omega) - chosen.s)
    if settings.weight == "impedance" or quality.kind:
        misses = impedance_errors(response, chosen.s, chosen.f)
        figures["impedance_max"] = float(misses.max(initial=0))
        warnings = gates.impedance_warnings(misses, chosen.f[chosen.f > 0], settings)
    if chosen.f[0] == 0:
        figures["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    return figures, warnings


def _add_diagnostics(report: Report, winner: Candidate, noise: float, unit: float) -> None:
    report["loewner"] = found = diagnostics(winner.fit, noise, unit, "+" not in winner.method)
    if doubtful := sum(not pole["trusted"] for pole in found["poles"]):
        report["warnings"].append(
            f"noise of {noise:.1e} could move {doubtful} of the {len(found['poles'])} Loewner poles across the axis; "
            "the response is checked, but do not read those poles as physical"
        )


def validated(chosen: Selection, settings: Settings, choice: Choice, winner: Candidate, verdict: Verdict) -> Fitted:
    task, source, f = choice.task, chosen.source, chosen.f
    quality = Quality(f, chosen.s, chosen.z0, task.data.measure.gain)
    figures, impedance_warnings = _error_figures(chosen, task.data.measure, winner, quality, settings)
    origin = Origin(source.file, float(f[0]), float(f[-1]), settings.ports, figures["rms"])
    model, network = winner.model, Network(winner.model, chosen.ports, origin)
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "ok": True,
        "warnings": list(source.warnings),
        "failures": [],
        "input": chosen.facts(quality.gain.max()),
        "settings": replace(settings, dialect=settings.dialect or "spice").as_dict(),
        "model": {
            "method": winner.method,
            "poles": len(model.poles),
            "states": model.states,
            "elements": element_count(model),
        },
        "error": figures,
        "passivity": verdict.facts()
        | {
            "method": winner.scheme,
            "gramian": settings.gramian,
            "iterations": winner.iterations,
        },
        "selection": choice.account() | {"steps": task.steps},
        "timings": {"read": 0.0, "solve": 0.0, "write": 0.0},
    }
    report["warnings"] += gates.warnings(winner.model, task.data, settings, quality, report) + impedance_warnings
    fail(report, gates.failures(report, settings, quality))
    if winner.fit.origin is not None:
        _add_diagnostics(report, winner, min(quality.noise, figures["rms_before_passivity"]), 2 * np.pi * origin.fmax)
    if settings.simulate:
        task.progress("running ngspice")
        _simulate(network, verdict, settings, report)
    return Fitted(network, verdict, report, settings, chosen, winner.fit.model)
