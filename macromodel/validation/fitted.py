"""The report of a fit, measured on the very model that is written."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import rms
from ..data.selection import Selection
from ..dc.report import dc_facts, dc_finding
from ..errors import MacromodelError
from ..findings import Blame, Finding
from ..measures.judge import Figure
from ..measures.plain import largest_impedance_error
from ..models.network import Network, Origin, System, Verdict
from ..netlist.subcircuit import Subcircuit
from ..records import frozen
from ..search.aims import judge_of
from ..search.choice import Choice, account
from ..search.plan import DELAY_LINES
from ..search.reasons import Skipped
from ..search.task import Candidate, Task
from ..settings.record import DEFAULT_TOL, Settings
from ..solve.residues import Fit
from . import gates
from .beyond import beyond_band, too_fast
from .causes import Causes, with_what_holds
from .document import Report, blank, fail, warn
from .drift import Snapshot
from .figures import SERIOUS, judged, peak_impedance, worst_entry
from .sampling import sampling_findings, sampling_of
from .usable import bands_of, usable


@frozen
class Fitted:
    """All that one fit leaves behind."""

    subcircuit: Subcircuit
    report: Report
    data: Selection
    unenforced: System
    missed: tuple[Figure, ...]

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
            cause, remedy = "the name given is not legal", "call it by that name, or give another --name"
            warn(
                self.report, [Finding("netlist", f"the subcircuit is named {name}", cause, remedy, blame=Blame.OPTIONS)]
            )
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


def _add_diagnostics(report: Report, fit: Fit, reduced: bool, noise: float, unit: float) -> None:
    from ..fitting.sensitivity import diagnostics

    report["loewner"] = found = diagnostics(fit, noise, unit, not reduced)
    if doubtful := sum(not pole["trusted"] for pole in found["poles"]):
        text = f"{doubtful} of the {len(found['poles'])} Loewner poles are not fixed by the data"
        cause, remedy = f"noise of {noise:.1e} could move them across the axis", "do not read those poles as physical"
        warn(report, [Finding("poles", text, cause, f"the response is checked, but {remedy}")])


def _remarks(task: Task, choice: Choice, settings: Settings) -> list[Finding]:
    """On what was asked for, and could not be done."""
    winner, found = choice.winner, []
    if task.aims.chosen.source.has_noise:
        text, cause = "the file's noise parameters are left out", "a netlist makes the noise of a passive part at most"
        found.append(
            Finding(
                "netlist", text, cause, "add the amplifier's noise to a noise analysis yourself", blame=Blame.PROGRAM
            )
        )
    if (why := choice.skipped_as(DELAY_LINES)) in (Skipped.NOT_PASSIVE, Skipped.NOT_PROVED):
        text = "the model with delay lines was dropped for the plain one"
        found.append(
            Finding(
                "delays",
                text,
                why.value,
                "--delay off takes it without this try",
                False,
                Blame.PROGRAM,
                ("--delay", "off"),
            )
        )
    if settings.passivity == "hamiltonian" and winner.scheme != "hamiltonian":
        cause = "the hamiltonian scheme stalled or the model was too large for it"
        found.append(
            Finding(
                "passivity",
                f"{winner.scheme} took over",
                cause,
                "--passivity auto starts with that",
                False,
                Blame.PROGRAM,
                ("--passivity", "auto"),
            )
        )
    if settings.passivity == "off" and not choice.verdict.passive:
        found.append(gates.not_passive("model", choice.verdict.sigma_max))
    return found


def _model_facts(winner: Candidate, subcircuit: Subcircuit) -> dict[str, Any]:
    return {
        "method": winner.method,
        "poles": len(winner.model.poles),
        "states": winner.model.states,
        "elements": subcircuit.circuit.elements,
        "lines": winner.model.lines,
        "form": subcircuit.form,
        "pins": subcircuit.circuit.pins,
        "noise": subcircuit.noise,
        "max_step": subcircuit.max_steps[0]["max_step"],
        "max_steps": subcircuit.max_steps,
    }


def validated(settings: Settings, task: Task, choice: Choice) -> Fitted:
    """`settings` are the user's, where the task may have aimed closer."""
    chosen, dc, winner, tol = task.aims.chosen, task.aims.dc, choice.winner, settings.tol or DEFAULT_TOL
    response, before = (task.data.response(model)[len(dc.f) :] for model in (winner.model, winner.unenforced))
    if tol == task.aims.tol and not settings.edge:
        found = judged(chosen, judge := task.aims.judge, response, task.aims.assess(winner.model).figures)
    else:
        found = judged(chosen, judge := judge_of(chosen, settings), response)
    if whole := chosen.whole:
        on_all = judge_of(whole, settings).steering()
        found = found.with_figures(on_all.assess(winner.model.at(on_all.target.f / chosen.f[-1])))
    # Under --edge the rows that the pulse hardly has may be far off, so the error is weighted by its spectrum.
    matched_error = task.aims.assess(winner.model).rms if settings.edge else found.errors["rms"]
    errors = found.errors | {"rms_before_passivity": rms(before - chosen.s)}
    if settings.weight == "impedance":
        errors["impedance_max"] = largest_impedance_error(response, chosen.s, chosen.f)
    at_dc = dc_finding(winner.model.at(np.zeros(1))[0].real, chosen, dc, settings, task.data.goal(slice(1))[0].real)
    origin = Origin(chosen.source.file, float(chosen.f[0]), float(chosen.f[-1]), settings.ports, errors["rms"])
    note = at_dc.text.removeprefix("DC is ") if at_dc and dc.source != "free" else ""
    network = Network(
        winner.model, chosen.ports, replace(origin, dc=dc.source, dc_note=note, loads=settings.load, edge=settings.edge)
    )
    sampling = sampling_of(network, chosen, response, tol)
    errors["between"], coarse = (
        sampling.rms_between,
        sampling_findings(sampling, chosen, task.aims.tol if settings.edge else tol),
    )
    bands, causes = (
        bands_of(network, judge, response, sampling).above(chosen.inferred_below),
        Causes(settings, task, winner),
    )
    start, immittance = perf_counter(), winner.immittance
    subcircuit = Subcircuit(
        network, choice.verdict, settings, may_be_immittance=bool(immittance), immittance=immittance
    )
    model, built = _model_facts(winner, subcircuit), perf_counter() - start
    report = blank([*chosen.findings, *subcircuit.findings, *coarse, *filter(None, [at_dc])]) | {
        "input": chosen.facts(),
        "settings": replace(settings, dialect=settings.dialect or "spice").as_dict(),
        "model": model,
        "error": errors,
        **found.facts(),
        "worst_entry": worst_entry(chosen, response),
        "dc": dc_facts(network) | {"hidden": dc.hidden},
        "passivity": choice.verdict.facts()
        | {"method": winner.scheme, "gramian": settings.gramian, "iterations": winner.iterations},
        "selection": account(choice, task),
        "snapshot": Snapshot.of(chosen.whole or chosen).facts(),
        "timings": {"read": 0.0, "solve": 0.0, "write": built},
    }
    if settings.load:
        report["peak_impedance"] = peak_impedance(network, chosen)
    if settings.edge:
        warn(report, too_fast(chosen.whole or chosen, settings.edge))
    if (errors["rms"] if settings.tol else matched_error) > (settings.tol or gates.POOR_RMS):
        reason, serious = with_what_holds(causes.of_rms(), bands.good_for), errors["rms"] > SERIOUS * gates.POOR_RMS
        warn(report, [reason.finding("rms", f"the rms error is {errors['rms']:.2e}", serious)])
    missed = found.findings(lambda figure: with_what_holds(causes.of_aim(figure), bands.good_for))
    warn(report, missed + beyond_band(task, network) + _remarks(task, choice, settings))
    fail(
        report,
        gates.failures(
            report, settings, matched_error, chosen.quality, any(each.serious for each in chosen.source.findings)
        ),
    )
    if winner.fit and winner.fit.origin:
        noise = min(chosen.quality.noise, errors["rms_before_passivity"])
        _add_diagnostics(report, winner.fit, winner.reduced, noise, network.unit)
    if settings.simulate:
        task.progress("running ngspice")
        _simulate(subcircuit, report)
    report["usable"] = usable(
        bands.up_to((chosen.whole or chosen).f[-1]),
        report,
        matched_error,
        choice.verdict.passive or settings.passivity == "off",
    )
    gates.apply_strict(report, settings)
    return Fitted(subcircuit, report, chosen, winner.unenforced, tuple(found.missed))
