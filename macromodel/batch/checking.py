"""The work of `check` on one file, and the plan for a set of them."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from time import perf_counter
from typing import ClassVar

from ..api.saved import open_model
from ..data.terminations import Load
from ..data.touchstone import read_file
from ..errors import InputError
from ..models.network import Network, PassivityVerdict
from ..outputs import check_outputs
from ..parts.loads import read_loads
from ..progress import Progress
from ..report.formats import no_stale_reports, report_kind
from ..report.unit_figures import unit_view
from ..settings.record import Settings
from ..store.loading import read_saved
from ..validation.comparison import compare
from ..validation.outcome import Gates, failures
from ..validation.reporting import as_report
from .job import JobResult
from .plan import Plan, expand, unique_stems


@dataclass(frozen=True, eq=False)
class GoldenModel:
    """A saved model. Each process reads and proves it once for a run."""

    path: str
    at: tuple[str, ...]


@lru_cache(1)
def _opened(golden: GoldenModel) -> tuple[Network, PassivityVerdict]:
    return open_model(read_saved(golden.path), golden.path, golden.at)[:2]


@dataclass(frozen=True, eq=False)
class CheckJob:
    command: ClassVar[str] = "check"
    file: str
    name: str
    golden: GoldenModel
    settings: Settings
    loads: tuple[Load, ...]
    drift: float | None
    plotted: bool
    reports: tuple[Path, ...] = ()

    def work(self, progress: Progress) -> JobResult:
        progress("checking")
        start = perf_counter()
        data = read_file(self.file, repair=self.settings.repair)
        outcome, evaluation = compare(*_opened(self.golden), data, self.settings, self.loads)
        model = {"file": self.golden.path} | outcome.details["model"]
        details = {**outcome.details, "model": model, "timings": {"solve": perf_counter() - start}}
        outcome, gates = replace(outcome, details=details), Gates.of(self.settings, self.drift)
        report = as_report(outcome, gates, evaluation.matched, evaluation.loaded)
        view = (
            unit_view(evaluation, outcome, gates, self.name, self.golden.path, bool(self.reports))
            if self.plotted
            else None
        )
        return JobResult.of(self, failures(outcome, gates), report, {}, view)


def _golden_models(model: str, files: list[str], at: tuple[str, ...]) -> tuple[list[GoldenModel], list[Path]]:
    """Each file's model, and the models that no file has. Those of a folder go by the names that `fit` gives them."""
    if not (folder := Path(model)).is_dir():
        _opened(golden := GoldenModel(model, at))  # a fault of the one model is no fault of each file
        return [golden] * len(files), []
    saved = {path.stem.lower(): path for path in sorted(folder.glob("*.json")) if not path.stem.endswith(".report")}
    if not saved:
        raise InputError(model, "this folder holds no saved models (.json); check the path")
    paths = [saved.pop(stem.lower(), folder / f"{stem}.json") for stem in unique_stems(files)]
    return [GoldenModel(str(path), at) for path in paths], list(saved.values())


def plan_checks(
    model: str,
    arguments: tuple[str, ...],
    at: tuple[str, ...],
    settings: Settings,
    reports: list[str],
    drift: float | None,
    config: str | None,
) -> Plan:
    """Make one job for each file."""
    named, is_batch = tuple(map(Path, reports)), len(arguments) > 1 or Path(arguments[0]).is_dir()
    plotted = ".html" in [*map(report_kind, named)]
    check_outputs(named, [model, *arguments, *filter(None, [config]), *settings.files])
    with no_stale_reports(named):
        files = expand(arguments)
        goldens, unused = _golden_models(model, list(files), at)
        check_outputs(named, [*files, *(each.path for each in goldens), *unused])
        loads = read_loads(settings.load)
    own = () if is_batch else named
    jobs = [
        CheckJob(file, files[file], golden, settings, loads, drift, plotted, own)
        for file, golden in zip(files, goldens, strict=True)
    ]
    remarks = tuple(f"{path.name} has no measurement in this run" for path in unused if is_batch)
    return Plan(jobs, is_batch, named if is_batch else (), remarks=remarks)
