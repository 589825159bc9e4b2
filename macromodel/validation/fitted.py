"""The outcome of a fit, measured on the very model that is written."""

from dataclasses import dataclass, replace
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import Complex, rms
from ..data.left_out import unloaded_ports
from ..dc.report import dc_warning
from ..findings import Finding
from ..measures.judge import Judge
from ..models.network import Network, Origin, System
from ..netlist.subcircuit import Subcircuit
from ..parts.loads import self_contained
from ..search.choice import Choice, selection_report
from ..search.context import Candidate, SearchContext
from ..settings.record import DEFAULT_TOL, Settings
from ..targets.judging import judge_of
from .causes import Causes
from .document import Report
from .evaluation import Evaluation
from .figures import ErrorFigures, error_figures
from .netlists import JudgedNetlist
from .out_of_band import fast_edge_findings, out_of_band_findings
from .outcome import Gates, Outcome
from .peak import peak_impedance
from .reporting import as_report
from .snapshot import snapshot_facts
from .unmet_options import unmet_option_findings


@dataclass(frozen=True, eq=False)
class FitResult(JudgedNetlist):
    """All that one fit leaves behind."""

    evaluation: Evaluation
    method: str
    unenforced: System

    @cached_property
    def report(self) -> Report:
        return as_report(self.outcome, self.gates, self.evaluation.matched, self.evaluation.loaded)


def _loewner_facts(winner: Candidate, noise: float, unit: float) -> tuple[dict[str, Any], list[Finding]]:
    """The report's `loewner`, and a finding on poles that the data do not fix."""
    if not (winner.fit and winner.fit.origin):
        return {}, []
    from ..fitting.sensitivity import diagnostics

    facts = diagnostics(winner.fit, noise, unit, not winner.reduced)
    if not (untrusted := sum(not pole["trusted"] for pole in facts["poles"])):
        return {"loewner": facts}, []
    text = f"{untrusted} of the {len(facts['poles'])} Loewner poles are not fixed by the data"
    cause = f"noise of {noise:.1e} could move them across the axis"
    remedy = "the response is checked, but do not read those poles as physical"
    return {"loewner": facts}, [Finding("poles", text, cause, remedy)]


def subcircuit_facts(subcircuit: Subcircuit) -> dict[str, Any]:
    system = subcircuit.network.system
    return {
        "poles": len(system.poles),
        "states": system.states,
        "elements": subcircuit.circuit.elements,
        "lines": system.lines,
        "form": subcircuit.form,
        "pins": subcircuit.circuit.pins,
        "noise": subcircuit.noise.kind,
        "max_step": subcircuit.max_steps[0]["max_step"],
        "max_steps": subcircuit.max_steps,
    }


def _judge_and_figures(
    settings: Settings, context: SearchContext, model: System, response: Complex
) -> tuple[Judge, ErrorFigures]:
    """Measure the model against the user's own tolerance. Under --edge, the pulse is judged on the whole band."""
    problem, chosen = context.problem, context.problem.chosen
    if (settings.tol or DEFAULT_TOL) == problem.tol and not settings.edge:
        return problem.judge, error_figures(chosen, problem.judge, response, problem.targets.assess(model).figures)
    judge = judge_of(chosen, settings)
    figures = error_figures(chosen, judge, response)
    if chosen.whole:
        on_all_points = judge_of(chosen.whole, settings).with_fitted_targets_only()
        figures = figures.with_figures(on_all_points.assess(model.at(on_all_points.data.f / chosen.f[-1])))
    return judge, figures


def _evaluate(settings: Settings, context: SearchContext, choice: Choice) -> tuple[Evaluation, list[Finding]]:
    """Hold the model against the data. Any finding on its DC comes with that."""
    chosen, dc, model = context.problem.chosen, context.problem.dc, choice.winner.model
    response = context.data.response(model)[len(dc.f) :]
    judge, figures = _judge_and_figures(settings, context, model, response)
    at_dc = dc_warning(model.at(np.zeros(1))[0].real, chosen, dc, settings, context.data.goal(slice(1))[0].real)
    loads, parts = self_contained(settings.load, chosen.loads)
    origin = Origin(
        chosen.source.file,
        float(chosen.f[0]),
        float(chosen.f[-1]),
        settings.ports,
        figures.errors["rms"],
        dc=dc.source,
        dc_note=at_dc.note if at_dc else "",
        dc_hidden=dc.hidden,
        loads=loads,
        parts=parts,
        unloaded=unloaded_ports(chosen.source, chosen.kept, chosen.loads),
        repair=settings.repair,
        edge=settings.edge,
        noise=chosen.noise,
    )
    network = Network(model, chosen.ports, origin)
    evaluation = Evaluation(network, choice.verdict.passive, chosen, settings, judge, response, figures)
    return evaluation, [at_dc.finding] if at_dc else []


def _accuracy_findings(evaluation: Evaluation, causes: Causes) -> list[Finding]:
    """The findings on the errors in the band. In a faulty file they would only repeat that it is faulty."""
    chosen, edge = evaluation.chosen, evaluation.settings.edge
    if any(each.fatal for each in chosen.faults):
        return [each for each in evaluation.rms_findings(causes.of_rms) if each.fatal]
    missed = evaluation.rms_findings(causes.of_rms) + evaluation.figures.findings(causes.of_target)
    gain = [] if missed and causes.blames_gain else causes.gain_findings()
    return missed + gain + (fast_edge_findings(chosen.whole or chosen, edge) if edge else [])


def build_result(settings: Settings, context: SearchContext, choice: Choice, read: float, started: float) -> FitResult:
    """Build the subcircuit and the outcome of the chosen model.

    `settings` are the user's. The search may have aimed closer, as it does for the member of a family. The file took
    `read` seconds, and the fit began at the time `started`.
    """
    chosen, winner = context.problem.chosen, choice.winner
    evaluation, on_dc = _evaluate(settings, context, choice)
    on_accuracy = _accuracy_findings(evaluation, Causes(settings, context, choice))
    network = evaluation.judged([*on_dc, *on_accuracy, *out_of_band_findings(context, evaluation.network)])
    solved = perf_counter()
    subcircuit = Subcircuit(
        network, choice.verdict, settings, may_be_immittance=bool(winner.immittance), immittance=winner.immittance
    )
    details = evaluation.facts() | {"model": {"method": winner.method} | subcircuit_facts(subcircuit)}
    timings = {"read": read, "solve": solved - started, "write": perf_counter() - solved}
    before = rms(context.data.response(winner.unenforced)[len(context.problem.dc.f) :] - chosen.s)
    loewner, on_poles = _loewner_facts(winner, min(chosen.quality.noise, before), network.unit)
    enforcement = {"method": winner.scheme, "gramian": settings.gramian, "iterations": winner.iterations}
    details |= loewner | {
        "error": details["error"] | {"rms_before_passivity": before},
        "passivity": choice.verdict.facts() | enforcement,
        "settings": replace(settings, dialect=subcircuit.dialect, name=subcircuit.name).as_dict(),
        "selection": selection_report(choice, context),
        "snapshot": snapshot_facts(chosen.whole or chosen),
        "timings": timings,
    }
    if settings.load:
        details["peak_impedance"] = peak_impedance(network, chosen)
    failed = []
    if chosen.quality.amplifies and settings.passivity != "off" and not any(each.serious for each in chosen.faults):
        failed.append(chosen.quality.advice(DEFAULT_TOL)["active"])
    if settings.simulate:
        from .ngspice import simulate

        context.progress("running ngspice")
        simulation, differences = simulate(subcircuit)
        details, failed = details | simulation, failed + differences
    findings = [*on_poles, *unmet_option_findings(chosen, choice, settings)]
    rms_error = {"rms error": evaluation.figures.errors["rms"]}
    outcome = Outcome.of(subcircuit, findings, rms=rms_error, failed=tuple(failed), details=details)
    return FitResult(subcircuit, outcome, Gates.of(settings), evaluation, winner.method, winner.unenforced)
