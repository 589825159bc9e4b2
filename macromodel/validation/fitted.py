"""The report of a fit, measured on the very model that is written."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import rms
from ..data.dc import Dc
from ..data.selection import Selection
from ..errors import MacromodelError
from ..measures.plain import largest_impedance_error
from ..models.network import Network, Origin, System, Verdict
from ..netlist.subcircuit import Subcircuit
from ..records import frozen
from ..search.task import Task
from ..search.winner import Winner
from ..settings import DEFAULT_TOL, Settings
from ..solve.residues import Fit
from . import gates
from .document import SCHEMA, Report, fail
from .figures import between, dc_facts, error_figures, worst_entry


@frozen
class Fitted:
    """All that one fit leaves behind."""

    subcircuit: Subcircuit
    report: Report
    data: Selection
    unenforced: System

    @property
    def network(self) -> Network:
        return self.subcircuit.network

    @property
    def verdict(self) -> Verdict:
        return self.subcircuit.verdict

    @property
    def settings(self) -> Settings:
        return self.subcircuit.settings

    @property
    def writable(self) -> bool:
        return self.verdict.passive or self.settings.passivity == "off"

    def netlist(self, dialect: str) -> str:
        start, text, name = perf_counter(), self.subcircuit.text(dialect), self.subcircuit.name(dialect)
        self.report["settings"].update(dialect=dialect, name=name)
        self.report["timings"]["write"] += perf_counter() - start
        if self.settings.name not in (None, name):
            self.report["warnings"].append(f"the subcircuit is named {name}, since the name given is not legal")
        return text


def _simulate(subcircuit: Subcircuit, report: Report) -> None:
    from .ngspice import compare

    try:
        report["simulation"] = found = compare(subcircuit)
    except MacromodelError as error:
        fail(report, [str(error)])
        return
    if not found["difference"] <= gates.SIMULATOR_LIMIT:
        fail(report, [f"ngspice differs from the model by {found['difference']:.1e}"])
    if not found["transient"] <= gates.TRANSIENT_LIMIT:
        fail(report, [f"in ngspice a pulse grows or is off, by {found['transient']:.1%} of the model's own peak"])


def _add_diagnostics(report: Report, fit: Fit, method: str, noise: float, unit: float) -> None:
    from ..fitting.sensitivity import diagnostics

    report["loewner"] = found = diagnostics(fit, noise, unit, "+" not in method)
    if doubtful := sum(not pole["trusted"] for pole in found["poles"]):
        report["warnings"].append(
            f"noise of {noise:.1e} could move {doubtful} of the {len(found['poles'])} Loewner poles across the axis; "
            "the response is checked, but do not read those poles as physical"
        )


def validated(chosen: Selection, dc: Dc, settings: Settings, task: Task, winner: Winner) -> Fitted:
    verdict, source, f = winner.verdict, chosen.source, chosen.f
    quality, tol, response = chosen.quality, settings.tol or DEFAULT_TOL, task.data.response(winner.system)[len(dc.f) :]
    figures, missed = error_figures(chosen, response, tol)
    figures["rms_before_passivity"] = rms(task.data.response(winner.unenforced)[len(dc.f) :] - chosen.s)
    if settings.weight == "impedance":
        figures["impedance_max"] = largest_impedance_error(response, chosen.s, f)
    origin = Origin(source.file, float(f[0]), float(f[-1]), settings.ports, figures["rms"], dc=dc.source)
    model, network = winner.system, Network(winner.system, chosen.ports, origin)
    figures["between"], coarse = between(network, chosen, response, tol)
    start, subcircuit = perf_counter(), Subcircuit(network, verdict, settings)
    elements, steps, built = subcircuit.circuit.elements, subcircuit.max_steps, perf_counter() - start
    report: dict[str, Any] = {
        "schema": SCHEMA,
        "ok": True,
        "warnings": [*map(str, chosen.findings), *winner.warnings, *subcircuit.warnings],
        "failures": [],
        "input": chosen.facts(),
        "settings": replace(settings, dialect=settings.dialect or "spice").as_dict(),
        "model": {
            "method": winner.method,
            "poles": len(model.poles),
            "states": model.states,
            "elements": elements,
            "lines": model.lines,
            "pins": subcircuit.circuit.pins,
            "noise": subcircuit.noise,
            "max_step": steps[0]["max_step"],
            "max_steps": steps,
        },
        "error": figures,
        "worst_entry": worst_entry(chosen, response),
        "dc": dc_facts(network),
        "passivity": verdict.facts()
        | {
            "method": winner.scheme,
            "gramian": settings.gramian,
            "iterations": winner.iterations,
        },
        "selection": winner.selection,
        "timings": {"read": 0.0, "solve": 0.0, "write": built},
    }
    report["warnings"] += (
        gates.warnings(winner.system, task.data, settings, quality, report)
        + coarse
        + ["the file's noise parameters are left out, so the netlist does not make that noise"] * source.has_noise
        + gates.advised(missed, settings)
        + gates.dc_warnings(model, task.data, dc, settings)
    )
    fail(report, gates.failures(report, settings, quality))
    if winner.pencil_fit:
        _add_diagnostics(
            report,
            winner.pencil_fit,
            winner.method,
            min(quality.noise, figures["rms_before_passivity"]),
            2 * np.pi * origin.fmax,
        )
    if settings.simulate:
        task.progress("running ngspice")
        _simulate(subcircuit, report)
    gates.apply_strict(report, settings)
    return Fitted(subcircuit, report, chosen, winner.unenforced)
