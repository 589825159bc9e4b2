"""One self-contained page for a fit, a sweep or a batch."""

from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..validation.document import Report
from ..version import __version__
from ..wording import printable
from .plots import Figure
from .summary import COLUMNS, facts, row


def _plotly() -> Markup:
    """The library that Plotly's package ships, found without importing the package."""
    spec = find_spec("plotly")
    assert spec is not None
    assert spec.origin is not None
    return Markup(Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8"))


def page(report: Report, figures: list[Figure]) -> str:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    template, shared = (
        environment.get_template("page.html"),
        {"report": report, "version": __version__, "figures": figures},
    )
    if "results" in report:
        return template.render(shared, title=f"{len(report['results'])} files", columns=COLUMNS, row=row)
    return template.render(shared, title=Path(report["input"]["file"]).name, facts=facts(report), plotly=_plotly())
