"""One page for a fit, a sweep or a batch."""

import os
from datetime import datetime
from pathlib import Path
from urllib.parse import quote

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..files import nearby_path
from ..settings.parsers import flag
from ..settings.record import DEFAULT_TOL
from ..validation.document import Report
from ..verdicts import USES
from ..version import __version__
from ..wording import hertz, printable, span
from .summary import by_cause, outcome, page_facts, reasons, table_of, tally, use_rows
from .view import View, plotting_library

HEADINGS = {"ok": "Passed", "warning": "Passed with warnings", "failed": "Failed"}
STATUSES = {"good": "Good", "limited": "Of limited use", "unusable": "Unusable"}
BLAMES = {"data": "the data", "options": "an option", "program": "this program"}
LOGARITHMIC = 30  # a strip gets a logarithmic scale if its top is above this multiple of its first band's end


def _address(page: Path, target: Path) -> str | None:
    """The prefix keeps a name from being read as a scheme."""
    way = nearby_path(page, target)
    return way and "./" + quote(os.fsencode(way))


def _options(report: Report) -> list[tuple[str, str]]:
    """List all options with their values, also those that were left to the program."""

    def shown(key: str, value: object) -> str:
        if value is None or value == []:
            return {"tol": f"{DEFAULT_TOL:g} (aimed at, but no gate)"}.get(key, "not set")
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    settings: Report = next((each["settings"] for each in report.get("results", [report]) if "settings" in each), {})
    gates: Report = next((each["gates"] for each in report.get("results", [report]) if "gates" in each), {})
    settings = settings | {key: value for key, value in gates.items() if value and not settings.get(key)}
    return [
        (flag(key), shown(key, value)) for key, value in settings.items() if key != "name" or "results" not in report
    ]


def _heading(report: Report) -> str:
    if "refused" in report:
        return "Refused"
    if "usable" not in report:
        return HEADINGS[outcome(report)]
    use = STATUSES[report["usable"]["status"]]
    return use if report["ok"] else f"Failed, {use.lower()}"


def _strip(title: str, bands: list[Report]) -> Report:
    edges = np.array([bands[0]["fmin"], *(band["fmax"] for band in bands)])
    logarithmic = edges[-1] > LOGARITHMIC * edges[1] > 0
    widths = np.diff(np.log(np.maximum(edges, edges[1] / 10 if not edges[0] else 0)) if logarithmic else edges)
    shown = [
        band
        | {
            "width": f"{1 + 1000 * width / (widths.sum() or 1):.0f}",
            "title": f"{band.get('reason', 'holds')} {span(band['fmin'], band['fmax'])}",
        }
        for band, width in zip(bands, widths, strict=True)
    ]
    scale = "logarithmic" if logarithmic else "linear"
    obstacles: dict[str, list[str]] = {}
    for band in bands:
        if "reason" in band:
            obstacles.setdefault(band["reason"], []).append(span(band["fmin"], band["fmax"]))
    ends = {"low": hertz(edges[0]), "high": hertz(edges[-1])}
    return {"title": title, "bands": shown, "scale": scale, "obstacles": obstacles} | ends


def page(path: Path, report: Report, view: View) -> str:
    """Render the page of a report, which is to be written to `path`."""
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    shared = {"report": report, "version": __version__, "view": view, "state": outcome(report)}
    shared |= {"date": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"), "options": _options(report)}
    shared |= {"causes": by_cause(report.get("findings", [])), "blames": BLAMES}
    shared["library"] = Markup(plotting_library()) if view.figures and not view.script else None
    if "usable" in report:
        uses = report["usable"]["uses"]
        shared["uses"] = use_rows(uses)
        shared["strips"] = [_strip(title, uses[key]["bands"]) for key, title in USES.items() if "bands" in uses[key]]
    if "results" in report:
        columns, *lines = table_of(results := report["results"])
        rows = [
            (outcome(each), line, [(file.name, _address(path, file)) for file in own], reasons(each))
            for each, line, own in zip(results, lines, view.outputs, strict=True)
        ]
        rows.sort(key=lambda row: row[0] != "failed")
        shared |= {"title": tally(results), "columns": columns, "rows": rows}
    else:
        shared |= {"title": report["input"]["name"], "facts": [] if "refused" in report else page_facts(report)}
    return environment.get_template("page.html").render(shared, heading=_heading(report))
