"""Work in forked processes. What fails there, or cannot start, is done in the parent, so errors are raised as usual."""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO

from .resources import Answer, Item, most_processes, on_one_core, set_core_share


@contextmanager
def _forked(work: Callable[[], object]) -> Iterator[BinaryIO | None]:
    """The pipe that brings the answer, if a process could be started."""
    with ExitStack() as stack:
        pipe = None
        with suppress(OSError):
            ours, theirs = os.pipe()
            stack.callback(os.close, ours)
            with open(theirs, "wb") as out:
                if not (child := os.fork()):
                    try:
                        os.close(ours)
                        sys.stderr = None  # the progress display may have held its lock at the fork
                        set_core_share(1)
                        pickle.dump(work(), out, pickle.HIGHEST_PROTOCOL)
                        out.flush()
                    finally:
                        os._exit(0)
            stack.callback(_end, child)
            pipe = stack.enter_context(open(ours, "rb", closefd=False))
        yield pipe


def _end(child: int) -> None:
    with suppress(OSError):  # it is gone already where SIGCHLD is ignored
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _answer(pipe: BinaryIO | None, work: Callable[[], Answer]) -> Answer:
    with suppress(EOFError, pickle.UnpicklingError):
        if pipe:
            return pickle.load(pipe)
    return work()


def in_processes(function: Callable[[Item], Answer], items: Sequence[Item], least: int = 2) -> list[Answer]:
    """Map a function over items in forked processes, for work in steps too small for threads to gain by."""
    if len(items) < least or (workers := min(most_processes(), len(items))) < 2:
        return list(map(function, items))

    def share(first: int) -> list[Answer]:
        return list(map(function, items[first::workers]))

    answers: list[Any] = list(items)
    with ExitStack() as stack, on_one_core():
        pipes = [None, *(stack.enter_context(_forked(partial(share, first))) for first in range(1, workers))]
        for first, pipe in enumerate(pipes):
            answers[first::workers] = _answer(pipe, partial(share, first))
    return answers
