"""`macromodel fit`."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import OptionError
from ..files import write_together
from ..report.formats import report_text
from ..report.summary import COLUMNS, facts, row, tally, verdict_facts
from ..settings.record import Settings
from ..validation.document import Report, batch, exit_code, refusal
from . import options, terminal
from .config import merged

if TYPE_CHECKING:
    from ..batch.job import Done
    from ..batch.plan import Plan


def _tell(done: Done, prefix: str, run: dict[str, Any]) -> None:
    if done.trace and run["verbose"]:
        click.echo(done.trace, err=True)
    if "refused" in done.report:
        terminal.complain("error", done.report["refused"])
    terminal.remarks(done.report, run["quiet"], prefix)


def _close_batch(plan: Plan, whole: Report, written: dict[int, list[Path]], quiet: bool) -> None:
    from ..report.view import View

    view = View(outputs=[written.get(index, []) for index in range(len(plan.jobs))])
    write_together({path: report_text(path, whole, view) for path in plan.reports})
    if not quiet:
        terminal.table(COLUMNS, map(row, whole["results"]))
        places = [f"netlists in {plan.jobs[0].netlist.parent}", *map(str, plan.reports)]
        terminal.show(tally(whole["results"]), [("wrote", ", ".join(places))])


def _run(plan: Plan, run: dict[str, Any]) -> int:
    from ..batch import runner
    from ..validation.baseline import Baseline

    baseline = Baseline(run["baseline"], not plan.is_batch) if run["baseline"] else None
    reports = [refusal(job.file, f"{job.file}: the run was interrupted before this file was done") for job in plan.jobs]
    display = terminal.Display(run["quiet"], run["verbose"])
    written: dict[int, list[Path]] = {}
    display.heading = f"0 of {len(reports)} files done" if plan.is_batch else Path(plan.jobs[0].file).name
    try:
        with (
            display.shown(),
            closing(runner.run(plan, run["jobs"] or 1, run["scheduler"], baseline, display)) as results,
        ):
            for index, done, paths in results:
                reports[index], written[index] = done.report, paths
                display.heading = f"{len(written)} of {len(reports)} files done"
                _tell(done, f"{plan.jobs[index].file}: " if plan.is_batch else "", run)
    finally:  # after Ctrl-C too, so that what has finished is on record
        remarks = baseline.remarks([job.file for job in plan.jobs]) if baseline else []
        terminal.remarks({"warnings": remarks, "failures": []}, run["quiet"])
        if plan.is_batch and written:
            _close_batch(plan, batch(reports, remarks), written, run["quiet"])
    if written[0] and not plan.is_batch and not run["quiet"]:
        terminal.show(
            plan.jobs[0].file,
            [
                *verdict_facts(reports[0]),
                *facts(reports[0], run["verbose"]),
                ("wrote", ", ".join(map(str, written[0]))),
            ],
            terminal.is_output(plan.jobs[0].netlist),
        )
    return max(map(exit_code, reports))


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
    help="Fail where error, impedance, states or passivity are worse than in this JSON report.",
)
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
        from ..validation.ngspice import find

        find()
    from ..batch.plan import plan

    inputs = [path for path in (config, run["baseline"]) if path]
    raise click.exceptions.Exit(
        _run(
            plan(files, settings, run["output"], run["report"] or [], run["save_model"], inputs, run["symbol"] or []),
            run,
        )
    )
