"""Running a plan: each result is gated and written as soon as it arrives."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from time import perf_counter

from ..errors import MacromodelError
from ..files import write_whole
from ..progress import Progress
from ..report.formats import report_text
from ..validation.baseline import Baseline
from ..validation.document import refusal
from .job import Done, Job, execute
from .plan import Plan


def _results(
    jobs: list[Job], workers: int, scheduler: str | None, progress: Progress
) -> Generator[tuple[int, Done], None, None]:
    if scheduler:
        from . import cluster

        yield from cluster.run(jobs, scheduler)
    elif workers > 1 and len(jobs) > 1:
        from . import local

        yield from local.run(jobs, workers)
    else:
        yield from ((index, execute(job, progress)) for index, job in enumerate(jobs))


def _store(job: Job, done: Done) -> list[Path]:
    start = perf_counter()
    for path, text in done.texts.items():
        write_whole(path, text)
    done.report["timings"]["write"] += perf_counter() - start
    for path in job.reports:
        write_whole(path, report_text(path, done.report, done.figures))
    return [*done.texts, *job.reports]


def run(
    plan: Plan, workers: int, scheduler: str | None, baseline: Baseline | None, progress: Progress
) -> Generator[tuple[int, Done, list[Path]], None, None]:
    """Each job's index, its result, and the files written for it."""
    with closing(_results(plan.jobs, workers, scheduler, progress)) as results:
        for index, done in results:
            job, written = plan.jobs[index], []
            if "refused" not in done.report:
                if baseline is not None:
                    baseline.hold(done.report)
                try:
                    written = _store(job, done)
                except MacromodelError as error:
                    done = Done(refusal(job.file, str(error)))
            yield index, done, written
