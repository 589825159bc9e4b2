"""BLAS threads and memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import MacromodelError

THREADED_STATES = 600  # below this, waking a second thread costs more than it gives
WORTH_CHECKING = 2**28  # bytes; smaller needs are not worth importing psutil for


@contextmanager
def blas_threads() -> Iterator[Callable[[int], None]]:
    """Run on one thread, and yield a callback that restores the caller's count once a model has grown large."""
    from threadpoolctl import threadpool_limits

    limits = threadpool_limits(1, "blas")
    single = True

    def sized(states: int) -> None:
        nonlocal single
        if single and states >= THREADED_STATES:
            limits.restore_original_limits()
            single = False

    try:
        yield sized
    finally:
        limits.restore_original_limits()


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
