"""What `fit` and `check` share: running a plan, telling of each file, and the reports of a whole set."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..outputs import write_all_or_none
from ..report.formats import report_text
from ..report.summary import table_of, tally, warnings_of_set
from ..report.view import View
from ..validation.document import Report, batch
from . import terminal

if TYPE_CHECKING:
    from ..batch.job import JobResult
    from ..batch.plan import Plan


def _tell(done: JobResult, prefix: str, run: dict[str, Any]) -> None:
    """Tell of one file. In a batch, whose files have a `prefix`, the warnings wait for the end."""
    if done.trace and run["verbose"]:
        click.echo(done.trace, err=True)
    if done.error:
        terminal.complain("error", done.error)
    terminal.remarks(done.report, not run["quiet"] and (run["verbose"] or not prefix), prefix)


def _close(plan: Plan, whole: Report, written: dict[int, list[Path]], units: list[View], silent: bool) -> None:
    from ..report.unit_figures import overlaid

    view = View(overlaid(units), outputs=[written.get(index, []) for index in range(len(plan.jobs))])
    write_all_or_none({path: report_text(path, whole, view) for path in plan.reports})
    if not silent:
        terminal.table(table_of(whole["results"]))
        places = [*([f"netlists in {plan.folder}"] if plan.folder else []), *map(str, plan.reports)]
        terminal.show(tally(whole["results"]), [("wrote", ", ".join(places))] if places else [])


def run_plan(plan: Plan, run: dict[str, Any]) -> tuple[int, Report, list[Path]]:
    """The exit code and the report of the whole run, and the files that were written for its first job."""
    from ..batch import runner
    from ..batch.job import JobResult

    results = [JobResult.refused(job, "the run was interrupted before this file was done") for job in plan.jobs]
    display = terminal.Display(run["quiet"], run["verbose"])
    written = dict[int, list[Path]]()
    display.heading = f"0 of {len(results)} files done" if plan.is_batch else plan.jobs[0].name
    try:
        with display.shown(), closing(runner.run(plan, run["jobs"] or 1, run["scheduler"], display)) as finished:
            for index, done, paths in finished:
                view = None if plan.folder else done.view  # those of `check` go into the index
                results[index], written[index] = replace(done, texts={}, view=view), paths
                display.heading = f"{len(written)} of {len(results)} files done"
                _tell(done, f"{plan.jobs[index].name}: " if plan.is_batch else "", run)
    finally:  # after Ctrl-C too, so that what has finished is on record
        whole = batch([each.report for each in results], list(plan.remarks))
        if not run["quiet"]:
            terminal.warn(warnings_of_set(whole["results"]) if plan.is_batch and not run["verbose"] else [])
            terminal.warn([(plan.remarks, [])])
        if plan.is_batch and written:
            units = [each.view for each in results if each.view]
            _close(plan, whole, written, units, run["quiet"] or run.get("json", False))
    return max(each.exit_code for each in results), whole, written[0]
