"""A report's main facts as labelled lines, for the terminal and the top of the page."""

from ..validation.document import Report
from ..wording import DC_SOURCES, hertz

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


def error_line(error: Report) -> str:
    return f"{error['rms']:.2e} rms, {error['worst_entry']:.2e} in the worst entry, {error['max']:.2e} at most"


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
        "loaded": "impedance {:.2%} off under any load",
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
        ("error", error_line(error)),
        ("between", f"about {error['between']:.1e} rms between the samples"),
        *([("in use", _in_use(error))] if "loaded" in error else []),
        ("DC", dc_line(report["dc"])),
        ("passivity", passivity_line(report["passivity"])),
    ]


def facts(report: Report) -> Facts:
    if "parameters" in report:
        return _sweep_facts(report)
    model = report["model"]
    found = [
        ("input", _input(report)),
        *model_facts(report),
        (
            "model",
            f"{model['states']} states, {model['elements']} elements ({model['method']}), noise {model['noise']}",
        ),
        ("search", f"stopped because {report['selection']['stopped']}"),
    ]
    if "simulation" in report:
        found.append(("ngspice", f"differs from the model by {report['simulation']['difference']:.1e}"))
    return found


def outcome(report: Report) -> str:
    """The one verdict on a file: failed, warning or ok."""
    return "failed" if not report["ok"] else "warning" if report["warnings"] else "ok"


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
