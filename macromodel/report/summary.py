"""A report's main facts as labelled lines, for the terminal and the top of the page."""

from collections import Counter

from ..validation.document import Report
from ..wording import DC_SOURCES, hertz, steps_line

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


def _in_use(error: Report) -> str:
    figures = {
        "loaded": "impedance within {:.2%} (other ports open, shorted or decoupled; 95 % of frequencies)",
        "resistance": "ESR and Q {:.2%}",
        "stop_band_db": "stop band {:.2g} dB",
    }
    return ", ".join(text.format(error[key]) for key, text in figures.items() if key in error)


def dc_line(dc: Report) -> str:
    if dc["paths"] is None:
        return DC_SOURCES[dc["source"]]
    paths = [f"{a} to {b or 'return'} {ohms:.3g} ohm" for (a, b), ohms in map(dict.values, dc["paths"])]
    more = [f"and {len(paths) - SHOWN_PATHS} more"] * (len(paths) > SHOWN_PATHS)
    return f"{DC_SOURCES[dc['source']]}: {', '.join(paths[:SHOWN_PATHS] + more) or 'all ports are open'}"


def model_facts(report: Report) -> Facts:
    """What `fit` and `check` both say."""
    error = report["error"]
    return [
        ("error", error_line(error, report["worst_entry"])),
        ("between", f"about {error['between']:.1e} rms between the samples"),
        *([("in use", _in_use(error))] if "loaded" in error else []),
        ("DC", dc_line(report["dc"])),
        ("passivity", passivity_line(report["passivity"])),
    ]


def _unmade_reduction(report: Report) -> list[str]:
    """Why the reduction that --reduce names was left out."""
    prefix = f"{report['settings']['reduce']}: "
    return [text.removeprefix(prefix) for text in report["selection"]["skipped"] if text.startswith(prefix)]


def facts(report: Report) -> Facts:
    if "parameters" in report:
        return _sweep_facts(report)
    model = report["model"]
    size = f"{model['states']} states" + f", {model['lines']} delay lines" * bool(model["lines"])
    found = [
        ("input", _input(report)),
        *model_facts(report),
        (
            "model",
            f"{size}, {model['elements']} elements ({model['method']}), noise {model['noise']}",
        ),
        ("time step", steps_line(model["max_steps"])),
        ("search", f"stopped because {report['selection']['stopped']}"),
    ]
    found += [("reduction", f"not made: {why}") for why in _unmade_reduction(report)]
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
    source, first = report["input"], facts(report)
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


COLUMNS = ("file", "result", "rms error", "impedance", "states", "passive", "seconds", "what is off")


def row(report: Report) -> tuple[str, ...]:
    """A file's line in a batch's table."""
    if "refused" in report:
        return report["input"]["file"], "no model", "", "", "", "", "", report["refused"]
    return (
        report["input"]["file"],
        outcome(report).replace("failed", "FAILED"),
        f"{report['error']['rms']:.2e}",
        f"{report['error'].get('loaded', 0):.1%}",
        str(report["model"]["states"]),
        "yes" if report["passivity"]["passive"] else "NO",
        f"{sum(report['timings'].values()):.2f}",
        "; ".join(report["failures"] + report["warnings"]),
    )
