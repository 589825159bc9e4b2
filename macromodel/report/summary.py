"""A report's main facts as labelled lines, for the terminal and the top of the page."""

import math
import re
from collections import Counter
from collections.abc import Callable

from ..validation.document import Report
from ..verdicts import USES
from ..wording import (
    DC_SOURCES,
    counted,
    dc_paths_text,
    hertz,
    impedance_drift_text,
    percent,
    port_title,
    seconds,
    steps_line,
    with_si_prefix,
)

SHOWN_PATHS = 6
SHOWN_FILES = 6
Facts = list[tuple[str, str]]


def input_line(report: Report) -> str:
    source = report["input"]
    files = f"{source['files']} files, " if "files" in source else ""
    added = f" ({source['added_points']} added)" if source["added_points"] else ""
    band = f"{hertz(source['fmin'])} to {hertz(source['fmax'])}"
    return f"{files}{counted(source['ports'], 'port')}, {counted(source['points'], 'point')}{added}, {band}"


def use_rows(uses: Report) -> list[tuple[str, str, str]]:
    """The verdict's table, from a report's `usable.uses`."""
    return [(title, uses[key]["status"], uses[key]["text"]) for key, title in USES.items()]


def passivity_line(passivity: Report, details: bool = True) -> str:
    if not passivity["passive"]:
        state = "NOT passive" if passivity["sigma_max"] > 1 else "NOT proved passive, too near the limit to tell"
        return f"{state}; largest singular value {passivity['sigma_max']:.9g}"
    if not details:
        return "passive, proved"
    how = "proved by polynomial bounds" + (" and the Hamiltonian" if passivity["proof"] == "hamiltonian" else "")
    return f"passive, {how}; largest singular value {passivity['sigma_max']:.8f}"


def error_line(error: Report) -> str:
    return f"{error['rms']:.2e} rms, up to {error['worst_entry']:.2e} rms in one entry, and {error['max']:.2e} at most"


def _sweep_facts(report: Report) -> Facts:
    ranges = ", ".join(f"{each['name']} {each['min']:g} to {each['max']:g}" for each in report["parameters"])
    error = report["error"]
    passive = [member["passive"] for member in report["members"]]
    return [
        ("range", ranges),
        ("method", f"{report['model']['method']} ({report['model']['description']})"),
        ("withheld", error_line(error["withheld"])),
        ("fitted", error_line(error["fitted"])),
        ("members", f"{sum(passive)} of {len(passive)} checked are passive; each export is proved again"),
    ]


def _target_facts(report: Report) -> Facts:
    """A line for each target that is met. One that is missed has its figures in its finding."""
    facts = [(own["title"], own["text"]) for own in report["aims"].values() if not own["missed"]]
    if level := report["error"].get("coupling_level"):
        facts.append(("couplings", f"they hold down to {20 * math.log10(level):.0f} dB"))
    return facts


def dc_line(dc: Report) -> str:
    if dc["paths"] is None:
        return DC_SOURCES[dc["source"]]
    source = f"{dc['note']}; the model has" if dc["note"] else f"{DC_SOURCES[dc['source']]}:"
    line = f"{source} {dc_paths_text(dc['paths'], SHOWN_PATHS)}"
    if hidden := dc["hidden"]:
        farads, siemens = with_si_prefix(hidden["series_capacitance"], "F"), with_si_prefix(hidden["leak"], "S")
        line += f"; a blocking capacitor above {farads} or a leak below {siemens} would look the same"
    return line


def size_line(report: Report) -> str:
    """Whether the model is passive, and how large it is."""
    model = report["model"]
    lines = f", {model['lines']} delay lines" if model.get("lines") else ""
    elements = f", {counted(model['elements'], 'element')}" if "elements" in model else ""
    return f"{passivity_line(report['passivity'], False)}; {counted(model['states'], 'state')}{lines}{elements}"


def main_facts(report: Report) -> Facts:
    """The lines that options ask for, under the verdict of a fit or a check. A sweep has its errors there."""
    if "parameters" in report:
        return _sweep_facts(report)
    facts = [*_drift_facts(report), *_load_facts(report)]
    if why := report.get("selection", {}).get("unreduced"):
        facts.append(("reduction", f"not made: {why}"))
    if (hint := report.get("selection", {}).get("hint")) and not report["settings"]["edge"]:
        facts.append(("delays", hint))
    if "simulation" in report:
        text = "differs from the model by {difference:.1e} in AC, and by {transient:.2%} of the peak in a transient"
        facts.append(("ngspice", text.format_map(report["simulation"])))
    return facts


def detailed_facts(report: Report) -> Facts:
    """The lines that -v and the page add."""
    if "parameters" in report:
        return []
    facts = [
        ("error in S", error_line(report["error"])),
        ("between points", f"about {report['error']['between']:.1e} rms"),
        *_target_facts(report),
        ("DC paths", dc_line(report["dc"])),
        ("passivity", passivity_line(report["passivity"])),
        ("time step", steps_line(report["model"]["max_steps"])),
    ]
    if selection := report.get("selection"):
        facts.append(("search", f"{selection['winner']}; it stopped because {selection['stopped']}"))
    return facts


def _drift_facts(report: Report) -> Facts:
    def change(own: Report) -> str:
        delay = f"{'-' if own['delay'] < 0 else '+'}{seconds(abs(own['delay']))}"
        size = f"{own['entry']} by {own['max']:.2g} at {hertz(own['frequency'], 4)}"
        return f"{size}; its loss there by {own['loss_db']:+.2f} dB, and its delay by {delay}"

    if not (drift := report.get("drift")):
        return []
    covered = f"the data cover {percent(drift['band'])} of the earlier band"
    facts = [("drift", covered if drift["max"] is None else f"{change(drift)}; {covered}")]
    if drift["impedance"] and drift["impedance"]["max"]:
        facts.append(("impedance", impedance_drift_text(**drift["impedance"])))
    return [*facts, ("mixed drift", change(drift["mixed_mode"]))] if drift["mixed_mode"] else facts


def _load_facts(report: Report) -> Facts:
    if not (peak := report.get("peak_impedance")):
        return []
    port = port_title(peak["port"] - 1, report["settings"]["ports"])
    return [("peak |Z|", f"{with_si_prefix(peak['ohms'], 'ohm')} at {hertz(peak['frequency'], 4)}, at {port}")]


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
    return report["failures"] + drift + report["warnings"]


def page_facts(report: Report) -> Facts:
    source, settings = report["input"], report["settings"]
    ohms = source["z0"][:1] if len(set(source["z0"])) == 1 else source["z0"]
    facts = [("input", input_line(report)), ("reference", ", ".join(with_si_prefix(value, "ohm") for value in ohms))]
    if ports := settings.get("ports"):
        listed = ", ".join(port_title(k, ports) for k in range(len(ports)))
        facts.append(("ports", f"{listed}; entries and plots go by the model's numbers, and options by the file's"))
    facts += port_facts(source)
    if "pins" in report["model"]:
        facts.append(("pins", " ".join(report["model"]["pins"])))
    size = [("model", size_line(report))] if "passivity" in report else []
    return [*facts, *size, *main_facts(report), *detailed_facts(report)]


def by_cause(findings: list[Report]) -> list[list[Report]]:
    """Group the findings that have one cause and one remedy, so that those are said once."""
    groups: dict[tuple[str, str], list[Report]] = {}
    for each in findings:
        groups.setdefault((each["cause"], each["remedy"]), []).append(each)
    return list(groups.values())


def _stated(finding: Report, prefix: str = "") -> str:
    return f"{prefix}{finding['text']}{' [serious]' if finding['severity'] == 'serious' else ''}"


def warnings_of(findings: list[Report], prefix: str = "") -> list[tuple[list[str], list[str]]]:
    """For each cause, what is off, and the lines that go under that."""
    return [
        ([_stated(each, prefix) for each in group], [f"{group[0]['cause']}; {group[0]['remedy']}"])
        for group in by_cause(findings)
    ]


def warnings_of_set(results: list[Report]) -> list[tuple[list[str], list[str]]]:
    """The same for a batch. Causes that differ only in their figures are given once, with those of the gravest file."""
    groups: dict[tuple[str, str], dict[str, Report]] = {}
    every = [(each["input"]["name"], finding) for each in results for finding in each["findings"]]
    for name, finding in sorted(every, key=lambda both: both[1]["severity"] != "serious"):
        without_figures = re.split(r"\d| from | at ", finding["cause"])[0]
        groups.setdefault((without_figures, re.sub(r"\S*\d\S*", "", finding["remedy"])), {}).setdefault(name, finding)
    warnings = []
    for (name, first), *others in map(dict.items, groups.values()):
        ((texts, notes),) = warnings_of([first], f"{name}: ")
        names = [other for other, _ in others[:SHOWN_FILES]] + ["..."] * (len(others) > SHOWN_FILES)
        warnings.append(
            (texts, notes + [f"likewise in {counted(len(others), 'more file')}: {', '.join(names)}"] * bool(others))
        )
    return warnings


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
    return [["file", *cells], *([report["input"]["name"], *line] for report, line in zip(results, lines, strict=True))]


def _drift_cell(report: Report) -> str:
    drift = report.get("drift") or {}
    if (own := drift.get("impedance")) and own["max"] > drift["max"]:
        return f"{percent(own['max'])} {own['quantity']}"
    return f"{drift['max']:.2g} {drift['entry']} {hertz(drift['frequency'], 3)}" if drift.get("entry") else ""
