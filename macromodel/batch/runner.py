"""Running a plan: each result is gated and written as soon as it arrives."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import cast

from ..errors import MacromodelError
from ..files import write_all_or_none, write_whole
from ..progress import Progress
from ..report.formats import report_text
from ..report.view import plotting_library
from ..validation.baseline import Baseline
from ..validation.document import refusal
from .job import FitJob, Job, JobResult, execute
from .plan import Plan


def _results(
    jobs: Sequence[Job], workers: int, scheduler: str | None, progress: Progress
) -> Generator[tuple[int, JobResult], None, None]:
    if scheduler:
        from . import cluster

        yield from cluster.run(cast(list[FitJob], jobs), scheduler, progress)
    elif workers > 1 and len(jobs) > 1:
        from . import local

        yield from local.run(jobs, workers)
    else:
        yield from ((index, execute(job, progress)) for index, job in enumerate(jobs))


def _store(job: Job, done: JobResult, script: Path | None) -> list[Path]:
    view = done.view and replace(done.view, script=script.name if script else None)
    texts = done.texts | {path: report_text(path, done.report, view) for path in job.reports}
    write_all_or_none(texts)
    return list(texts)


def run(
    plan: Plan, workers: int, scheduler: str | None, baseline: Baseline | None, progress: Progress
) -> Generator[tuple[int, JobResult, list[Path]], None, None]:
    """Run a plan, and yield each job's index, its result, and the files that were written for it."""
    script = plan.script  # until it is written
    jobs = [
        replace(job, earlier=baseline.snapshot(job.file)) if baseline and isinstance(job, FitJob) else job
        for job in plan.jobs
    ]
    with closing(_results(jobs, workers, scheduler, progress)) as results:
        for index, done in results:
            job, written = plan.jobs[index], []
            if "refused" not in done.report:
                if baseline is not None:
                    baseline.hold(done.report)
                try:
                    if script:
                        write_whole(script, plotting_library())
                    script, written = None, _store(job, done, plan.script)
                except MacromodelError as error:
                    done = JobResult(refusal(job.file, str(error)))
            yield index, done, written
