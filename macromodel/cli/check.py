"""`macromodel check`."""

from typing import Any

import click

from ..report.summary import model_facts, verdict_facts
from ..settings.parsers import CHECK_OPTIONS
from ..settings.record import Settings
from ..validation.document import exit_code, json_text
from . import options, terminal
from .saved import AT, open_model


@click.command(short_help="Hold a saved model against a measurement.")
@click.argument("model", type=options.FILE)
@click.argument("data", type=options.FILE)
@options.settings(*CHECK_OPTIONS)
@options.setting("passivity", ("auto", "off"))
@AT
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.QUIET
def check(model: str, data: str, at: tuple[str, ...], as_json: bool, quiet: bool, **flags: Any) -> None:
    """Hold a saved MODEL against the Touchstone file DATA, without refitting, and prove its passivity again.

    \b
    Example:
      macromodel check board.json remeasured.s4p --tol 5e-3
    """
    from ..data.touchstone import read_file
    from ..store.loading import read_saved
    from ..validation.comparison import compare

    settings = Settings.of(flags)
    report = compare(*open_model(read_saved(model), model, at)[:2], read_file(data), settings)
    terminal.remarks(report, quiet)
    if as_json:
        click.echo(json_text(report), nl=False)
    elif not quiet:
        terminal.show(
            f"{model} against {data}",
            [*verdict_facts(report), *model_facts(report, True)],
        )
    raise click.exceptions.Exit(exit_code(report))
