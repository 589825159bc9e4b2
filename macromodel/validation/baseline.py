"""Holding a result against an earlier report."""

from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

from ..errors import InputError
from ..files import PathLike, read_json
from ..settings import DEFAULT_TOL
from .document import SCHEMA

# Rounding can tip the order search by a step, which moves the error anywhere below the tolerance.
ERROR_MARGIN = 1.10
STATES_MARGIN = 1.15
SPARE_POLES = 2


@dataclass(frozen=True)
class Earlier:
    file: str
    rms: float
    states: int
    passive: bool


def _earlier(report: dict[str, Any]) -> Earlier:
    rms, states = float(report["error"]["rms"]), int(report["model"]["states"])
    if not rms >= 0:
        raise ValueError(rms)
    return Earlier(str(report["input"]["file"]), rms, states, bool(report["passivity"]["passive"]))


def read_baseline(path: PathLike) -> list[Earlier]:
    what = "a JSON report written by fit"
    document = read_json(path, what)
    try:
        if document["schema"] > SCHEMA:
            raise InputError(
                path, f"it has schema {document['schema']}, and this release reads {SCHEMA}; upgrade macromodel"
            )
        return [_earlier(result) for result in document.get("results", [document]) if "refused" not in result]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(path, f"this is no report of a fit; give {what}") from None


def find(baseline: list[Earlier], file: str) -> Earlier | None:
    """The entry whose path shares the longest tail with `file`, if only one does: checkouts move."""
    parts = PureWindowsPath(file).parts
    for length in range(len(parts), 0, -1):
        found = [entry for entry in baseline if PureWindowsPath(entry.file).parts[-length:] == parts[-length:]]
        if found := [entry for entry in found if entry.file == file] or found:
            return found[0] if len(found) == 1 else None
    return None


def regressions(earlier: Earlier, report: dict[str, Any]) -> list[str]:
    rms, states, found = report["error"]["rms"], report["model"]["states"], []
    if rms > max(ERROR_MARGIN * earlier.rms, report["settings"]["tol"] or DEFAULT_TOL):
        found.append(f"the rms error rose from {earlier.rms:.2e} in the baseline to {rms:.2e}")
    if states > STATES_MARGIN * earlier.states + SPARE_POLES * report["input"]["ports"]:
        found.append(f"the states rose from {earlier.states} in the baseline to {states}")
    if earlier.passive and not report["passivity"]["passive"]:
        found.append("the baseline was passive, and this model is not")
    return found
