"""The command's entry. Loading libraries is half of a small fit, so two cores share it."""

import sys
from contextlib import ExitStack
from importlib import import_module

from .resources import forkable, start_quickly


def run() -> None:
    start_quickly()
    with ExitStack() as stack:
        if sys.argv[1:2] == ["fit"] and not {"-h", "--help"} & set(sys.argv) and forkable() > 1:
            from .processes import standing_by

            import_module("numpy")  # for both
            stack.enter_context(standing_by("skrf", "macromodel.batch.job"))
        from .cli import main

        main(prog_name="macromodel")


if __name__ == "__main__":
    run()
