"""Holding a finished model against a measurement."""

from dataclasses import replace

from ..arrays import rms
from ..data.measurement import Measurement
from ..data.selection import LEAST_POINTS, Selection, select
from ..data.terminations import Load
from ..dc.estimate import dc_of
from ..dc.report import path_changes
from ..dc.resistors import dc_paths
from ..errors import InputError
from ..findings import Blame, Finding
from ..measures.pulse import spectrum_envelope
from ..models.network import Network, PassivityVerdict
from ..netlist.subcircuit import Subcircuit
from ..parts.loads import read_loads
from ..search.problem import judge_of
from ..settings.parsers import CHECK_OPTIONS
from ..settings.record import Settings
from ..wording import hertz
from . import gates
from .causes import OTHER_DATA
from .document import Report, fail, warn
from .drift import drift_failures, since_model
from .evaluation import Evaluation
from .figures import error_figures


def _dc_changes(report: Report, chosen: Selection) -> list[str]:
    """The DC paths that differ between the model and the data. There are none where either's DC is unknown."""
    if report["dc"]["paths"] is None or len(chosen.f) < LEAST_POINTS:
        return []
    dc = dc_of(chosen)
    if dc.source == "free" or dc.alternative is not None:
        return []
    paths = dc_paths((dc.s if len(dc.f) else chosen.s)[0].real, chosen.z0)
    changes = path_changes(report["dc"], {"source": dc.source, "paths": paths}, chosen.z0.tolist())
    return [f"from the model to these data, {change}" for change in changes]


def _like_model(network: Network, data: Measurement, settings: Settings, loads: tuple[Load, ...]) -> Selection:
    """Bring the data to the model's ports and references, and by default to its band and its loads."""
    origin, count = network.origin, data.s.shape[1]
    ports = settings.ports or (origin.chosen if origin.chosen and max(origin.chosen) <= count else None)
    if (given := len(ports or range(count))) != len(network.ports):
        cause = f"it has {given} ports and the model has {len(network.ports)}; choose them with --ports"
        raise InputError(data.file, cause)
    low = origin.fmin if settings.fmin is None else settings.fmin
    loads = loads if loads or ports != origin.chosen else read_loads(origin.loads)
    chosen = select(data, low, settings.fmax or origin.fmax, ports, network.ports.ohms, 1, loads)
    chosen = chosen if settings.keep_rows else chosen.without_faulty_rows()
    return replace(chosen, ports=replace(chosen.ports, pairs=network.ports.pairs))


def compare(
    network: Network,
    verdict: PassivityVerdict,
    data: Measurement,
    settings: Settings,
    loads: tuple[Load, ...],
    drift: float | None,
) -> tuple[Report, Selection]:
    """Build the report of `check`. The data that were compared come with it."""
    edge = network.origin.edge
    settings = replace(settings, edge=edge)
    chosen = _like_model(network, data, settings, loads)
    judge = judge_of(chosen, settings)
    response = network.response(chosen.f)
    figures = error_figures(chosen, judge, response)
    evaluation = Evaluation(network, chosen, judge, response, figures)
    report = evaluation.begin_report(verdict, settings, figures.findings(lambda _: OTHER_DATA)) | {
        "settings": {key: settings.as_dict()[key] for key in (*CHECK_OPTIONS, "passivity", "edge")},
        "model": {"states": network.system.states, "max_steps": Subcircuit(network, verdict, settings).max_steps},
        "drift": since_model(network, chosen, response, data.f),
    }
    if outside := len(data.f) - len(chosen.f) - len(chosen.dropped):
        text = f"only {hertz(chosen.f[0])} to {hertz(chosen.f[-1])} was compared"
        cause = f"{outside} frequencies lie outside"
        warn(report, [Finding("rows", text, cause, "--fmin and --fmax take them in", blame=Blame.OPTIONS)])
    matched_error = figures.errors["rms"]
    if edge and not settings.tol:
        matched_error = rms((response - chosen.s) * spectrum_envelope(chosen.f, edge)[:, None, None])
    if settings.tol is None and gates.POOR_RMS < matched_error <= gates.UNUSABLE_RMS:
        warn(report, [OTHER_DATA.finding("rms", f"the rms error is {figures.errors['rms']:.2e}", True)])
    fail(report, drift_failures(report["drift"], drift) + _dc_changes(report, chosen))
    fail(report, gates.error_failures(matched_error, settings.tol))
    if not verdict.passive and settings.passivity != "off":
        fail(report, ["the model is not passive; --passivity off accepts that"])
    evaluation.finish_report(report, settings, matched_error)
    return report, chosen
