"""Holding a result against an earlier report."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import msgspec
import numpy as np

from ..dc.report import DcFacts, path_changes
from ..errors import InputError
from ..files import PathLike, base_name, read_json
from ..findings import Blame, Finding, ordered
from ..measures.judge import TARGETS
from ..settings.record import DEFAULT_TOL, Settings
from ..version import __version__
from .document import SCHEMA
from .drift import since_snapshot
from .fitted import FitResult
from .paths import folder_of_paths, options_with_paths
from .snapshot import Snapshot
from .stored import StoredFit, StoredReport

# Rounding can tip the order search by a step, which moves the error anywhere below the tolerance.
ERROR_MARGIN = 1.10
STATES_MARGIN = 1.15  # the states may rise by this factor
SPARE_POLES = 2  # and by this many more for each port
INCIDENTAL = ("weight", "name", "dialect", "reference", "simulate", "max_step", "strict", "allow")
TARGET_MARGIN = 1.5  # the error under any load and that of the loss may rise by this factor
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


def _entry(report: StoredFit, folder: str) -> BaselineEntry:
    source, model, errors, dc = report.input, report.model, report.error, report.dc
    paths = None if dc.paths is None else [{"ports": list(each.ports), "ohms": each.ohms} for each in dc.paths]
    return BaselineEntry(
        os.path.normpath(os.path.join(folder, source.file)) if folder else source.file,
        source.name or base_name(source.file),
        errors.rms,
        model.states,
        report.passivity.passive,
        options_with_paths(report.settings, base_name),
        {key: value for key in HELD_TARGETS if (value := getattr(errors, key)) is not None},
        source.sha256,
        model.method,
        model.elements,
        report.version,
        DcFacts(dc.source, paths, dc.note),
        Snapshot.read(report.snapshot, np.array(source.z0)) if report.snapshot else None,
    )


def read_baseline(path: PathLike) -> list[BaselineEntry]:
    what = "a JSON report written by fit"
    document = read_json(path, what)
    try:
        head = msgspec.convert(document, StoredReport, strict=False)
        if head.schema <= SCHEMA:
            results = [each for each in ([document] if head.results is None else head.results) if "refused" not in each]
            fits = msgspec.convert(results, list[StoredFit], strict=False)  # other tools write 48 as 48.0
            return [_entry(each, folder_of_paths(path, document)) for each in fits]
    except (msgspec.ValidationError, ValueError, TypeError) as error:
        raise InputError(path, f"this is no report of a fit ({error}); give {what}") from None
    raise InputError(path, f"it has schema {head.schema}, and this release reads {SCHEMA}; upgrade macromodel")


def find_entry(baseline: list[BaselineEntry], file: str) -> BaselineEntry | None:
    """The entry whose path shares the longest tail with `file`, if only one does: checkouts move."""
    parts = PureWindowsPath(file).parts
    for length in range(len(parts), 0, -1):
        matching = [entry for entry in baseline if PureWindowsPath(entry.file).parts[-length:] == parts[-length:]]
        if (
            matching := [entry for entry in matching if os.path.abspath(entry.file) == os.path.abspath(file)]
            or matching
        ):
            return matching[0] if len(matching) == 1 else None
    return None


def _larger(earlier: BaselineEntry, now: BaselineEntry, ports: int) -> bool:
    """Whether the model has grown. Between a reduced and an unreduced one, the elements must have risen too."""
    if earlier.method not in (None, now.method) and now.elements <= STATES_MARGIN * earlier.elements:
        return False
    return earlier.weight == now.weight and now.states > STATES_MARGIN * earlier.states + SPARE_POLES * ports


def regressions(earlier: BaselineEntry, now: BaselineEntry, z0: list[float]) -> list[str]:
    """List the ways in which a result is worse than its entry in the baseline."""
    worse = ["the baseline was passive, and this model is not"] if earlier.passive and not now.passive else []
    # On the same file and options, whatever differs from another release's report is that release's doing.
    same_task = all(now.settings.get(key) == value for key, value in earlier.settings.items() if key not in INCIDENTAL)
    if earlier.version != now.version and earlier.sha256 == now.sha256 and same_task:
        return worse
    tol = now.settings["tol"] or DEFAULT_TOL
    for key, before in earlier.errors.items():
        if now.errors.get(key, 0) > max(TARGET_MARGIN * before, TARGETS[key].limit(tol)):
            worse.append(f"the {HELD_TARGETS[key]} rose from {before:.1%} in the baseline to {now.errors[key]:.1%}")
    if now.rms > max(ERROR_MARGIN * earlier.rms, tol):
        worse.append(f"the rms error rose from {earlier.rms:.2e} in the baseline to {now.rms:.2e}")
    if _larger(earlier, now, len(z0)):
        worse.append(f"the states rose from {earlier.states} in the baseline to {now.states}")
    return worse + [f"since the baseline, {text}" for text in path_changes(earlier.dc, now.dc, z0)]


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
