"""The command's entry. Loading libraries is much of a small fit, so two cores share it."""

import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module

from .resources import forkable, start_quickly


def _reader() -> AbstractContextManager[None]:
    """For a fit, a process that gets ready to read the first file."""
    if sys.argv[1:2] != ["fit"] or {"-h", "--help"} & set(sys.argv):
        return nullcontext()
    start_quickly()
    if forkable() < 2:
        return nullcontext()
    from .processes import standing_by

    import_module("numpy")  # for both
    return standing_by("skrf", "macromodel.batch.job")


def run() -> None:
    with _reader():
        from .cli import main

        main(prog_name="macromodel")


if __name__ == "__main__":
    run()
