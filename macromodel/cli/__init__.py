"""The command line. Commands import the numerics only when they run, so help and completion are quick."""

import signal
import threading
from typing import Any

import click

from ..errors import MacromodelError
from ..resources import start_as_command
from ..version import __version__
from .cascade import cascade
from .check import check
from .export import export
from .fit import fit
from .inspect import inspect
from .nodes import nodes
from .sweep import sweep
from .terminal import INTERRUPTED, complain


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # ends a run as Ctrl-C does
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, before))
        try:
            return super().invoke(ctx)
        except MacromodelError as error:
            complain("error", error)
            ctx.exit(2)
        except KeyboardInterrupt:
            complain("error", "interrupted")
            ctx.exit(INTERRUPTED)


@click.group(
    cls=Commands,
    commands=[fit, inspect, check, export, cascade, sweep, nodes],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="macromodel", message="%(prog)s %(version)s")
def main() -> None:
    """Turn Touchstone S-parameter files into small, provably passive SPICE subcircuits.

    \b
    Examples:
      macromodel fit board.s4p -o board.cir
      macromodel inspect board.s4p
      macromodel fit measurements/ -o models --jobs 4 --report junit.xml

    \b
    Exit codes: 0 done, 1 a gate was missed, 2 bad input or usage.
    Shell completion: eval "$(_MACROMODEL_COMPLETE=bash_source macromodel)"  (or zsh_source, fish_source)
    """
    start_as_command()
