"""BLAS threads and memory."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .errors import MacromodelError

THREADED_STATES = 600  # below this, waking a second thread costs more than it gives
WORTH_CHECKING = 2**28  # bytes; smaller needs are not worth importing psutil for
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_share: int | None = None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def hold_threads(share: int) -> None:
    """Tell this module that BLAS runs on one thread, and may take `share` for large models."""
    global _share
    _share = share


def start_on_one_thread() -> None:
    """For a program that has not loaded NumPy yet. Small fits then neither start a thread pool nor have to find it."""
    if "numpy" not in sys.modules and not os.environ.keys() & {*THREAD_VARIABLES, "OMP_NUM_THREADS"}:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
        hold_threads(cores())


@contextmanager
def blas_threads() -> Iterator[Callable[[int], None]]:
    """Run on one thread, and yield a callback that allows more once a model has grown large."""

    def limited(threads: int) -> Any:
        from threadpoolctl import threadpool_limits

        return threadpool_limits(threads, "blas")

    with ExitStack() as stack:
        single = True
        if _share is None:
            stack.enter_context(limited(1))

        def sized(states: int) -> None:
            nonlocal single
            if single and states >= THREADED_STATES:
                single = False
                stack.close()
                if _share is not None:
                    stack.enter_context(limited(_share))

        yield sized


def available_memory() -> float:
    import psutil

    free = float(psutil.virtual_memory().available)
    try:  # a container's limit is invisible to psutil
        with open("/sys/fs/cgroup/memory.max") as limit:
            return min(free, int(limit.read()))
    except (OSError, ValueError):
        return free


def need_memory(size: float, purpose: str, remedy: str) -> None:
    if size > WORTH_CHECKING and size > (free := available_memory()):
        raise MacromodelError(f"{purpose} needs about {size / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free; {remedy}")
