"""`macromodel fit`."""

from typing import Any

import click

from ..errors import OptionError
from ..report.summary import facts, verdict_facts
from ..settings.record import Settings
from ..validation.document import exit_code
from . import options, terminal
from .batches import run_plan
from .config import merged


@click.command(short_help="Fit Touchstone files and write passive subcircuits.")
@click.argument("files", nargs=-1, required=True, type=options.FILE)
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    help="The netlist, - for standard output, or a folder for several. Default: the input's stem and .cir, here.",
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
    from ..batch.plan import plan_fits
    from ..validation.baseline import Baseline

    inputs = [path for path in (config, run["baseline"]) if path]
    plan = plan_fits(
        files, settings, run["output"], run["report"] or [], run["save_model"], inputs, run["symbol"] or []
    )
    baseline = Baseline(run["baseline"], not plan.is_batch, run["drift"]) if run["baseline"] else None
    whole, written = run_plan(plan, run, baseline)
    if written and not plan.is_batch and not run["quiet"]:
        report = whole["results"][0]
        lines = [*verdict_facts(report), *facts(report, run["verbose"]), ("wrote", ", ".join(map(str, written)))]
        terminal.show(plan.jobs[0].file, lines, any(map(terminal.is_output, written)))
    raise click.exceptions.Exit(max(map(exit_code, whole["results"])))
