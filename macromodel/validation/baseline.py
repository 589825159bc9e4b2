"""Holding a result against an earlier report."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

from ..dc.report import DcFacts, path_changes
from ..errors import InputError
from ..files import PathLike, base_name, read_json
from ..findings import Blame, Finding, ordered
from ..measures.judge import AIMS
from ..settings.record import DEFAULT_TOL, Settings
from ..version import __version__
from .document import SCHEMA
from .drift import since_snapshot
from .fitted import FitResult
from .paths import folder_of_paths, options_with_paths
from .snapshot import Snapshot

# Rounding can tip the order search by a step, which moves the error anywhere below the tolerance.
ERROR_MARGIN = 1.10
STATES_MARGIN = 1.15
SPARE_POLES = 2
INCIDENTAL = ("weight", "name", "dialect", "reference", "simulate", "max_step", "strict", "allow")
TARGET_MARGIN = 1.5
HELD_TARGETS = {"any_load": "error under any load", "loss": "error of the loss"}


@dataclass(frozen=True, eq=False)
class BaselineEntry:
    """The figures of one fit that a later one is held to."""

    file: str
    name: str
    rms: float
    states: int
    passive: bool
    settings: dict[str, Any]  # with no folders in them
    errors: dict[str, float]  # those of HELD_TARGETS that it has
    sha256: str | None
    method: str | None
    elements: int
    version: str | None
    dc: DcFacts
    snapshot: Snapshot | None = None

    @classmethod
    def of(cls, fitted: FitResult) -> BaselineEntry:
        source, errors = fitted.evaluation.chosen.source, fitted.evaluation.figures.errors
        return cls(
            source.file,
            base_name(source.file),
            errors["rms"],
            fitted.network.system.states,
            fitted.outcome.passive,
            options_with_paths(fitted.settings.as_dict(), base_name),
            {key: errors[key] for key in HELD_TARGETS if key in errors},
            source.sha256,
            fitted.method,
            fitted.subcircuit.circuit.elements,
            __version__,
            fitted.outcome.dc,
        )

    @property
    def weight(self) -> str:
        return self.settings.get("weight", "uniform")


def _dc(stored: dict[str, Any]) -> DcFacts:
    if stored.get("paths") is None:
        return DcFacts("free")
    paths = [
        {"ports": [int(a), int(b)], "ohms": float(path["ohms"])} for path in stored["paths"] for a, b in [path["ports"]]
    ]
    return DcFacts(stored["source"], paths, stored.get("note"))


def _read_entry(report: dict[str, Any], folder: str) -> BaselineEntry:
    if not (rms := float(report["error"]["rms"])) >= 0:
        raise ValueError(rms)
    source = report["input"]
    return BaselineEntry(
        os.path.normpath(os.path.join(folder, source["file"])) if folder else str(source["file"]),
        str(source.get("name") or base_name(source["file"])),
        rms,
        int(report["model"]["states"]),
        bool(report["passivity"]["passive"]),
        options_with_paths(dict(report.get("settings", {})), base_name),
        {key: float(report["error"][key]) for key in HELD_TARGETS if report["error"].get(key) is not None},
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
        folder = folder_of_paths(path, document)
        return [
            _read_entry(result, folder) for result in document.get("results", [document]) if "refused" not in result
        ]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise InputError(path, f"this is no report of a fit; give {what}") from None


def find_entry(baseline: list[BaselineEntry], file: str) -> BaselineEntry | None:
    """The entry whose path shares the longest tail with `file`, if only one does: checkouts move."""
    parts = PureWindowsPath(file).parts
    for length in range(len(parts), 0, -1):
        found = [entry for entry in baseline if PureWindowsPath(entry.file).parts[-length:] == parts[-length:]]
        if found := [entry for entry in found if os.path.abspath(entry.file) == os.path.abspath(file)] or found:
            return found[0] if len(found) == 1 else None
    return None


def _larger(earlier: BaselineEntry, now: BaselineEntry, ports: int) -> bool:
    """Whether the model has grown. Between a reduced and an unreduced one, the elements must have risen too."""
    if earlier.method not in (None, now.method) and now.elements <= STATES_MARGIN * earlier.elements:
        return False
    return earlier.weight == now.weight and now.states > STATES_MARGIN * earlier.states + SPARE_POLES * ports


def regressions(earlier: BaselineEntry, now: BaselineEntry, z0: list[float]) -> list[str]:
    """List the ways in which a result is worse than its entry in the baseline."""
    found = ["the baseline was passive, and this model is not"] if earlier.passive and not now.passive else []
    # On the same file and options, whatever differs from another release's report is that release's doing.
    same_task = all(now.settings.get(key) == value for key, value in earlier.settings.items() if key not in INCIDENTAL)
    if earlier.version != now.version and earlier.sha256 == now.sha256 and same_task:
        return found
    tol = now.settings["tol"] or DEFAULT_TOL
    for key, before in earlier.errors.items():
        if now.errors.get(key, 0) > max(TARGET_MARGIN * before, AIMS[key].limit(tol)):
            found.append(f"the {HELD_TARGETS[key]} rose from {before:.1%} in the baseline to {now.errors[key]:.1%}")
    if now.rms > max(ERROR_MARGIN * earlier.rms, tol):
        found.append(f"the rms error rose from {earlier.rms:.2e} in the baseline to {now.rms:.2e}")
    if _larger(earlier, now, len(z0)):
        found.append(f"the states rose from {earlier.states} in the baseline to {now.states}")
    return found + [f"since the baseline, {text}" for text in path_changes(earlier.dc, now.dc, z0)]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What one file is held against."""

    earlier: BaselineEntry | None  # None if the baseline has no entry for it
    drift: float | None  # the limit

    def applied_to(self, fitted: FitResult) -> FitResult:
        outcome, chosen, earlier = fitted.outcome, fitted.evaluation.chosen, self.earlier
        cause = None if earlier else "the baseline has no entry for this file"
        if earlier:
            worse = regressions(earlier, BaselineEntry.of(fitted), chosen.z0.tolist())
            outcome = replace(outcome, failed=(*outcome.failed, *worse))
        if earlier and earlier.snapshot and len(earlier.snapshot.z0) != len(chosen.z0):
            cause = "the number of ports has changed"
        elif earlier and earlier.snapshot:
            outcome = replace(outcome, drift=since_snapshot(earlier.snapshot, fitted.network, chosen.whole or chosen))
        if cause:
            finding = Finding("baseline", "nothing was compared", cause, "make a new baseline", blame=Blame.OPTIONS)
            outcome = replace(outcome, findings=ordered([*outcome.findings, finding]))
        return replace(fitted, outcome=outcome, gates=replace(fitted.gates, drift=self.drift))


def comparisons(
    path: PathLike, files: list[str], alone: bool, settings: Settings, drift: float | None
) -> tuple[list[Comparison], list[str]]:
    """Find each file's entry in the baseline at `path`. The warnings on the run as a whole come with them.

    A file that is fitted `alone` meets a lone entry of any name.
    """
    entries = read_baseline(path)
    if drift and not all(entry.snapshot for entry in entries):
        cause = "it is from an earlier release, which kept no responses for --drift to compare with"
        raise InputError(path, f"{cause}; renew it: fit the same files with --report NEW.json, and use that")
    own = [entries[0] if alone and len(entries) == 1 else find_entry(entries, file) for file in files]
    remarks = [
        f"the baseline has {entry.name}, which this run does not" for entry in entries if not alone and entry not in own
    ]
    if any(entry and entry.weight != settings.weight for entry in own):
        remarks.insert(0, "the baseline was made with another --weight, so states were not compared")
    return [Comparison(entry, drift) for entry in own], remarks
