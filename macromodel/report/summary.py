"""A report's main facts as labelled lines, for the terminal and the top of the page."""

from ..validation.document import Report
from ..wording import hertz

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


def facts(report: Report) -> Facts:
    if "parameters" in report:
        return _sweep_facts(report)
    model = report["model"]
    found = [
        ("input", _input(report)),
        ("error", error_line(report["error"])),
        ("model", f"{model['states']} states, {model['elements']} elements ({model['method']})"),
        ("search", f"stopped because {report['selection']['stopped']}"),
        ("passivity", passivity_line(report["passivity"])),
    ]
    if "impedance_max" in report["error"]:
        found.append(("impedance", f"{report['error']['impedance_max']:.2%} off at most"))
    if "simulation" in report:
        found.append(("ngspice", f"differs from the model by {report['simulation']['difference']:.1e}"))
    return found


COLUMNS = ("file", "result", "rms error", "states", "passive", "seconds")


def row(report: Report) -> tuple[str, ...]:
    """A file's line in a batch's table."""
    if "refused" in report:
        return report["input"]["file"], "no model", "", "", "", ""
    return (
        report["input"]["file"],
        "ok" if report["ok"] else "FAILED",
        f"{report['error']['rms']:.2e}",
        str(report["model"]["states"]),
        "yes" if report["passivity"]["passive"] else "NO",
        f"{sum(report['timings'].values()):.2f}",
    )
