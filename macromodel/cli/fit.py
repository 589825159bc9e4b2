"""`macromodel fit`."""

from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from ..settings.record import Settings
from . import options, terminal
from .batches import run_plan
from .config import merged


@click.command(short_help="Fit Touchstone files and write passive subcircuits.")
@click.argument("files", nargs=-1, required=True, type=options.FILE)
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    help="The netlist, - for standard output, or for several a folder or NAME.lib. Default: STEM.cir, here.",
)
@options.settings(*options.HELP)
@options.SYMBOL
@options.REPORT
@click.option(
    "--save-model", type=options.FILE, help="Save the model as JSON, for export and check. A folder for several files."
)
@options.CONFIG
@click.option("--jobs", metavar="N", help="Fit this many files at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Fit on the Dask cluster at this address.")
@click.option(
    "--baseline",
    type=options.FILE,
    help="An earlier JSON report: tell how far each file has moved, and fail where its fit is worse.",
)
@options.DRIFT
@options.QUIET
@options.VERBOSE
def fit(files: tuple[str, ...], config: str | None, **flags: Any) -> None:
    """Fit FILES, or the Touchstone files in folders, and write a passive subcircuit and a report for each.

    In lists of values, the first is the default.

    \b
    Examples:
      macromodel fit board.s4p -o board.cir
      macromodel fit board.s4p --fmax 10GHz --tol -50dB
      macromodel fit rail.s3p --strict
      macromodel fit measurements/ -o models --jobs 4 --report junit.xml
    """
    chosen, run = merged(flags, config)
    settings = Settings.of(chosen)
    if run["jobs"] and run["scheduler"]:
        raise OptionError("--jobs starts local processes and --scheduler uses a cluster; leave one out")
    if settings.simulate and not run["scheduler"]:
        from ..validation.ngspice import find_ngspice

        find_ngspice()
    if run["drift"] and not run["baseline"]:
        raise OptionError("--drift needs a --baseline to compare with; add one, or leave it out")
    from ..batch.plan import Destinations, plan_fits

    to = Destinations(
        run["output"], tuple(map(Path, run["report"] or ())), run["save_model"], tuple(run["symbol"] or ())
    )
    plan = plan_fits(files, settings, to, config, run["baseline"], run["drift"])
    code, whole, written = run_plan(plan, run)
    if code < 2 and not plan.is_batch and not run["quiet"]:
        terminal.summary(files[0], whole["results"][0], run["verbose"], written)
    raise click.exceptions.Exit(code)
