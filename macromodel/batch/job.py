"""The work on one file. It writes nothing itself, so it can run on a machine that shares no files."""

import io
import traceback
from dataclasses import field, replace
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Protocol

from ..api import pipeline
from ..data.measurement import Measurement, StatedDc
from ..data.terminations import Load
from ..data.touchstone import read_file, read_stream
from ..errors import InputError, MacromodelError
from ..netlist.symbols import symbol_text
from ..progress import Progress, silent
from ..records import frozen
from ..report.view import View
from ..settings.record import Settings
from ..store.model import model_text
from ..validation.document import Report, refusal
from ..validation.drift import Snapshot, since_snapshot


class Job(Protocol):
    """A fit or a check of one file."""

    @property
    def file(self) -> str: ...

    @property
    def reports(self) -> tuple[Path, ...]: ...

    def work(self, progress: Progress) -> "JobResult": ...


@frozen
class FitJob:
    """A fit."""

    file: str
    settings: Settings
    netlist: Path
    reports: tuple[Path, ...] = ()
    model: Path | None = None
    dc: StatedDc | None = None
    loads: tuple[Load, ...] = ()
    symbols: tuple[tuple[Path, str], ...] = ()  # each with the way from there to the netlist
    content: bytes | None = None  # the file itself, for a worker that cannot open it
    earlier: Snapshot | None = None  # from the baseline

    def work(self, progress: Progress) -> "JobResult":
        return _fit(self, progress)

    @property
    def outputs(self) -> list[Path]:
        return [self.netlist, *self.reports, *filter(None, [self.model]), *(path for path, _ in self.symbols)]


@frozen
class JobResult:
    report: Report
    texts: dict[Path, str] = field(default_factory=dict)  # the netlist, its symbols and the saved model
    view: View | None = None  # for the HTML report
    trace: str | None = None


def _read(job: FitJob) -> tuple[Measurement, float]:
    """The data, and the seconds that they took."""
    import_module("skrf")  # start-up, not reading
    start, settings = perf_counter(), job.settings
    data = (
        read_file(job.file, settings.z0, settings.takes_all)
        if job.content is None
        else read_stream(io.BytesIO(job.content), job.file, settings.z0, settings.takes_all)
    )
    return data, perf_counter() - start


def _fit(job: FitJob, progress: Progress) -> JobResult:
    """Read and fit one file, and return its report with the texts that are to be written."""
    progress("reading")
    settings, (data, seconds) = job.settings, _read(job)
    result = pipeline.run(data, settings, job.dc, job.loads, progress, seconds)
    if job.earlier:
        result.report["drift"] = since_snapshot(job.earlier, result.network, result.data.whole or result.data)
    progress("writing")
    texts = {job.netlist: result.netlist(settings.dialect or "spice")} if result.writable else {}
    for path, way in job.symbols if texts else ():
        texts[path] = symbol_text(result.subcircuit, settings.dialect or "spice", path, way)
    if job.model:
        texts[job.model] = model_text(result.network)
    if not any(path.suffix.lower() == ".html" for path in job.reports):
        return JobResult(result.report, texts)
    from ..report.fit_figures import fit_view

    return JobResult(result.report, texts, replace(fit_view(result), netlist=job.netlist.name))


def execute(job: Job, progress: Progress = silent) -> JobResult:
    """Run a job, and never raise: whatever goes wrong becomes the refusal of this file alone."""
    try:
        return job.work(progress)
    except MacromodelError as error:
        named = isinstance(error, InputError) or str(error).startswith(job.file)
        return JobResult(refusal(job.file, str(error) if named else f"{job.file}: {error}"))
    except MemoryError:
        return JobResult(
            refusal(job.file, f"{job.file}: memory ran out; choose fewer --ports, a narrower band or a --max-order")
        )
    except OSError as error:
        return JobResult(refusal(job.file, f"{job.file}: the system refused ({error})"))
    except Exception as error:
        message = (
            f"{job.file}: internal error ({type(error).__name__}: {error}); please report it, with the output of -v"
        )
        return JobResult(refusal(job.file, message), trace=traceback.format_exc())
