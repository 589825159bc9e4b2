"""Holding a finished model against a measurement."""

from dataclasses import replace

from ..arrays import rms
from ..data.measurement import Measurement
from ..data.selection import Selection, select
from ..data.terminations import Load
from ..dc.estimate import dc_of
from ..dc.report import dc_facts, path_changes
from ..dc.resistors import dc_paths
from ..errors import InputError
from ..findings import Blame, Finding
from ..measures.pulse import envelope
from ..models.network import Network, Verdict
from ..netlist.subcircuit import Subcircuit
from ..parts.loads import read_loads
from ..search.aims import judge_of
from ..settings.parsers import CHECK_OPTIONS
from ..settings.record import DEFAULT_TOL, Settings
from ..wording import hertz
from . import gates
from .causes import OTHER_DATA
from .document import Report, blank, fail, warn
from .drift import drift_failures, since_model
from .figures import judged, worst_entry
from .sampling import sampling_findings, sampling_of
from .usable import bands_of, usable


def _dc_changes(report: Report, chosen: Selection) -> list[str]:
    if (
        report["dc"]["paths"] is None
        or len(chosen.f) < 4
        or (dc := dc_of(chosen)).source == "free"
        or dc.rival is not None
    ):
        return []
    paths = dc_paths((dc.s if len(dc.f) else chosen.s)[0].real, chosen.z0)
    changes = path_changes(report["dc"], {"source": dc.source, "paths": paths}, chosen.z0.tolist())
    return [f"from the model to these data, {change}" for change in changes]


def compare(
    network: Network,
    verdict: Verdict,
    data: Measurement,
    settings: Settings,
    loads: tuple[Load, ...],
    drift: float | None,
) -> tuple[Report, Selection]:
    """The data are brought to the model's ports and references, and by default to its band and its loads."""
    origin, count = network.origin, data.s.shape[1]
    settings = replace(settings, edge=origin.edge)
    ports = settings.ports or (origin.chosen if origin.chosen and max(origin.chosen) <= count else None)
    if (given := len(ports or range(count))) != len(network.ports):
        raise InputError(
            data.file,
            f"it has {given} ports and the model has {len(network.ports)}; choose them with --ports",
        )
    low = origin.fmin if settings.fmin is None else settings.fmin
    loads = loads if loads or ports != origin.chosen else read_loads(origin.loads)
    chosen = select(data, low, settings.fmax or origin.fmax, ports, network.ports.ohms, 1, loads)
    chosen, tol = chosen if settings.keep_rows else chosen.sound(), settings.tol or DEFAULT_TOL
    chosen = replace(chosen, ports=replace(chosen.ports, pairs=network.ports.pairs))
    response = network.response(chosen.f)
    figures = (found := judged(chosen, judge := judge_of(chosen, settings), response)).errors
    sampling = sampling_of(network, chosen, response, tol)
    figures["between"], coarse = sampling.rms_between, sampling_findings(sampling, chosen, tol)
    report = blank(chosen.findings + found.findings(lambda *_: OTHER_DATA) + coarse) | {
        "input": chosen.facts(),
        "settings": {key: settings.as_dict()[key] for key in (*CHECK_OPTIONS, "passivity", "edge")},
        "model": {"states": network.system.states, "max_steps": Subcircuit(network, verdict, settings).max_steps},
        "error": figures,
        "drift": (moved := since_model(network, chosen, response, data.f)),
        **found.facts(),
        "worst_entry": worst_entry(chosen, response),
        "dc": dc_facts(network),
        "passivity": verdict.facts(),
    }
    if outside := len(data.f) - len(chosen.f) - len(chosen.dropped):
        text = f"only {hertz(chosen.f[0])} to {hertz(chosen.f[-1])} was compared"
        warn(
            report,
            [
                Finding(
                    "rows",
                    text,
                    f"{outside} frequencies lie outside",
                    "--fmin and --fmax take them in",
                    blame=Blame.OPTIONS,
                )
            ],
        )
    matched_error = figures["rms"]
    if origin.edge and not settings.tol:
        matched_error = rms((response - chosen.s) * envelope(chosen.f, origin.edge)[:, None, None])
    if settings.tol is None and gates.POOR_RMS < matched_error <= gates.UNUSABLE_RMS:
        warn(report, [OTHER_DATA.finding("rms", f"the rms error is {figures['rms']:.2e}", True)])
    fail(report, drift_failures(moved, drift) + _dc_changes(report, chosen))
    fail(report, gates.error_failures(matched_error, settings.tol))
    if not verdict.passive and settings.passivity != "off":
        fail(report, ["the model is not passive; --passivity off accepts that"])
    bands = bands_of(network, judge, response, sampling)
    report["usable"] = usable(bands, report, matched_error, verdict.passive or settings.passivity == "off")
    gates.apply_strict(report, settings)
    return report, chosen
