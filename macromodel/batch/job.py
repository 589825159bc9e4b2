"""The work on one file. It writes nothing itself, so it can run on a machine that shares no files."""

import io
import traceback
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import ClassVar, Protocol

from ..api import pipeline
from ..data.measurement import Measurement, StatedDc
from ..data.terminations import Load
from ..data.touchstone import read_file, read_stream
from ..errors import InputError, MacromodelError
from ..netlist.symbols import symbol_text
from ..progress import Progress, silent
from ..report.fit_figures import fit_view
from ..report.view import View
from ..resources import out_of_memory
from ..settings.record import Settings
from ..store.model import model_text
from ..validation.baseline import Comparison
from ..validation.document import Report, refusal
from ..validation.fitted import FitResult


class Job(Protocol):
    """A fit or a check of one file."""

    command: ClassVar[str]

    @property
    def file(self) -> str: ...

    @property
    def name(self) -> str:
        """What results call the file: its base name, or in a batch its path below its folder."""

    @property
    def reports(self) -> tuple[Path, ...]: ...

    def work(self, progress: Progress) -> "JobResult": ...


@dataclass(frozen=True, eq=False)
class FitJob:
    """The fit of one file, with the texts that are to be written."""

    command: ClassVar[str] = "fit"
    file: str
    name: str
    settings: Settings
    netlist: Path
    reports: tuple[Path, ...] = ()
    model: Path | None = None
    dc: StatedDc | None = None
    loads: tuple[Load, ...] = ()
    symbols: tuple[tuple[Path, str], ...] = ()  # each with the way from there to the netlist
    content: bytes | None = None  # the file itself, for a worker that cannot open it
    baseline: Comparison | None = None

    def work(self, progress: Progress) -> "JobResult":
        progress("reading")
        data, seconds = self._read()
        result = pipeline.run(data, self.settings, self.dc, self.loads, progress, seconds)
        result = self.baseline.applied_to(result) if self.baseline else result
        progress("writing")
        view = None
        if any(path.suffix.lower() == ".html" for path in self.reports):
            view = replace(fit_view(result), netlist=self.netlist.name if result.writable else None)
        return JobResult.of(self, result.failures, result.report, self._texts(result), view)

    def _read(self) -> tuple[Measurement, float]:
        """The data, and the seconds that they took."""
        import_module("skrf")  # start-up, not reading
        start, options = perf_counter(), (self.settings.z0, self.settings.takes_all, self.settings.repair)
        if self.content is None:
            return read_file(self.file, *options), perf_counter() - start
        return read_stream(io.BytesIO(self.content), self.file, *options), perf_counter() - start

    def _texts(self, result: FitResult) -> dict[Path, str]:
        """An unusable model gives none, so that the files of the last good one stay."""
        if not result.writable:
            return {}
        symbols = {path: symbol_text(result.subcircuit, path, way) for path, way in self.symbols}
        saved = {self.model: model_text(result.network)} if self.model else {}
        return {self.netlist: result.text()} | symbols | saved


@dataclass(frozen=True, eq=False)
class JobResult:
    exit_code: int
    report: Report
    texts: dict[Path, str] = field(default_factory=dict)  # the netlist, its symbols and the saved model
    view: View | None = None  # for the HTML report
    error: str | None = None  # why the file was refused, with its path as it was typed
    trace: str | None = None

    @classmethod
    def of(
        cls, job: Job, failures: list[str], report: Report, texts: dict[Path, str], view: View | None
    ) -> "JobResult":
        report = report | {"command": job.command, "input": report["input"] | {"name": job.name}}
        return cls(int(bool(failures)), report, texts, view)

    @classmethod
    def refused(cls, job: Job, cause: InputError | str, trace: str | None = None) -> "JobResult":
        error = cause if isinstance(cause, InputError) else InputError(job.file, cause)
        return cls(2, refusal(error, job.file, job.name) | {"command": job.command}, error=str(error), trace=trace)


def execute(job: Job, progress: Progress = silent) -> JobResult:
    """Run a job, and never raise: whatever goes wrong becomes the refusal of this file alone."""
    try:
        return job.work(progress)
    except MacromodelError as error:
        return JobResult.refused(job, error if isinstance(error, InputError) else str(error))
    except MemoryError:
        return JobResult.refused(job, f"{out_of_memory()}; choose fewer --ports, a narrower band or a --max-order")
    except OSError as error:
        return JobResult.refused(job, f"the system refused ({error.strerror or error})")
    except Exception as error:
        cause = f"internal error ({type(error).__name__}: {error}); please report it, with the output of -v"
        return JobResult.refused(job, cause, traceback.format_exc())
