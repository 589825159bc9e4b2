"""The paths in a report. Only a JSON report holds any, and there they lead from its own folder."""

import os
from collections.abc import Callable
from typing import Any

from ..files import PathLike, base_name, relative_path
from ..settings.circuits import names_file, with_files
from .document import Report

MARK = "paths"  # the key that says so; reports of earlier releases hold paths as they were typed
FROM_REPORT = "relative to this report"


def options_with_paths(options: dict[str, Any], moved: Callable[[str], str]) -> dict[str, Any]:
    """Move the files that --load and --dc name."""
    changed: dict[str, Any] = {}
    if options.get("load"):
        changed["load"] = [with_files(item, moved) for item in options["load"]]
    if names_file(options.get("dc") or "auto"):
        changed["dc"] = moved(options["dc"])
    return options | changed


def _with_paths(report: Report, moved: Callable[[str], str]) -> Report:
    def with_file(holder: dict[str, Any]) -> dict[str, Any]:
        return holder | {"file": moved(holder["file"])} if "file" in holder else holder

    changes: dict[str, Callable[[Any], Any]] = {
        "results": lambda results: [_with_paths(each, moved) for each in results],
        "members": lambda members: list(map(with_file, members)),
        "settings": lambda settings: options_with_paths(settings, moved),
        "input": with_file,
        "model": with_file,
    }
    return {key: changes[key](value) if key in changes else value for key, value in report.items()}


def without_folders(report: Report) -> Report:
    return _with_paths(report, base_name)


def as_seen_from(path: PathLike, report: Report, folder: PathLike = "") -> Report:
    """The report as it is written to `path`. Its own paths lead from `folder`."""
    return _with_paths(report, lambda file: relative_path(path, os.path.join(folder, file))) | {MARK: FROM_REPORT}


def folder_of_paths(path: PathLike, document: dict[str, Any]) -> str:
    """The folder from which the paths in the report at `path` lead."""
    return os.path.dirname(path) if document.get(MARK) == FROM_REPORT else ""
