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


def _close(
    plan: Plan, whole: Report, written: dict[int, list[Path]], units: list[View], parts: dict[int, str], silent: bool
) -> None:
    """Write what covers the whole set. A library that would lack a file which was refused is not written."""
    from ..batch.library import library_text
    from ..report.unit_figures import overlaid

    view = View(overlaid(units), outputs=[written.get(index, []) for index in range(len(plan.jobs))])
    texts = {path: report_text(path, whole, view) for path in plan.reports}
    if plan.library and parts and not any("refused" in each for each in whole["results"]):
        texts = {plan.library: library_text(whole["results"], parts)} | texts
    elif plan.library:
        terminal.complain(
            "error", f"{plan.library} is not written, since {'a file was refused' if parts else 'no part is usable'}"
        )
    write_all_or_none(texts)
    if not silent:
        terminal.table(table_of(whole["results"]))
        places = [*([f"netlists in {plan.folder}"] if plan.folder and not plan.library else []), *map(str, texts)]
        terminal.show(tally(whole["results"]), [("wrote", ", ".join(places))] if places else [])


def run_plan(plan: Plan, run: dict[str, Any]) -> tuple[int, Report, list[Path]]:
    """The exit code and the report of the whole run, and the files that were written for its first job."""
    from ..batch import runner
    from ..batch.job import JobResult

    results = [JobResult.refused(job, "the run was interrupted before this file was done") for job in plan.jobs]
    display = terminal.Display(run["quiet"], run["verbose"])
    written, parts = dict[int, list[Path]](), dict[int, str]()
    display.heading = f"0 of {len(results)} files done" if plan.is_batch else plan.jobs[0].name
    try:
        with display.shown(), closing(runner.run(plan, run["jobs"] or 1, run["scheduler"], display)) as finished:
            for index, done, paths in finished:
                view = None if plan.folder else done.view  # those of `check` go into the index
                results[index], written[index] = replace(done, texts={}, view=view), paths
                if plan.library in done.texts:
                    parts[index] = done.texts[plan.library]
                display.heading = f"{len(written)} of {len(results)} files done"
                _tell(done, f"{plan.jobs[index].name}: " if plan.is_batch else "", run)
    finally:  # after Ctrl-C too, so that what has finished is on record
        whole = batch([each.report for each in results], list(plan.remarks))
        if not run["quiet"]:
            terminal.warn(warnings_of_set(whole["results"]) if plan.is_batch and not run["verbose"] else [])
            terminal.warn([(plan.remarks, [])])
        if plan.is_batch and written:
            units = [each.view for each in results if each.view]
            _close(plan, whole, written, units, parts, run["quiet"] or run.get("json", False))
    return max(each.exit_code for each in results), whole, written[0]
