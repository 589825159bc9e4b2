"""A report's main facts as labelled lines, for the terminal and the top of the page."""

import math
from collections import Counter

from ..measures.judge import SPECS
from ..validation.document import Report
from ..wording import DC_SOURCES, hertz, path_name, percent, small, steps_line

SHOWN_PATHS = 6
Facts = list[tuple[str, str]]


def _input(report: Report) -> str:
    source = report["input"]
    return f"{source['ports']}-port, {source['points']} points, {hertz(source['fmin'])} to {hertz(source['fmax'])}"


def passivity_line(passivity: Report) -> str:
    if not passivity["passive"]:
        state = "NOT passive" if passivity["sigma_max"] > 1 else "NOT proved passive, too near the limit to tell"
        return f"{state}; largest singular value {passivity['sigma_max']:.9g}"
    how = "proved by polynomial bounds" + " and the Hamiltonian" * (passivity["proof"] == "hamiltonian")
    return f"passive, {how}; largest singular value {passivity['sigma_max']:.8f}"


def error_line(error: Report, name: str = "") -> str:
    worst = f"the worst entry ({name})" if name else "the worst entry"
    return f"{error['rms']:.2e} rms, {error['worst_entry']:.2e} in {worst}, {error['max']:.2e} at most"


def _sweep_facts(report: Report) -> Facts:
    ranges = ", ".join(f"{each['name']} {each['min']:g} to {each['max']:g}" for each in report["parameters"])
    error, passive = report["error"], [member["passive"] for member in report["members"]]
    return [
        ("input", f"{report['input']['files']} files, {_input(report)}"),
        ("range", ranges),
        ("method", f"{report['model']['method']} ({report['model']['description']})"),
        ("withheld", error_line(error["withheld"])),
        ("fitted", error_line(error["fitted"])),
        ("members", f"{sum(passive)} of {len(passive)} checked are passive; each export is proved again"),
    ]


def _in_use(report: Report) -> str:
    error, found = report["error"], []
    for key, spec in SPECS.items():
        if key in error:
            amount = f"{error[key]:.2g} dB" if spec.decibels else percent(error[key])
            found.append(
                f"{spec.title} {amount}" + (" (within the data's noise)" if key in report["unresolved"] else "")
            )
    if error.get("coupling_level"):
        found.append(f"couplings hold down to {20 * math.log10(error['coupling_level']):.0f} dB")
    return ", ".join(found)


def dc_line(dc: Report) -> str:
    if dc["paths"] is None:
        return DC_SOURCES[dc["source"]]
    paths = [f"{path_name(path['ports'])} {path['ohms']:.3g} ohm" for path in dc["paths"]]
    more = [f"and {len(paths) - SHOWN_PATHS} more"] * (len(paths) > SHOWN_PATHS)
    source = f"{dc['note']}; the model has" if dc["note"] else f"{DC_SOURCES[dc['source']]}:"
    line = f"{source} {', '.join(paths[:SHOWN_PATHS] + more) or 'all ports open'}"
    if hidden := dc["hidden"]:
        unseen = f"{small(hidden['series_capacitance'], 'F')} in series, or a leak below {small(hidden['leak'], 'S')}"
        line += f" (the sweep would not show over {unseen})"
    return line


def model_facts(report: Report) -> Facts:
    """What `fit` and `check` both say."""
    error = report["error"]
    return [
        ("error", error_line(error, report["worst_entry"])),
        ("between", f"about {error['between']:.1e} rms between the samples"),
        *([("in use", _in_use(report))] if "loaded" in error else []),
        ("DC", dc_line(report["dc"])),
        ("passivity", passivity_line(report["passivity"])),
    ]


def _findings(report: Report) -> Facts:
    """A line for each serious one, and a count of the rest."""
    found = [("SERIOUS", each["text"]) for each in report["findings"] if each["severity"] == "serious"]
    slight = [each["kind"] for each in report["findings"] if each["severity"] == "slight"]
    return found + [("slight", f"findings of kind {', '.join(dict.fromkeys(slight))}")] * bool(slight)


def facts(report: Report) -> Facts:
    if "parameters" in report:
        return _sweep_facts(report)
    model = report["model"]
    size = f"{model['states']} states" + f", {model['lines']} delay lines" * bool(model["lines"])
    found = [
        *_findings(report),
        ("input", _input(report)),
        *model_facts(report),
        (
            "model",
            f"{size}, {model['elements']} elements ({model['method']}), noise {model['noise']}",
        ),
        ("time step", steps_line(model["max_steps"])),
        ("search", f"stopped because {report['selection']['stopped']}"),
    ]
    if why := report["selection"]["unreduced"]:
        found.append(("reduction", f"not made: {why}"))
    if hint := report["selection"]["hint"]:
        found.append(("delays", hint))
    if "simulation" in report:
        text = "differs from the model by {difference:.1e} in AC, and by {transient:.2%} of the peak in a transient"
        found.append(("ngspice", text.format_map(report["simulation"])))
    return found


def port_facts(source: Report) -> Facts:
    """Of a report's `input`."""
    names = [f"{k} {name}" for k, name in enumerate(source["port_names"], 1) if name]
    lists = {
        "names": names,
        "through": [f"{a} to {b}" for a, b in source["through"]],
        "pairs": [f"{a}:{b}" for a, b in source["pairs"]],
    }
    return [(label, ", ".join(items)) for label, items in lists.items() if items]


def page_facts(report: Report) -> Facts:
    source, first = report["input"], [fact for fact in facts(report) if fact[0] not in ("SERIOUS", "slight")]
    ohms = source["z0"][:1] if len(set(source["z0"])) == 1 else source["z0"]
    found = [("reference", f"{', '.join(f'{value:g}' for value in ohms)} ohm"), *port_facts(source)]
    pins = [("pins", " ".join(report["model"]["pins"]))] if "pins" in report["model"] else []
    return [first[0], *found, *pins, *first[1:]]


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


COLUMNS = ("file", "result", "rms error", "any load", "states", "passive", "seconds", "what is off")


def row(report: Report) -> tuple[str, ...]:
    """A file's line in a batch's table."""
    if "refused" in report:
        return report["input"]["file"], "no model", "", "", "", "", "", report["refused"]
    return (
        report["input"]["file"],
        outcome(report).replace("failed", "FAILED"),
        f"{report['error']['rms']:.2e}",
        f"{report['error'].get('any_load', 0):.1%}",
        str(report["model"]["states"]),
        "yes" if report["passivity"]["passive"] else "NO",
        f"{sum(report['timings'].values()):.2f}",
        "; ".join(report["failures"] + report["warnings"]),
    )
