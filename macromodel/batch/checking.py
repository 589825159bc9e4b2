"""The work of `check` on one file, and the plan for a set of them."""

from functools import lru_cache
from pathlib import Path
from time import perf_counter

from ..api.saved import open_model
from ..data.terminations import Load
from ..data.touchstone import read_file
from ..errors import InputError
from ..files import check_outputs
from ..models.network import Network, PassivityVerdict
from ..parts.loads import read_loads
from ..progress import Progress
from ..records import frozen
from ..report.formats import report_kind
from ..report.unit_figures import unit_view
from ..settings.record import Settings
from ..store.loading import read_saved
from ..validation.comparison import compare
from .job import JobResult
from .plan import Plan, expand, unique_stems


@frozen
class GoldenModel:
    """A saved model. Each process reads and proves it once for a run."""

    path: str
    at: tuple[str, ...]


@lru_cache(1)
def _opened(golden: GoldenModel) -> tuple[Network, PassivityVerdict]:
    return open_model(read_saved(golden.path), golden.path, golden.at)[:2]


@frozen
class CheckJob:
    file: str
    golden: GoldenModel
    settings: Settings
    loads: tuple[Load, ...]
    drift: float | None
    plotted: bool
    reports: tuple[Path, ...] = ()

    def work(self, progress: Progress) -> JobResult:
        progress("checking")
        start = perf_counter()
        (network, verdict) = _opened(self.golden)
        report, chosen = compare(network, verdict, read_file(self.file), self.settings, self.loads, self.drift)
        report["model"]["file"], report["timings"] = self.golden.path, {"solve": perf_counter() - start}
        return JobResult(report, view=unit_view(network, chosen, self.golden.path) if self.plotted else None)


def plan_checks(
    model: str,
    arguments: tuple[str, ...],
    at: tuple[str, ...],
    settings: Settings,
    reports: list[str],
    drift: float | None,
) -> Plan:
    """Make one job for each file. A folder of models is matched by the names that `fit --save-model` gives them."""
    files = expand(arguments)
    named = tuple(map(Path, reports))
    remarks = []
    is_batch = len(arguments) > 1 or Path(arguments[0]).is_dir()
    plotted = ".html" in [*map(report_kind, named)]
    if (folder := Path(model)).is_dir():
        saved = {path.stem.lower(): path for path in sorted(folder.glob("*.json")) if not path.stem.endswith(".report")}
        if not saved:
            raise InputError(model, "this folder holds no saved models (.json); check the path")
        stems = unique_stems(files)
        goldens = [GoldenModel(str(saved.pop(stem.lower(), folder / f"{stem}.json")), at) for stem in stems]
        remarks = [f"{path} has no measurement in this run" for path in saved.values() if is_batch]
    else:
        goldens = [GoldenModel(model, at)] * len(files)
        _opened(goldens[0])  # a fault of the one model is no fault of each file
    check_outputs(named, [*files, *(each.path for each in goldens), *settings.files])
    loads = read_loads(settings.load)
    own = () if is_batch else named
    jobs = [CheckJob(*both, settings, loads, drift, plotted, own) for both in zip(files, goldens, strict=True)]
    return Plan(jobs, is_batch, named if is_batch else (), remarks=tuple(remarks))
