"""Cores and memory."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from .errors import InputError, MacromodelError

MOST_WORKERS = 8  # more threads would only queue for the interpreter's lock
PARALLEL_WORK = 2e7  # products for each item; with less, starting the threads takes longer than the work
WORTH_CHECKING = 2**28  # bytes; a smaller need is not checked against the free memory
THREAD_ADDRESSES = 2**29  # bytes that a thread may reserve for its stack, its heap and the buffers of BLAS
POOL = "macromodel-pool"
ROOT = Path("/")
FITTING_BYTES = 160  # the memory that a fit needs for each entry at each frequency
SMALLER_FIT = (
    "choose fewer --ports and give the others a --load, a narrower band with --fmin and --fmax, or a lower --max-order"
)
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Item = TypeVar("Item")
Answer = TypeVar("Answer")
CORES_VARIABLE = "LOKY_MAX_CPU_COUNT"

_limit_lock = threading.Lock()  # held by the thread that limits BLAS
_is_command = False  # then BLAS has started on one thread, and worker processes may be started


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


@cache
def cores() -> int:
    """The cores that the process may use, within any CPU quota."""
    from loky import cpu_count

    return cpu_count()


def start_as_command() -> None:
    """Have BLAS start on one thread, if NumPy is not loaded yet and the user has not chosen otherwise."""
    global _is_command
    if "numpy" not in sys.modules and not os.environ.keys() & {*THREAD_VARIABLES, "OMP_NUM_THREADS"}:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
        _is_command = True


def may_start_processes() -> bool:
    """Only the command does so unasked, and only where `ulimit -v` cannot starve them."""
    return _is_command and address_limit() == math.inf and cores() > 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Its threads spin while they wait, so two commands would fight over the cores.

    The limit may hold for the whole process, and only the thread that set it can lift it. So of several threads that
    fit at once, one at a time sets it, and lifts it when its own work ends.
    """
    if _is_command or not _limit_lock.acquire(blocking=False):
        yield
        return
    try:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1, "blas"):
            yield
    finally:
        _limit_lock.release()


def address_limit() -> float:
    """The bytes that `ulimit -v` allows."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _most_threads() -> int:
    """Under `ulimit -v`, a thread that finds no room as it starts leaves Python waiting for it for ever."""
    room = available_memory() // THREAD_ADDRESSES if address_limit() < math.inf else MOST_WORKERS
    return int(min(cores(), MOST_WORKERS, room))


def in_parallel(function: Callable[[Item], Answer], items: Iterable[Item], products: float = math.inf) -> list[Answer]:
    """Map a function over items in threads. The work is cut up beforehand, so no result depends on the cores.

    `products` is the work on one item, where that may be too little to start a thread for.
    """
    items = list(items)
    nested = threading.current_thread().name.startswith(POOL)
    if len(items) < 2 or products < PARALLEL_WORK or nested or (workers := _most_threads()) < 2:
        return list(map(function, items))
    from concurrent.futures import ThreadPoolExecutor  # most fits start no thread

    with ThreadPoolExecutor(workers, POOL) as pool:
        return list(pool.map(function, items))


def available_memory() -> float:
    """The bytes that are free in the machine, in the control groups of either version, and under `ulimit -v`."""
    import psutil

    free = float(psutil.virtual_memory().available)
    for names in (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes")):
        for (limit,), (used,), stat in _control_values("memory", *names, "memory.stat"):
            counts = dict(zip(stat[::2], stat[1::2], strict=True))
            cache = int(counts.get("total_inactive_file") or counts.get("inactive_file") or 0)  # given back on demand
            free = min(free, int(limit) - int(used) + cache) if limit.isdigit() else free
    return max(min(free, address_limit() - psutil.Process().memory_info().vms), 0)


def _named_limit() -> str:
    return f" under the limit of {limit / 1e9:.2g} GB from ulimit -v" if (limit := address_limit()) < math.inf else ""


def out_of_memory() -> str:
    return f"memory ran out{_named_limit()}"


def need_memory(size: float, purpose: str, remedy: str, file: object = None) -> None:
    """Refuse work of `size` bytes that would not fit in memory."""
    if (size > WORTH_CHECKING or address_limit() < math.inf) and size > (free := available_memory()):
        cause = f"{purpose} needs about {size / 1e9:.2g} GB, and {free / 1e9:.2g} GB is free{_named_limit()}; {remedy}"
        raise InputError(file, cause) if file else MacromodelError(cause)
