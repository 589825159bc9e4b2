"""One page for a fit, a sweep or a batch."""

import os
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..validation.document import Report
from ..version import __version__
from ..wording import printable
from .summary import COLUMNS, outcome, page_facts, row, tally
from .view import View, plotting_library

HEADINGS = {"ok": "Passed", "warning": "Passed with warnings", "failed": "Failed"}


def _links(page: Path, paths: list[Path]) -> list[tuple[str, str]]:
    """Each output's name, and its address from the page. The prefix keeps a name from being read as a scheme."""
    return [
        (path.name, "./" + quote(os.fsencode(Path(os.path.relpath(path, page.parent)).as_posix()))) for path in paths
    ]


def page(path: Path, report: Report, view: View) -> str:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    shared = {"report": report, "version": __version__, "view": view, "state": outcome(report)}
    if "results" in report:
        results = report["results"]
        rows = [(outcome(each), row(each), _links(path, own)) for each, own in zip(results, view.outputs, strict=True)]
        shared |= {"title": tally(results), "columns": COLUMNS, "rows": rows}
    else:
        library = None if view.script else Markup(plotting_library())
        shared |= {"title": Path(report["input"]["file"]).name, "facts": page_facts(report), "library": library}
    return environment.get_template("page.html").render(shared, heading=HEADINGS[outcome(report)])
