"""What `fit` and `check` share: running a plan, telling of each file, and the reports of a whole set."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..files import write_all_or_none
from ..report.formats import report_text
from ..report.summary import table_of, tally
from ..report.view import View
from ..validation.document import Report, batch, refusal
from . import terminal

if TYPE_CHECKING:
    from ..batch.job import JobResult
    from ..batch.plan import Plan
    from ..validation.baseline import Baseline


def _tell(done: JobResult, prefix: str, run: dict[str, Any]) -> None:
    if done.trace and run["verbose"]:
        click.echo(done.trace, err=True)
    if "refused" in done.report:
        terminal.complain("error", done.report["refused"])
    terminal.remarks(done.report, run["quiet"], prefix)


def _close(plan: Plan, whole: Report, written: dict[int, list[Path]], units: list[View], silent: bool) -> None:
    from ..report.unit_figures import overlaid

    view = View(overlaid(units), outputs=[written.get(index, []) for index in range(len(plan.jobs))])
    write_all_or_none({path: report_text(path, whole, view) for path in plan.reports})
    if not silent:
        terminal.table(table_of(whole["results"]))
        places = [*([f"netlists in {plan.folder}"] if plan.folder else []), *map(str, plan.reports)]
        terminal.show(tally(whole["results"]), [("wrote", ", ".join(places))] if places else [])


def run_plan(plan: Plan, run: dict[str, Any], baseline: Baseline | None = None) -> tuple[Report, list[Path]]:
    """The report of the whole run, and the files that were written for its first job."""
    from ..batch import runner

    reports = [refusal(job.file, f"{job.file}: the run was interrupted before this file was done") for job in plan.jobs]
    display = terminal.Display(run["quiet"], run["verbose"])
    written = dict[int, list[Path]]()
    units = []
    display.heading = f"0 of {len(reports)} files done" if plan.is_batch else Path(plan.jobs[0].file).name
    try:
        with (
            display.shown(),
            closing(runner.run(plan, run["jobs"] or 1, run["scheduler"], baseline, display)) as results,
        ):
            for index, done, paths in results:
                reports[index], written[index] = done.report, paths
                if done.view and not plan.folder:  # those of `check` go into the index
                    units.append(done.view)
                display.heading = f"{len(written)} of {len(reports)} files done"
                _tell(done, f"{plan.jobs[index].file}: " if plan.is_batch else "", run)
    finally:  # after Ctrl-C too, so that what has finished is on record
        remarks = [*plan.remarks, *(baseline.remarks([job.file for job in plan.jobs]) if baseline else [])]
        terminal.remarks({"warnings": remarks, "failures": []}, run["quiet"])
        whole = batch(reports, remarks)
        if plan.is_batch and written:
            _close(plan, whole, written, units, run["quiet"] or run.get("json", False))
    return whole, written[0]
