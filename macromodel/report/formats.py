"""Report formats by suffix."""

from pathlib import Path

from ..errors import InputError
from ..files import PathLike
from ..validation.document import Report, json_text
from .view import View

KINDS = (".json", ".html", ".xml")


def report_kind(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in KINDS:
        raise InputError(path, f"a report's name must end in {', '.join(KINDS)}")
    return suffix


def default_reports(output: Path) -> tuple[Path, ...]:
    return tuple(output.with_name(f"{output.stem}.report{kind}") for kind in (".html", ".json"))


def report_text(path: PathLike, report: Report, view: View | None = None) -> str:
    kind = report_kind(path)
    if kind == ".xml":
        from .junit import junit_text

        return junit_text(report.get("results", [report]))
    if kind == ".html":
        from .html import page

        return page(Path(path), report, view or View())
    return json_text(report)
