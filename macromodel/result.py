"""The outcome of a fit: the model, and a report measured on that very model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

import numpy as np

from .arrays import rms
from .choice import Choice
from .data.quality import Quality
from .data.selection import Selection
from .errors import MacromodelError
from .files import PathLike, check_outputs, write_whole
from .fitting.sensitivity import diagnostics
from .models.model import Model, Origin
from .models.rational import Rational
from .netlist.circuit import element_count
from .netlist.dialects import DIALECTS, describe, dialect_for
from .passivity.assessment import Verdict
from .report.document import SCHEMA, Report, fail
from .settings import Settings
from .task import Candidate
from .validation import gates
from .validation.measures import errors, impedance_errors


@dataclass(frozen=True, eq=False)
class Result:
    """`report` has the keys of the JSON report."""

    model: Model
    report: Report = field(repr=False)
    _settings: Settings = field(repr=False)
    _data: Selection = field(repr=False)
    _unenforced: Rational = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every gate was met."""
        return bool(self.report["ok"])

    @property
    def warnings(self) -> list[str]:
        return list(self.report["warnings"])

    @property
    def _writable(self) -> bool:
        return self.model.passive or self._settings.passivity == "off"

    def _netlist(self, dialect: str) -> str:
        start, settings = perf_counter(), self._settings
        circuit = describe(self.model, settings.name, dialect, settings.reference)
        text = DIALECTS[dialect].write(circuit)
        self.report["settings"].update(dialect=dialect, name=circuit.name)
        self.report["timings"]["write"] = perf_counter() - start
        if settings.name not in (None, circuit.name):
            self.report["warnings"].append(f"the subcircuit is named {circuit.name}, since the name given is not legal")
        return text

    def write(self, path: PathLike) -> None:
        """Write the netlist, in the dialect that was set or else the one that the suffix implies."""
        if not self._writable:
            raise MacromodelError("the model is not passive, so no netlist is written; passivity='off' allows one")
        check_outputs([path], [self._data.source.file] if self._data.source.sha256 else [])
        write_whole(path, self._netlist(self._settings.dialect or dialect_for(path)))

    def write_report(self, path: PathLike) -> None:
        """Write the report as `.json`, `.html` or `.xml` (JUnit)."""
        from .report.fit_figures import fit_figures
        from .report.formats import report_kind, report_text

        check_outputs([path], [self._data.source.file] if self._data.source.sha256 else [])
        write_whole(path, report_text(path, self.report, fit_figures(self) if report_kind(path) == ".html" else None))


def _simulate(model: Model, settings: Settings, report: Report) -> None:
    from .validation.ngspice import compare

    circuit = describe(model, settings.name, "spice", settings.reference)
    try:
        report["simulation"] = found = compare(DIALECTS["spice"].write(circuit), circuit, model)
    except MacromodelError as error:
        fail(report, [str(error)])
        return
    if not found["difference"] <= gates.SIMULATOR_LIMIT:
        fail(report, [f"ngspice differs from the model by {found['difference']:.1e}"])


def _error_figures(
    chosen: Selection, winner: Candidate, quality: Quality, settings: Settings
) -> tuple[dict[str, float], list[str]]:
    """The report's `error`, and the warning for a poor impedance."""
    omega, warnings = chosen.f / chosen.f[-1], []
    response = winner.model.at(omega)
    figures = errors(response, chosen.s, quality.gain.max())
    figures["rms_before_passivity"] = rms(winner.fit.model.at(omega) - chosen.s)
    if settings.weight == "impedance" or quality.kind:
        misses = impedance_errors(response, chosen.s, chosen.f)
        figures["impedance_max"] = float(misses.max(initial=0))
        warnings = gates.impedance_warnings(misses, chosen.f[chosen.f > 0], settings)
    if chosen.f[0] == 0:
        figures["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    return figures, warnings


def _add_diagnostics(report: Report, winner: Candidate, noise: float, unit: float) -> None:
    report["loewner"] = found = diagnostics(winner.fit, winner.fit.model, noise, unit)
    if doubtful := sum(not pole["trusted"] for pole in found["poles"]):
        report["warnings"].append(
            f"noise of {noise:.1e} could move {doubtful} of the {len(found['poles'])} Loewner poles across the axis; "
            "the response is checked, but do not read those poles as physical"
        )


def validated(chosen: Selection, settings: Settings, choice: Choice, winner: Candidate, verdict: Verdict) -> Result:
    task, source, f = choice.task, chosen.source, chosen.f
    quality = Quality(f, chosen.s, chosen.z0, task.data.gain)
    figures, impedance_warnings = _error_figures(chosen, winner, quality, settings)
    origin = Origin(source.file, float(f[0]), float(f[-1]), tuple(chosen.z0.tolist()), settings.ports, figures["rms"])
    model = Model(winner.model, origin, verdict)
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
        "passivity": {
            "passive": verdict.passive,
            "sigma_max": verdict.sigma_max,
            "proof": verdict.proof,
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
        _simulate(model, settings, report)
    return Result(model, report, settings, chosen, winner.fit.model)
