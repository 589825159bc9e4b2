"""The verdict on an outcome: an answer for each use, and the status."""

import math

from ..dc.report import DcFacts
from ..netlist.subcircuit import NetlistFacts
from ..verdicts import USES, Answer, Status, Use, Verdict
from ..wording import DC_SOURCES, dc_paths_text, seconds, with_si_prefix
from .outcome import Outcome

ROUNDING = 1.01  # a step or an edge that is copied from a summary's three digits may be off by this factor


def _dc_use(dc: DcFacts, outcome: Outcome) -> Use:
    if dc.source == "free":
        return Use(Answer.UNKNOWN, DC_SOURCES[dc.source])
    if finding := next((each for each in outcome.findings if each.kind == "dc"), None):
        return Use(Answer.NO if dc.is_wrong else Answer.UNKNOWN, finding.text)
    if dc.note:
        return Use(Answer.NO if dc.is_wrong else Answer.UNKNOWN, f"DC is {dc.note}")
    text = DC_SOURCES[dc.source]
    if dc.paths is not None:
        text += f": {dc_paths_text(dc.paths, 1 if dc.hidden else 2)}"
    if dc.source != "extrapolated":
        return Use(Answer.YES, text)
    if dc.hidden and any(path["ports"][1] for path in dc.paths or ()):
        text += (
            f"; a blocking capacitor above {with_si_prefix(dc.hidden['series_capacitance'], 'F')} would look the same"
        )
    elif dc.hidden:
        text += f"; a leak below {with_si_prefix(dc.hidden['leak'], 'S')} would look the same"
    return Use(Answer.PARTLY, text)


def _transient_caveat(outcome: Outcome, dc: Use) -> Use | None:
    """The gravest reason why a transient may be wrong although its time step is right."""
    kinds, claims = {each.kind for each in outcome.findings}, outcome.claims
    accuracy = claims.pulse or claims.matched
    caveats = [
        ("stability" in kinds, Answer.NO, "it can oscillate"),
        (accuracy.status is Answer.NO, Answer.NO, "it is too far off"),
        (accuracy.status is Answer.UNKNOWN, Answer.UNKNOWN, "its accuracy is not known"),
        (not outcome.passive and not outcome.netlist, Answer.PARTLY, "it has gain, so a run may grow"),
        (
            accuracy.status is Answer.PARTLY,
            Answer.PARTLY,
            "a target is missed" if claims.pulse else "only in the bands above",
        ),
        (
            bool(claims.pulse) and any(each.kind == "coarse" and each.serious for each in outcome.findings),
            Answer.PARTLY,
            "the sweep is too coarse",
        ),
        (dc.status in (Answer.NO, Answer.UNKNOWN), Answer.PARTLY, "it may settle at the wrong level"),
        ("edge" in kinds, Answer.PARTLY, "the data end too low for it"),
        ("out_of_band" in kinds, Answer.PARTLY, "the fastest may show a spike"),
    ]
    return next((Use(answer, text) for applies, answer, text in caveats if applies), None)


def _transient_use(netlist: NetlistFacts | None, outcome: Outcome, dc: Use) -> Use:
    caveat, parts = _transient_caveat(outcome, dc), ["export gives the time step"]
    if netlist:
        pulse, step, held = outcome.claims.pulse, netlist.max_step, netlist.held_step
        edges = f"edges from {seconds(netlist.edge)}" + (f": {pulse.text}" if pulse else "")
        parts = [
            edges,
            f"the netlist holds the step to {seconds(held)}" if held else f"limit the step to {seconds(step)}",
        ]
        if netlist.loop_gain and netlist.loop_gain < 1:
            parts.append("stable under any passive load")
        elif netlist.loop_gain:
            parts.append(f"stable under loads that reflect less than {math.floor(100 / netlist.loop_gain) / 100:.2f}")
            caveat = caveat or Use(Answer.PARTLY, "others may oscillate")
        if netlist.fitted_edge and netlist.fitted_edge > ROUNDING * netlist.edge:
            caveat = caveat or Use(Answer.PARTLY, "it was fitted for slower edges")
        if held and held > ROUNDING * step:
            caveat = caveat or Use(Answer.PARTLY, f"it needs {seconds(step)}")
    return Use(caveat.status, "; ".join([*parts, caveat.text])) if caveat else Use(Answer.YES, "; ".join(parts))


def _noise_use(netlist: NetlistFacts | None, outcome: Outcome) -> Use:
    own = netlist.noise if netlist else Use(Answer.YES, "thermal")
    if own.status is Answer.NO:
        return own
    if any(each.kind == "resistance" for each in outcome.findings):
        return Use(Answer.PARTLY, f"{own.text}, but as far off as the loss")
    if (matched := outcome.claims.matched.status) is not Answer.YES:
        matched = Answer.PARTLY if outcome.claims.pulse else matched  # it was fitted for the lower part of the band
        return Use(max(matched, own.status, key=lambda each: each.rank), f"{own.text}, where the model holds")
    return own


def verdict(outcome: Outcome) -> Verdict:
    claims, serious = outcome.claims, tuple(each for each in outcome.findings if each.serious)
    if any(each.fatal and each.kind == "file" for each in serious):
        return Verdict(Status.UNUSABLE, dict.fromkeys(USES, Use(Answer.NO, "the file is faulty")), serious)
    dc = _dc_use(outcome.dc, outcome)
    uses = {
        "matched": claims.matched,
        "loaded": claims.loaded,
        "dc": dc,
        "transient": _transient_use(outcome.netlist, outcome, dc),
        "noise": _noise_use(outcome.netlist, outcome),
    }
    if any(each.fatal for each in serious):
        return Verdict(Status.UNUSABLE, uses | {"transient": Use(Answer.NO, "the model is unusable")}, serious)
    is_accurate = (claims.pulse or claims.matched).status is Answer.YES
    return Verdict(Status.GOOD if is_accurate and not serious else Status.LIMITED, uses, serious)
