"""Jobs in local processes.

`concurrent.futures` gives up on every job when one worker dies, so each worker here has a pipe of its own.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from ..resources import cores, set_core_share
from .job import Job, JobResult, execute

WINDOWS_WORKERS = 60  # there a process can wait on 63 pipes at most


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(pipe: Any, threads: int) -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1, "blas")
    set_core_share(threads)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(execute(pipe.recv()))


def lost_result(job: Job) -> JobResult:
    return JobResult.refused(job, "its worker was killed, perhaps for memory; try it alone, or with fewer --jobs")


def run(jobs: Sequence[Job], workers: int) -> Generator[tuple[int, JobResult], None, None]:
    """Run the jobs in worker processes, and yield each one's index and result as it finishes."""
    context = multiprocessing.get_context("spawn")
    workers = min(workers, len(jobs))
    workers = min(workers, WINDOWS_WORKERS) if sys.platform == "win32" else workers
    waiting, processes = list(enumerate(jobs))[::-1], []
    idle: list[Any] = []
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                if not idle:
                    ours, theirs = context.Pipe()
                    process = context.Process(target=_serve, args=(theirs, max(1, cores() // workers)), daemon=True)
                    process.start()
                    processes.append(process)
                    theirs.close()
                    idle.append(ours)
                pipe, (index, job) = idle.pop(), waiting.pop()
                busy[pipe] = index
                with suppress(OSError):  # a dead worker shows when its pipe is read
                    pipe.send(job)
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                index = busy.pop(pipe)
                try:
                    done = pipe.recv()
                    idle.append(pipe)
                except (EOFError, OSError):
                    done = lost_result(jobs[index])
                yield index, done
    finally:
        for process in processes:
            process.kill()
            process.join()
