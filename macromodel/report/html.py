"""One page for a fit, a sweep or a batch."""

import os
from datetime import datetime
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..files import way_from
from ..settings import DEFAULT_TOL, flag
from ..validation.document import Report
from ..version import __version__
from ..wording import printable
from .summary import COLUMNS, outcome, page_facts, row, tally
from .view import View, plotting_library

HEADINGS = {"ok": "Passed", "warning": "Passed with warnings", "failed": "Failed"}


def _address(page: Path, target: Path) -> str:
    """The prefix keeps a name from being read as a scheme."""
    way = way_from(page, target)
    return Path(way).as_uri() if Path(way).is_absolute() else "./" + quote(os.fsencode(way))


def _options(report: Report) -> list[tuple[str, str]]:
    """All of them, with what was left to the program."""

    def shown(key: str, value: object) -> str:
        if value is None or value == []:
            return {"tol": f"{DEFAULT_TOL:g} (aimed at, but no gate)"}.get(key, "not set")
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    return [(flag(key), shown(key, value)) for key, value in report.get("settings", {}).items()]


def page(path: Path, report: Report, view: View) -> str:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    shared = {"report": report, "version": __version__, "view": view, "state": outcome(report)}
    shared |= {"date": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"), "options": _options(report)}
    if "results" in report:
        results = report["results"]
        rows = [
            (outcome(each), row(each), [(file.name, _address(path, file)) for file in own])
            for each, own in zip(results, view.outputs, strict=True)
        ]
        shared |= {"title": tally(results), "columns": COLUMNS, "rows": rows}
    else:
        library = None if view.script else Markup(plotting_library())
        shared |= {"title": Path(report["input"]["file"]).name, "facts": page_facts(report), "library": library}
    return environment.get_template("page.html").render(shared, heading=HEADINGS[outcome(report)])
