"""Running a plan: each result is written as soon as it arrives."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import cast

from ..errors import OutputError
from ..outputs import write_all_or_none
from ..progress import Progress
from ..report.formats import replace_stale, report_text
from ..report.view import plotting_library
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


def _store(job: Job, done: JobResult, plan: Plan) -> list[Path]:
    view = done.view and replace(done.view, script=plan.script.name if plan.script else None)
    texts = {path: text for path, text in done.texts.items() if path != plan.library}
    texts |= {path: report_text(path, done.report, view) for path in job.reports}
    write_all_or_none(texts)
    return list(texts)


def run(
    plan: Plan, workers: int, scheduler: str | None, progress: Progress
) -> Generator[tuple[int, JobResult, list[Path]], None, None]:
    """Run a plan, and yield each job's index, its result, and the files that were written for it."""
    script = plan.script  # until it is written
    with closing(_results(plan.jobs, workers, scheduler, progress)) as results:
        for index, done in results:
            job, written = plan.jobs[index], []
            try:
                if done.error:
                    replace_stale(job.reports, done.report)
                else:
                    write_all_or_none({script: plotting_library()} if script else {})
                    script, written = None, _store(job, done, plan)
            except OutputError as error:
                done = JobResult.refused(job, error)
            yield index, done, written
