"""The report of a fit, measured on the very model that is written."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import Complex, rms
from ..data.selection import Selection
from ..dc.report import dc_warning
from ..errors import MacromodelError
from ..findings import SERIOUS, Blame, Finding
from ..measures.judge import AimResult, Judge
from ..measures.plain import largest_impedance_error
from ..models.network import Network, Origin, PassivityVerdict, System
from ..netlist.subcircuit import Subcircuit
from ..records import frozen
from ..search.choice import Choice, selection_report
from ..search.context import Candidate, SearchContext
from ..search.problem import judge_of
from ..settings.record import DEFAULT_TOL, Settings
from ..solve.residues import Fit
from . import gates
from .causes import Causes, with_what_holds
from .document import Report, fail, warn
from .drift import Snapshot
from .evaluation import Evaluation
from .figures import ErrorFigures, error_figures, peak_impedance
from .out_of_band import fast_edge_findings, out_of_band_findings
from .unmet_options import unmet_option_findings


@frozen
class FitResult:
    """All that one fit leaves behind."""

    subcircuit: Subcircuit
    report: Report
    data: Selection
    unenforced: System
    missed: tuple[AimResult, ...]

    @property
    def network(self) -> Network:
        return self.subcircuit.network

    @property
    def verdict(self) -> PassivityVerdict:
        return self.subcircuit.verdict

    @property
    def settings(self) -> Settings:
        return self.subcircuit.settings

    @property
    def writable(self) -> bool:
        return self.verdict.passive or self.settings.passivity == "off"

    def netlist(self, dialect: str) -> str:
        start = perf_counter()
        text = self.subcircuit.text(dialect)
        name = self.subcircuit.name(dialect)
        self.report["settings"].update(dialect=dialect, name=name)
        self.report["timings"]["write"] += perf_counter() - start
        if self.settings.name not in (None, name):
            cause = "the name given is not legal"
            remedy = "call it by that name, or give another --name"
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
    if untrusted := sum(not pole["trusted"] for pole in found["poles"]):
        text = f"{untrusted} of the {len(found['poles'])} Loewner poles are not fixed by the data"
        cause = f"noise of {noise:.1e} could move them across the axis"
        remedy = "do not read those poles as physical"
        warn(report, [Finding("poles", text, cause, f"the response is checked, but {remedy}")])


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


def _judge_and_figures(
    settings: Settings, context: SearchContext, model: System, response: Complex
) -> tuple[Judge, ErrorFigures]:
    """Measure the model against the user's own tolerance. Under --edge, the pulse is judged on all the file's rows."""
    problem, chosen = context.problem, context.problem.chosen
    if (settings.tol or DEFAULT_TOL) == problem.tol and not settings.edge:
        return problem.judge, error_figures(chosen, problem.judge, response, problem.assess(model).figures)
    judge = judge_of(chosen, settings)
    found = error_figures(chosen, judge, response)
    if chosen.whole:
        on_all_rows = judge_of(chosen.whole, settings).with_fitted_aims_only()
        found = found.with_figures(on_all_rows.assess(model.at(on_all_rows.target.f / chosen.f[-1])))
    return judge, found


def _evaluate(settings: Settings, context: SearchContext, model: System) -> tuple[Evaluation, Finding | None]:
    """Hold the model against the data. Any finding on its DC comes with that."""
    chosen, dc = context.problem.chosen, context.problem.dc
    response = context.data.response(model)[len(dc.f) :]
    judge, figures = _judge_and_figures(settings, context, model, response)
    at_dc = dc_warning(model.at(np.zeros(1))[0].real, chosen, dc, settings, context.data.goal(slice(1))[0].real)
    origin = Origin(
        chosen.source.file,
        float(chosen.f[0]),
        float(chosen.f[-1]),
        settings.ports,
        figures.errors["rms"],
        dc=dc.source,
        dc_note=at_dc.note if at_dc else "",
        loads=settings.load,
        edge=settings.edge,
    )
    evaluation = Evaluation(Network(model, chosen.ports, origin), chosen, judge, response, figures)
    return evaluation, at_dc.finding if at_dc else None


def _miss_findings(evaluation: Evaluation, causes: Causes, settings: Settings, matched_error: float) -> list[Finding]:
    """One finding for a poor rms error, and one for each aim that is missed."""
    error = evaluation.figures.errors["rms"]
    good_for = evaluation.bands.good_for
    found = []
    if (error > settings.tol) if settings.tol else (matched_error > gates.POOR_RMS):
        reason = with_what_holds(causes.of_rms(), good_for)
        found.append(reason.finding("rms", f"the rms error is {error:.2e}", error > SERIOUS * gates.POOR_RMS))
    return found + evaluation.figures.findings(lambda figure: with_what_holds(causes.of_aim(figure), good_for))


def build_result(settings: Settings, context: SearchContext, choice: Choice) -> FitResult:
    """Build the subcircuit and the report of the chosen model.

    `settings` are the user's. The search may have aimed closer, as it does for the member of a family.
    """
    chosen = context.problem.chosen
    dc = context.problem.dc
    winner = choice.winner
    evaluation, at_dc = _evaluate(settings, context, winner.model)
    network = evaluation.network

    start = perf_counter()
    subcircuit = Subcircuit(
        network, choice.verdict, settings, may_be_immittance=bool(winner.immittance), immittance=winner.immittance
    )
    model_facts = _model_facts(winner, subcircuit)
    timings = {"read": 0.0, "solve": 0.0, "write": perf_counter() - start}

    report = evaluation.begin_report(choice.verdict, settings, [*subcircuit.findings, *filter(None, [at_dc])]) | {
        "settings": replace(settings, dialect=settings.dialect or "spice").as_dict(),
        "model": model_facts,
        "selection": selection_report(choice, context),
        "snapshot": Snapshot.of(chosen.whole or chosen).facts(),
        "timings": timings,
    }
    errors = report["error"]
    errors["rms_before_passivity"] = rms(context.data.response(winner.unenforced)[len(dc.f) :] - chosen.s)
    report["dc"]["hidden"] = dc.hidden
    report["passivity"] |= {"method": winner.scheme, "gramian": settings.gramian, "iterations": winner.iterations}
    if settings.weight == "impedance":
        errors["impedance_max"] = largest_impedance_error(evaluation.response, chosen.s, chosen.f)
    if settings.load:
        report["peak_impedance"] = peak_impedance(network, chosen)

    matched_error = errors["rms"]
    if settings.edge:  # rows that the pulse hardly has may be far off, so the error is weighted by its spectrum
        matched_error = context.problem.assess(winner.model).rms
        warn(report, fast_edge_findings(chosen.whole or chosen, settings.edge))
    warn(report, _miss_findings(evaluation, Causes(settings, context, winner), settings, matched_error))
    warn(report, [*out_of_band_findings(context, network), *unmet_option_findings(chosen, choice, settings)])
    misread = any(each.serious for each in chosen.source.findings)
    fail(report, gates.failures(report, settings, matched_error, chosen.quality, misread))
    if winner.fit and winner.fit.origin:
        noise = min(chosen.quality.noise, errors["rms_before_passivity"])
        _add_diagnostics(report, winner.fit, winner.reduced, noise, network.unit)
    if settings.simulate:
        context.progress("running ngspice")
        _simulate(subcircuit, report)
    evaluation.finish_report(report, settings, matched_error)
    return FitResult(subcircuit, report, chosen, winner.unenforced, tuple(evaluation.figures.missed))
