"""Jobs on a Dask cluster. Each file travels in its job, and the results travel back."""

import logging
from collections.abc import Generator
from dataclasses import replace
from typing import Any

from ..errors import MacromodelError
from ..files import open_input
from ..validation.document import refusal
from .job import Done, Job, execute
from .local import lost

CONNECT_SECONDS = 10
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


def _collect(future: Any, job: Job) -> Done:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return lost(job)
    except Exception as error:
        cause = (
            f"the cluster failed ({type(error).__name__}: {error}); check that it is up and has this macromodel version"
        )
        return Done(refusal(job.file, f"{job.file}: {cause}"))


def run(jobs: list[Job], address: str) -> Generator[tuple[int, Done], None, None]:
    with _connect(address) as client:
        from distributed import as_completed

        waiting = list(enumerate(jobs))[::-1]
        running: dict[Any, int] = {}
        finished = as_completed(loop=client.loop)
        while waiting or running:
            while waiting and len(running) < QUEUED * max(1, sum(client.nthreads().values())):
                index, job = waiting.pop()
                try:
                    with open_input(job.file) as stream:
                        future = client.submit(execute, replace(job, content=stream.read()), pure=False)
                except MacromodelError as error:
                    yield index, Done(refusal(job.file, str(error)))
                    continue
                running[future] = index
                finished.add(future)
            if running:
                index = running.pop(future := next(finished))
                yield index, _collect(future, jobs[index])
