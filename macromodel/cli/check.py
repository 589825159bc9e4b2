"""`macromodel check`."""

from typing import Any

import click

from ..settings.parsers import CHECK_OPTIONS
from ..settings.record import Settings
from ..validation.document import json_text
from . import options, terminal
from .batches import run_plan
from .config import merged


@click.command(short_help="Hold saved models against measurements.")
@click.argument("model", type=options.FILE)
@click.argument("data", nargs=-1, required=True, type=options.FILE)
@options.settings(*CHECK_OPTIONS)
@options.setting("passivity", ("auto", "off"))
@options.AT
@options.DRIFT
@click.option("--report", type=options.FILE, multiple=True, help="A .json, .html or .xml (JUnit) report; repeatable.")
@click.option("--jobs", metavar="N", help="Check this many files at once.")
@options.CONFIG
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.QUIET
@options.VERBOSE
def check(
    model: str, data: tuple[str, ...], at: tuple[str, ...], as_json: bool, config: str | None, **flags: Any
) -> None:
    """Hold a saved MODEL against the Touchstone files or folders DATA, without refitting, and prove it passive again.

    MODEL may be a folder of models, which are matched to the files by name.

    \b
    Examples:
      macromodel check board.json remeasured.s4p --tol 5e-3
      macromodel check golden.json units/ --drift -34dB --report junit.xml
    """
    from ..batch.checking import plan_checks

    chosen, run = merged(flags, config)
    plan = plan_checks(model, data, at, Settings.of(chosen), run["report"] or [], run["drift"], config)
    code, whole, written = run_plan(plan, run | {"json": as_json})
    if as_json and (plan.is_batch or code < 2):
        click.echo(json_text(whole if plan.is_batch else whole["results"][0]), nl=False)
    elif code < 2 and not (run["quiet"] or plan.is_batch):
        terminal.summary(f"{model} against {data[0]}", whole["results"][0], run["verbose"], written)
    raise click.exceptions.Exit(code)
