"""Jobs on a Dask cluster. Each file travels in its job, and the results travel back."""

import logging
import os
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import InputError, MacromodelError
from ..files import open_input
from ..progress import Progress
from .job import FitJob, JobResult, execute
from .local import lost_result

CONNECT_SECONDS = 10
LARGE_GRAPH = "distributed.admin.large-graph-warning-threshold"
QUEUED = 2  # jobs for each worker thread; files are read only as they are sent


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MacromodelError("--scheduler needs Dask; install macromodel with its 'dask' extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its own tracebacks would bury the message
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MacromodelError(f"no Dask scheduler answers at {address} ({error}); check --scheduler") from None


def _portable(job: FitJob, content: bytes) -> FitJob:
    """Put the file into the job, and make its paths neutral. One system cannot unpickle the paths of another."""

    def pure(path: Path) -> Any:
        return PurePosixPath(path.as_posix())

    return replace(
        job,
        file=job.file.replace(os.sep, "/"),
        netlist=pure(job.netlist),
        reports=tuple(map(pure, job.reports)),
        model=job.model and pure(job.model),
        symbols=tuple((pure(path), way) for path, way in job.symbols),
        content=content,
    )


def _collect(future: Any, job: FitJob) -> JobResult:
    from distributed import KilledWorker

    try:
        done = future.result()
        report = done.report | {"input": done.report["input"] | {"file": job.file}}
        return replace(done, report=report, texts={Path(path): text for path, text in done.texts.items()})
    except KilledWorker:
        return lost_result(job)
    except Exception as error:
        cause = (
            f"the cluster failed ({type(error).__name__}: {error}); check that it is up and has this macromodel version"
        )
        return JobResult.refused(job, cause)


def _finished(client: Any, jobs: list[FitJob], address: str, progress: Progress) -> Iterator[tuple[int, JobResult]]:
    """Send the jobs a few at a time, and yield each one's index and result as it arrives."""
    import dask

    waiting = list(enumerate(jobs))[::-1]
    running: dict[Any, int] = {}
    while waiting or running:
        if client.status != "running":
            raise ConnectionError
        if not (threads := sum(client.nthreads().values())):
            progress(f"waiting for a worker to join the Dask scheduler at {address}")
        while waiting and len(running) < QUEUED * max(1, threads):
            index, job = waiting.pop()
            try:
                # The file is meant to travel.
                with open_input(job.file) as stream, dask.config.set({LARGE_GRAPH: "1TB"}):
                    running[client.submit(execute, _portable(job, stream.read()), pure=False)] = index
            except InputError as error:
                yield index, JobResult.refused(job, error)
        time.sleep(0.1)
        for future in [future for future in running if future.done()]:
            if future.cancelled():
                raise ConnectionError
            index = running.pop(future)
            yield index, _collect(future, jobs[index])


def run(jobs: list[FitJob], address: str, progress: Progress) -> Generator[tuple[int, JobResult], None, None]:
    """Run the jobs on the cluster. If the scheduler is lost, the remaining ones are yielded as refused."""
    left, client = set(range(len(jobs))), _connect(address)
    try:
        for index, done in _finished(client, jobs, address, progress):
            left.remove(index)
            yield index, done
    except Exception as error:  # a lost scheduler shows as one of many, depending on the call that it interrupts
        kind = type(error).__name__
        cause = f"the Dask scheduler at {address} was lost before this file was done ({kind}); start it, and run again"
        yield from ((index, JobResult.refused(jobs[index], cause)) for index in sorted(left))
    finally:
        with suppress(Exception):
            client.close(timeout=1)
