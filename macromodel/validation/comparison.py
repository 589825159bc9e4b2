"""Holding a finished model against a measurement."""

from dataclasses import replace

from ..arrays import Complex
from ..data.measurement import Measurement
from ..data.selection import LEAST_POINTS, Selection, select
from ..data.terminations import Load
from ..dc.estimate import dc_of
from ..dc.report import IN_DOUBT, DcFacts, path_changes
from ..dc.resistors import dc_paths
from ..errors import InputError
from ..findings import SERIOUS, Blame, Finding
from ..measures.judge import RMS
from ..measures.target import SIGMAS
from ..models.network import Network, PassivityVerdict
from ..netlist.subcircuit import Subcircuit
from ..parts.loads import read_loads
from ..settings.parsers import CHECK_OPTIONS
from ..settings.record import Settings
from ..targets.judging import judge_of
from ..wording import counted, hertz
from .causes import OTHER_DATA
from .drift import since_model
from .evaluation import Evaluation
from .figures import error_figures
from .outcome import POOR_RMS, Outcome

WITHIN_NOISE = 0.9  # two extrapolated DCs are not compared if this share of the lowest values agree within noise


def _dc_changes(of_model: DcFacts, chosen: Selection, response: Complex) -> list[str]:
    """The DC paths that differ between the model and the data. There are none where either's DC is unknown."""
    if of_model.paths is None or len(chosen.f) < LEAST_POINTS:
        return []
    dc = dc_of(chosen)
    if dc.source == "free" or dc.alternative is not None:
        return []
    is_within_noise = abs(response - chosen.s) <= SIGMAS * chosen.quality.noise_by_entry
    if dc.source == "extrapolated" and is_within_noise[:LEAST_POINTS].mean() > WITHIN_NOISE:
        return []  # the model's DC is one more that these data allow
    paths = dc_paths((dc.s if len(dc.f) else chosen.s)[0].real, chosen.z0)
    return path_changes(of_model, DcFacts(dc.source, paths), chosen.z0.tolist())


def _dc_findings(network: Network, changes: list[str]) -> list[Finding]:
    """DC has changed, or else it is as doubtful as it was in the fit."""
    if changes:
        return [OTHER_DATA.finding("dc", changes[0], True)]
    origin = network.origin
    recorded = [each for each in origin.findings if each.kind == "dc"]
    if recorded or not origin.dc_note:
        return recorded
    cause, remedy = "that was found when the model was fitted", "fit it again, with --dc if you know it"
    return [Finding("dc", f"DC is {origin.dc_note}", cause, remedy, origin.dc_note == IN_DOUBT)]


def _like_model(network: Network, data: Measurement, settings: Settings, loads: tuple[Load, ...]) -> Selection:
    """Bring the data to the model's ports and references, and by default to its band and its loads."""
    origin, count = network.origin, data.s.shape[1]
    ports = settings.ports or (origin.chosen if origin.chosen and max(origin.chosen) <= count else None)
    if (given := len(ports or range(count))) != len(network.ports):
        cause = f"it has {given} ports and the model has {len(network.ports)}; choose them with --ports"
        raise InputError(data.file, cause)
    low = origin.fmin if settings.fmin is None else settings.fmin
    as_fitted = not loads and ports == origin.chosen
    loads = read_loads(origin.loads, origin.parts) if as_fitted else loads
    chosen = select(data, low, settings.fmax or origin.fmax, ports, network.ports.ohms, 1, loads)
    if not as_fitted:
        chosen.refuse_guessed_loads()
    chosen = chosen if settings.keep_rows else chosen.without_faulty_points()
    return replace(chosen, ports=replace(chosen.ports, pairs=network.ports.pairs))


def _departures(evaluation: Evaluation) -> list[str]:
    """Say where the data are seriously off, and that several times as far as the model's own source was.

    Any part of the band may hold the source's worst error, so a band of the user's own is held to that.
    """
    origin, settings = evaluation.network.origin, evaluation.settings
    own_band = settings.fmin is not None or settings.fmax is not None
    of_source = {RMS: origin.rms or 0.0} | {key: both[own_band] for key, both in origin.errors.items()}
    departures = [
        f"{each.text()}; the model's own source was {each.spec.amount(of_source[each.spec.key])} off"
        for each in evaluation.figures.missed
        if each.miss > SERIOUS and each.error > SERIOUS * of_source.get(each.spec.key, float("inf"))
    ]
    if evaluation.rms > SERIOUS * max(of_source[RMS], POOR_RMS, evaluation.chosen.quality.noise):
        departures.append(
            f"the rms error is {evaluation.rms:.2e}; that of the model's own source was {origin.rms or 0:.2e}"
        )
    return departures[:1]


def compare(
    network: Network, proof: PassivityVerdict, data: Measurement, settings: Settings, loads: tuple[Load, ...]
) -> tuple[Outcome, Evaluation]:
    """Find the outcome of `check`."""
    settings = replace(settings, edge=network.origin.edge)
    chosen = _like_model(network, data, settings, loads)
    judge = judge_of(chosen, settings)
    response = network.response(chosen.f)
    figures = error_figures(chosen, judge, response)
    evaluation = Evaluation(network, proof.passive, chosen, settings, judge, response, figures)
    changes = _dc_changes(DcFacts.of(network), chosen, response)
    findings = [*evaluation.rms_findings(lambda: OTHER_DATA), *figures.findings(lambda _: OTHER_DATA)]
    findings += _dc_findings(network, changes)
    findings += [each for each in network.origin.findings if each.kind in ("stability", "out_of_band")]
    if outside := len(data.f) - len(chosen.f) - len(chosen.dropped):
        text = f"only {hertz(chosen.f[0])} to {hertz(chosen.f[-1])} was compared"
        cause = f"the file has {counted(outside, 'point')} outside that band"
        findings.append(Finding("rows", text, cause, "--fmin and --fmax take them in", blame=Blame.OPTIONS))
    judged = evaluation.judged(findings)
    if changes:
        judged = replace(judged, origin=replace(judged.origin, dc_note="not that of these data"))
    subcircuit = Subcircuit(judged, proof, settings)
    details = evaluation.facts() | {
        "passivity": proof.facts(),
        "settings": {key: settings.as_dict()[key] for key in (*CHECK_OPTIONS, "passivity", "edge")},
        "model": {"states": network.system.states, "max_steps": subcircuit.max_steps},
    }
    outcome = Outcome.of(
        subcircuit,
        rms={"rms error": figures.errors["rms"]},
        failed=tuple(f"from the model to these data, {change}" for change in changes),
        departures=tuple(_departures(evaluation)),
        drift=since_model(network, chosen, response, data.f),
        details=details,
    )
    return outcome, evaluation
