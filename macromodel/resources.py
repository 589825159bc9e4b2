"""BLAS threads and memory."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import MacromodelError

THREADED_STATES = 600  # below this, waking a second thread costs more than it gives
WORTH_CHECKING = 2**28  # bytes; smaller needs are not worth importing psutil for
ROOT = Path("/")
FITTING_BYTES = 160  # for each entry at each frequency
SMALLER_FIT = "choose fewer --ports, a narrower band with --fmin and --fmax, or a lower --max-order"
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_share: int | None = None


def _control_values(controller: str, *names: str) -> Iterator[list[list[str]]]:
    """The words of these files, for this process's control group and each one above it that has them."""
    try:
        entries = [line.split(":", 2) for line in (ROOT / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in entries:
        if controller in controllers.split(",") or not controllers:
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                with suppress(OSError):
                    yield [(ROOT / "sys/fs/cgroup" / controllers / folder / name).read_text().split() for name in names]


def cores() -> int:
    """Those that the process may run on, within any CPU quota."""
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        for files in _control_values("cpu", *names):
            quota, period = (word for words in files for word in words)
            if quota.isdigit():
                found = min(found, max(1, int(quota) // int(period)))
    return found


def hold_threads(share: int) -> None:
    """Tell this module that BLAS runs on one thread, and may take `share` for large models."""
    global _share
    _share = share


def start_quickly() -> None:
    """For a program that has not loaded NumPy yet.

    Small fits then neither start a thread pool nor have to find it, and the cycle collector does not walk the
    imported modules again and again, or once more on the way out.
    """
    if "numpy" in sys.modules:
        return
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if not os.environ.keys() & {*THREAD_VARIABLES, "OMP_NUM_THREADS"}:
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
    """What is free in the machine, in the control groups of either version, and under `ulimit -v`."""
    import psutil

    free = float(psutil.virtual_memory().available)
    for names in (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes")):
        for (limit,), (used,), stat in _control_values("memory", *names, "memory.stat"):
            counts = dict(zip(stat[::2], stat[1::2], strict=True))
            cache = int(counts.get("total_inactive_file") or counts.get("inactive_file") or 0)  # given back on demand
            free = min(free, int(limit) - int(used) + cache) if limit.isdigit() else free
    if hasattr(psutil, "RLIMIT_AS") and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        free = min(free, limit - psutil.Process().memory_info().vms)
    return max(free, 0)


def need_memory(size: float, purpose: str, remedy: str) -> None:
    if size > WORTH_CHECKING and size > (free := available_memory()):
        raise MacromodelError(f"{purpose} needs about {size / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free; {remedy}")
