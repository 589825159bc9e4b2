"""A report's main facts as labelled lines, for the terminal and the top of the page."""

import math
from collections import Counter
from collections.abc import Callable

from ..findings import Finding
from ..validation.document import Report
from ..wording import DC_SOURCES, hertz, path_name, percent, seconds, steps_line, with_si_prefix

SHOWN_PATHS = 6
LEADING_AIMS = "any_load", "load", "pulse"  # the others are shown with the details
Facts = list[tuple[str, str]]


def _input(report: Report) -> str:
    source = report["input"]
    return f"{source['ports']}-port, {source['points']} points, {hertz(source['fmin'])} to {hertz(source['fmax'])}"


def passivity_line(passivity: Report, details: bool = True) -> str:
    if not passivity["passive"]:
        state = "NOT passive" if passivity["sigma_max"] > 1 else "NOT proved passive, too near the limit to tell"
        return f"{state}; largest singular value {passivity['sigma_max']:.9g}"
    if not details:
        return "passive, proved"
    how = "proved by polynomial bounds" + (" and the Hamiltonian" if passivity["proof"] == "hamiltonian" else "")
    return f"passive, {how}; largest singular value {passivity['sigma_max']:.8f}"


def error_line(error: Report, name: str = "") -> str:
    worst = f"the worst entry ({name})" if name else "the worst entry"
    return f"{error['rms']:.2e} rms, {error['worst_entry']:.2e} in {worst}, {error['max']:.2e} at most"


def _sweep_facts(report: Report) -> Facts:
    ranges = ", ".join(f"{each['name']} {each['min']:g} to {each['max']:g}" for each in report["parameters"])
    error = report["error"]
    passive = [member["passive"] for member in report["members"]]
    return [
        ("input", f"{report['input']['files']} files, {_input(report)}"),
        ("range", ranges),
        ("method", f"{report['model']['method']} ({report['model']['description']})"),
        ("withheld", error_line(error["withheld"])),
        ("fitted", error_line(error["fitted"])),
        ("members", f"{sum(passive)} of {len(passive)} checked are passive; each export is proved again"),
    ]


def _aim_facts(report: Report, details: bool) -> Facts:
    """A line for each aim that is met. One that is missed has its figures in its finding."""
    aims = report["aims"].items()
    leading = LEADING_AIMS if report["input"]["ports"] <= 2 else (*LEADING_AIMS, "crosstalk_pulse")
    found = [(own["title"], own["text"]) for key, own in aims if not own["missed"] and (details or key in leading)]
    if details and (level := report["error"].get("coupling_level")):
        found.append(("couplings", f"they hold down to {20 * math.log10(level):.0f} dB"))
    return found


def dc_line(dc: Report) -> str:
    if dc["paths"] is None:
        return DC_SOURCES[dc["source"]]
    paths = [
        f"{path_name(path['ports'])} {path['ohms']:.3g} ohm{' with inverted polarity' if path.get('inverted') else ''}"
        for path in dc["paths"]
    ]
    more = [f"and {len(paths) - SHOWN_PATHS} more"] if len(paths) > SHOWN_PATHS else []
    source = f"{dc['note']}; the model has" if dc["note"] else f"{DC_SOURCES[dc['source']]}:"
    line = f"{source} {', '.join(paths[:SHOWN_PATHS] + more) or 'all ports open'}"
    if hidden := dc["hidden"]:
        farads, siemens = with_si_prefix(hidden["series_capacitance"], "F"), with_si_prefix(hidden["leak"], "S")
        unseen = f"{farads} in series, or a leak below {siemens}"
        line += f" (the sweep would not show over {unseen})"
    return line


def verdict_facts(report: Report) -> Facts:
    """The sentence, and the kinds of the findings. Their text goes to standard error."""
    found = [(report["usable"]["status"], report["usable"]["text"])]
    for severity, label in (("serious", "SERIOUS"), ("slight", "slight")):
        if kinds := dict.fromkeys(each["kind"] for each in report["findings"] if each["severity"] == severity):
            found.append((label, f"findings of kind {', '.join(kinds)}"))
    return found


def model_facts(report: Report, details: bool) -> Facts:
    """The lines that `fit` and `check` both print."""
    error = report["error"]
    found = [("error in S", error_line(error, report["worst_entry"])), *_aim_facts(report, details)]
    if details:
        found.insert(1, ("between rows", f"about {error['between']:.1e} rms"))
    return [*found, ("DC", dc_line(report["dc"])), ("passivity", passivity_line(report["passivity"], details))]


def facts(report: Report, details: bool) -> Facts:
    """The lines of a fit, a check or a sweep, without its verdict."""
    if "parameters" in report:
        return _sweep_facts(report)
    if "selection" not in report:
        return [("input", _input(report)), *_drift_facts(report), *model_facts(report, details)]
    model, selection = report["model"], report["selection"]
    lines = f", {model['lines']} delay lines" if model["lines"] else ""
    method = f" ({model['method']})" if details else ""
    found = [
        ("input", _input(report)),
        *_drift_facts(report),
        *_load_facts(report),
        *model_facts(report, details),
        ("model", f"{model['states']} states{lines}, {model['elements']} elements{method}, noise {model['noise']}"),
        ("time step", steps_line(model["max_steps"])),
    ]
    if details:
        found.append(("search", f"stopped because {selection['stopped']}"))
    if why := selection["unreduced"]:
        found.append(("reduction", f"not made: {why}"))
    if hint := selection["hint"]:
        found.append(("delays", hint))
    if "simulation" in report:
        text = "differs from the model by {difference:.1e} in AC, and by {transient:.2%} of the peak in a transient"
        found.append(("ngspice", text.format_map(report["simulation"])))
    return found


def _drift_facts(report: Report) -> Facts:
    def change(own: Report) -> str:
        delay = f"{'-' if own['delay'] < 0 else '+'}{seconds(abs(own['delay']))}"
        size = f"{own['entry']} by {own['max']:.2g} at {hertz(own['frequency'], 4)}"
        return f"{size}; its loss there by {own['loss_db']:+.2f} dB, and its delay by {delay}"

    if not (drift := report.get("drift")):
        return []
    covered = f"the data cover {percent(drift['band'])} of the earlier band"
    found = [("drift", covered if drift["max"] is None else f"{change(drift)}; {covered}")]
    return [*found, ("mixed drift", change(drift["mixed_mode"]))] if drift["mixed_mode"] else found


def _load_facts(report: Report) -> Facts:
    if not (peak := report.get("peak_impedance")):
        return []
    where = f"{peak['ohms']:.3g} ohm at {hertz(peak['frequency'], 4)}, at port {peak['port']}"
    return [("loads", ", ".join(report["settings"]["load"])), ("peak |Z|", where)]


def port_facts(source: Report) -> Facts:
    """The lines on port names, through paths and pairs, from a report's `input`."""
    names = [f"{k} {name}" for k, name in enumerate(source["port_names"], 1) if name]
    lists = {
        "names": names,
        "through": [f"{a} to {b}" for a, b in source["through"]],
        "pairs": [f"{a}:{b}" for a, b in source["pairs"]],
    }
    return [(label, ", ".join(items)) for label, items in lists.items() if items]


def reasons(report: Report) -> list[str]:
    """The texts that stand under a file's line in a batch's index."""
    if "refused" in report:
        return [report["refused"]]
    drift = [f"{label}: {text}" for label, text in _drift_facts(report)]
    return report["failures"] + drift + finding_texts(report["findings"])


def page_facts(report: Report) -> Facts:
    source, first = report["input"], facts(report, True)
    ohms = source["z0"][:1] if len(set(source["z0"])) == 1 else source["z0"]
    found = [("reference", f"{', '.join(f'{value:g}' for value in ohms)} ohm"), *port_facts(source)]
    pins = [("pins", " ".join(report["model"]["pins"]))] if "pins" in report["model"] else []
    return [first[0], *found, *pins, *first[1:]]


def by_cause(findings: list[Report]) -> list[list[Report]]:
    """Group the findings that have one cause and one remedy, so that those are said once."""
    groups: dict[tuple[str, str], list[Report]] = {}
    for each in findings:
        groups.setdefault((each["cause"], each["remedy"]), []).append(each)
    return list(groups.values())


def finding_texts(findings: list[Report]) -> list[str]:
    """One text for each finding. Those that share a cause give it once."""
    texts = []
    for first, *others in by_cause(findings):
        texts += [str(Finding.of(first)), *(f"for the same reason, {each['text']}" for each in others)]
    return texts


def outcome(report: Report) -> str:
    """The one verdict on a file or a batch: failed, warning or ok."""
    warned = any(each["warnings"] for each in (report, *report.get("results", ())))
    return "failed" if not report["ok"] else "warning" if warned else "ok"


def tally(results: list[Report]) -> str:
    states = Counter(map(outcome, results))
    parts = [f"{len(results) - states['failed']} of {len(results)} ok"]
    parts += [
        f"{states[state]} {text}"
        for state, text in (("warning", "of them with warnings"), ("failed", "failed"))
        if states[state]
    ]
    return ", ".join(parts)


def table_of(results: list[Report]) -> list[list[str]]:
    """The titles, and then a line for each file of a batch."""
    cells: dict[str, Callable[[Report], str]] = {
        "result": lambda report: outcome(report).replace("failed", "FAILED"),
        "usable": lambda report: report["usable"]["status"],
        "drift": _drift_cell,
        "rms error": lambda report: f"{report['error']['rms']:.2e}",
        "any load": lambda report: percent(report["error"].get("any_load", 0)),
        "states": lambda report: str(report["model"]["states"]),
        "passive": lambda report: "yes" if report["passivity"]["passive"] else "NO",
        "seconds": lambda report: f"{sum(report['timings'].values()):.2f}",
        "findings": lambda report: ", ".join(dict.fromkeys(each["kind"] for each in report["findings"])),
    }
    if not any(report.get("drift") for report in results):
        del cells["drift"]
    refused = ["no model", *[""] * (len(cells) - 1)]
    lines = (refused if "refused" in report else [cell(report) for cell in cells.values()] for report in results)
    return [["file", *cells], *([report["input"]["file"], *line] for report, line in zip(results, lines, strict=True))]


def _drift_cell(report: Report) -> str:
    drift = report.get("drift") or {}
    return f"{drift['max']:.2g} {drift['entry']} {hertz(drift['frequency'], 3)}" if drift.get("entry") else ""
