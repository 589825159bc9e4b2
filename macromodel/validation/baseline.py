"""Holding a result against an earlier report."""

from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ..dc.report import path_changes
from ..errors import InputError
from ..files import PathLike, read_json
from ..findings import Blame, Finding
from ..measures.judge import AIMS
from ..records import frozen
from ..settings.record import DEFAULT_TOL
from ..version import __version__
from .document import SCHEMA, Report, fail, warn
from .drift import Snapshot, drift_failures

# Rounding can tip the order search by a step, which moves the error anywhere below the tolerance.
ERROR_MARGIN = 1.10
STATES_MARGIN = 1.15
SPARE_POLES = 2
INCIDENTAL = ("weight", "name", "dialect", "reference", "simulate", "max_step", "strict", "allow")
IMPEDANCE_MARGIN = 1.5
# By its key: what a figure is called, and the level in tolerances below which it may move freely.
IMPEDANCE_FIGURES = {
    "any_load": ("error under any load", AIMS["any_load"].tolerances),
    "loss": ("error of the loss", AIMS["loss"].tolerances),
    "loaded": ("impedance error", 20.0),
    "resistance": ("ESR or Q error", 50.0),
    "impedance_max": ("impedance error", 100.0),
}


@frozen
class BaselineEntry:
    file: str
    rms: float
    states: int
    passive: bool
    settings: dict[str, Any]
    impedance: dict[str, float]  # those of the figures that it has
    sha256: str | None
    method: str | None
    elements: int
    version: str | None
    dc: dict[str, Any]
    snapshot: Snapshot | None


def _dc(stored: dict[str, Any]) -> dict[str, Any]:
    if stored.get("paths") is None:
        return {}
    paths = [
        {"ports": [int(a), int(b)], "ohms": float(path["ohms"])} for path in stored["paths"] for a, b in [path["ports"]]
    ]
    return {"source": stored["source"], "note": str(stored.get("note")), "paths": paths}


def _read_entry(report: dict[str, Any]) -> BaselineEntry:
    rms = float(report["error"]["rms"])
    states = int(report["model"]["states"])
    if not rms >= 0:
        raise ValueError(rms)
    impedance = {key: float(report["error"][key]) for key in IMPEDANCE_FIGURES if report["error"].get(key) is not None}
    source = report["input"]
    settings = dict(report.get("settings", {}))
    return BaselineEntry(
        str(source["file"]),
        rms,
        states,
        bool(report["passivity"]["passive"]),
        settings,
        impedance,
        source.get("sha256"),
        report["model"].get("method"),
        int(report["model"].get("elements", 0)),
        report.get("version"),
        _dc(report.get("dc") or {}),
        Snapshot.read(report),
    )


def read_baseline(path: PathLike) -> list[BaselineEntry]:
    what = "a JSON report written by fit"
    document = read_json(path, what)
    try:
        if document["schema"] > SCHEMA:
            raise InputError(
                path, f"it has schema {document['schema']}, and this release reads {SCHEMA}; upgrade macromodel"
            )
        return [_read_entry(result) for result in document.get("results", [document]) if "refused" not in result]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise InputError(path, f"this is no report of a fit; give {what}") from None


def find_entry(baseline: list[BaselineEntry], file: str) -> BaselineEntry | None:
    """The entry whose path shares the longest tail with `file`, if only one does: checkouts move."""
    parts = PureWindowsPath(file).parts
    for length in range(len(parts), 0, -1):
        found = [entry for entry in baseline if PureWindowsPath(entry.file).parts[-length:] == parts[-length:]]
        if found := [entry for entry in found if entry.file == file] or found:
            return found[0] if len(found) == 1 else None
    return None


def other_weight(earlier: BaselineEntry, report: dict[str, Any]) -> bool:
    return earlier.settings.get("weight", "uniform") != report["settings"]["weight"]


def _impedance(earlier: BaselineEntry, error: dict[str, float], tol: float, comparable: bool) -> list[str]:
    """List the errors under loads that have risen, by the best figures that the baseline has."""
    generations = ("any_load", "loss"), ("loaded", "resistance"), ("impedance_max",) if comparable else ()
    keys = next((keys for keys in generations if earlier.impedance.keys() & keys), ())
    found = []
    for key in keys:
        (name, tolerances) = IMPEDANCE_FIGURES[key]
        before = earlier.impedance.get(key, np.inf)
        if error.get(key, 0) > max(IMPEDANCE_MARGIN * before, tolerances * tol):
            found.append(f"the {name} rose from {before:.1%} in the baseline to {error[key]:.1%}")
    return found


def _larger(earlier: BaselineEntry, report: dict[str, Any]) -> bool:
    """Whether the model has grown. Between a reduced and an unreduced one, the elements must have risen too."""
    model = report["model"]
    if earlier.method not in (None, model["method"]) and model["elements"] <= STATES_MARGIN * earlier.elements:
        return False
    return bool(model["states"] > STATES_MARGIN * earlier.states + SPARE_POLES * report["input"]["ports"])


def regressions(earlier: BaselineEntry, report: dict[str, Any]) -> list[str]:
    """List the ways in which a result is worse than its entry in the baseline."""
    settings = report["settings"]
    rms = report["error"]["rms"]
    states = report["model"]["states"]
    tol = settings["tol"] or DEFAULT_TOL
    comparable = not other_weight(earlier, report)
    # On the same file and options, whatever differs from another release's report is that release's doing.
    same_task = all(settings.get(key) == value for key, value in earlier.settings.items() if key not in INCIDENTAL)
    our_change = earlier.version != __version__ and earlier.sha256 == report["input"]["sha256"] and same_task
    found = [] if our_change else _impedance(earlier, report["error"], tol, comparable)
    if rms > max(ERROR_MARGIN * earlier.rms, tol) and not our_change:
        found.append(f"the rms error rose from {earlier.rms:.2e} in the baseline to {rms:.2e}")
    if comparable and not our_change and _larger(earlier, report):
        found.append(f"the states rose from {earlier.states} in the baseline to {states}")
    if not our_change:
        found += [
            f"since the baseline, {text}" for text in path_changes(earlier.dc, report["dc"], report["input"]["z0"])
        ]
    if earlier.passive and not report["passivity"]["passive"]:
        found.append("the baseline was passive, and this model is not")
    return found


class Baseline:
    """Holds each result of a run against its entry."""

    def __init__(self, path: PathLike, alone: bool, drift: float | None = None) -> None:
        self.entries = read_baseline(path)
        self.alone = alone
        self.other_weights = False
        self.drift = drift
        if drift and not all(entry.snapshot for entry in self.entries):
            cause = "it is from an earlier release, which kept no responses for --drift to compare with"
            raise InputError(path, f"{cause}; renew it: fit the same files with --report NEW.json, and use that")

    def snapshot(self, file: str) -> Snapshot | None:
        return entry.snapshot if (entry := self._entry(file)) else None

    def _entry(self, file: str) -> BaselineEntry | None:
        return self.entries[0] if self.alone and len(self.entries) == 1 else find_entry(self.entries, file)

    def hold(self, report: Report) -> None:
        if (earlier := self._entry(report["input"]["file"])) is None:
            cause = "the baseline has no entry for this file"
            remedy = "make a new baseline"
            warn(report, [Finding("baseline", "nothing was compared", cause, remedy, blame=Blame.OPTIONS)])
            return
        self.other_weights |= other_weight(earlier, report)
        fail(report, regressions(earlier, report) + drift_failures(report.get("drift"), self.drift))

    def remarks(self, files: list[str]) -> list[str]:
        """The warnings that concern the run as a whole."""
        found = []
        if self.other_weights:
            found.append("the baseline was made with another --weight, so states were not compared")
        present = {id(self._entry(file)) for file in files}
        gone = [] if self.alone else [entry.file for entry in self.entries if id(entry) not in present]
        return found + [f"the baseline has {file}, which this run does not" for file in gone]
