"""Jobs in local processes. A pool loses all its jobs when one worker dies, so each worker is a pool of its own."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from ..processes import pool
from ..resources import cores
from .job import Job, JobResult, execute


def lost_result(job: Job) -> JobResult:
    return JobResult.refused(job, "its worker was killed, perhaps for memory; try it alone, or with fewer --jobs")


def run(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, JobResult], None, None]:
    """Run the jobs in worker processes, and yield each one's index and result as it finishes."""
    share = max(1, cores() // min(workers, len(jobs)))
    waiting, idle, busy = list(enumerate(jobs))[::-1], list[Any](), dict[Future[JobResult], tuple[Any, int]]()
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker, (index, job) = idle.pop() if idle else pool(1, share), waiting.pop()
                try:
                    busy[worker.submit(execute, job)] = worker, index
                except BrokenExecutor:  # it was killed while it was idle
                    waiting.append((index, job))
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, index = busy.pop(future)
                try:
                    done = future.result()
                    idle.append(worker)
                except BrokenExecutor:
                    done = lost_result(jobs[index])
                yield index, done
    finally:
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.shutdown(kill_workers=True)
