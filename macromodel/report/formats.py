"""Report formats by suffix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, OutputError
from ..files import PathLike, base_name
from ..outputs import is_ours, write_all_or_none
from ..validation.document import Report, json_text, refusal
from ..validation.paths import as_seen_from, without_folders
from .view import View

KINDS = (".json", ".html", ".xml")


def report_kind(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in KINDS:
        raise InputError(path, f"a report's name must end in {', '.join(KINDS)}")
    return suffix


def default_reports(output: Path) -> tuple[Path, ...]:
    return tuple(output.with_name(f"{output.stem}.report{kind}") for kind in (".html", ".json"))


def report_text(path: PathLike, report: Report, view: View | None = None, folder: PathLike = "") -> str:
    """The text of a report for `path`. The report's own paths lead from `folder`."""
    kind = report_kind(path)
    if kind == ".xml":
        from .junit import junit_text

        return junit_text(report.get("results", [report]))
    if kind == ".html":
        from .html import page

        return page(Path(path), without_folders(report), view or View())
    return json_text(as_seen_from(path, report, folder))


def replace_stale(paths: Iterable[PathLike], refused: Report) -> None:
    """Put the report of a refusal in the place of those that an earlier run has left, which would look like its own."""
    write_all_or_none({path: report_text(path, refused) for path in paths if is_ours(path)})


@contextmanager
def no_stale_reports(paths: Iterable[PathLike]) -> Iterator[None]:
    """Do that if an input is refused. The `paths` must have been checked as outputs."""
    try:
        yield
    except InputError as error:
        if not isinstance(error, OutputError):
            replace_stale(paths, refusal(error, error.file, base_name(error.file)))
        raise
