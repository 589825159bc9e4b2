"""Worker processes, from loky."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from .resources import CORES_VARIABLE, THREAD_VARIABLES, Answer, Item, cores, may_start_processes

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from loky import ProcessPoolExecutor


@cache
def _lifeline() -> tuple[Connection, Connection]:
    """A pipe that nothing is written to. Its readers see it close when this process ends, even if it is killed."""
    from multiprocessing import Pipe

    return Pipe(duplex=False)


def _start_worker(lifeline: Connection) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError):
            lifeline.recv()
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def pool(workers: int, cores_each: int) -> ProcessPoolExecutor:
    """Workers that each use so many cores, leave Ctrl-C to their parent, and end with it."""
    from loky import ProcessPoolExecutor

    limits = dict.fromkeys(THREAD_VARIABLES, "1") | {CORES_VARIABLE: str(cores_each)}
    return ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(_lifeline()[0],), env=limits)


@cache
def _helpers() -> ProcessPoolExecutor:
    return pool(cores(), 1)


def in_processes(function: Callable[[Item], Answer], items: Sequence[Item], least: int) -> list[Answer]:
    """Map a function over items, for work in steps too small for threads. Fewer than `least` are not worth workers."""
    if len(items) >= least and may_start_processes():
        with suppress(BrokenExecutor):
            return list(_helpers().map(function, items, chunksize=1 + len(items) // (4 * cores())))
    return list(map(function, items))
