"""`macromodel sweep`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..files import TOUCHSTONE, check_outputs, is_stream, refuse_other_format, write_all_or_none
from ..report.formats import default_reports, report_kind, report_text
from ..report.summary import facts, verdict_facts
from ..settings.parsers import SWEEP_METHODS, SWEEP_OPTIONS
from ..settings.record import Settings
from ..validation.document import exit_code
from . import options, terminal
from .config import merged


@click.command(short_help="Fit one parametric model to a sweep of files.")
@click.argument("manifest", type=options.FILE)
@click.option("-o", "--output", type=options.FILE, help="The family. Default: the manifest's stem and .json, here.")
@options.setting("method", SWEEP_METHODS)
@options.settings(*SWEEP_OPTIONS)
@options.REPORT
@options.CONFIG
@options.QUIET
@options.VERBOSE
def sweep(manifest: str, config: str | None, **flags: Any) -> None:
    """Fit one model to the files of MANIFEST, a CSV table with a 'file' column and one column for each parameter.

    \b
    Example:
      macromodel sweep lines.csv -o family.json
      macromodel export family.json -o line.cir
      macromodel export family.json --at er=4.1 -o one.cir
    """
    from ..api.sweeping import run
    from ..parametric.manifest import read_manifest
    from ..report.sweep_figures import sweep_view
    from ..store.family import family_text

    chosen, around = merged(flags, config, method=SWEEP_METHODS)
    output = Path(around["output"] or Path(manifest).stem + ".json")
    listed = read_manifest(manifest)
    reports = tuple(map(Path, around["report"] or ())) or (() if is_stream(output) else default_reports(output))
    kinds = {report_kind(path) for path in reports}
    check_outputs(
        [output, *reports],
        [manifest, *listed.files, *filter(None, [config, Settings.of({"dc": chosen.get("dc")}).dc_file])],
    )
    if TOUCHSTONE.fullmatch(output.suffix):
        refuse_other_format(output, "a family")
    with terminal.Display(around["quiet"], around["verbose"]).shown() as progress:
        family, members = run(listed, chosen, progress)
    view = replace(sweep_view(family, members), files=list(map(str, listed.files))) if ".html" in kinds else None
    write_all_or_none(
        {output: family_text(family)} | {path: report_text(path, family.report, view) for path in reports}
    )
    terminal.remarks(family.report, around["quiet"])
    if not around["quiet"]:
        terminal.show(
            manifest,
            [
                *verdict_facts(family.report),
                *facts(family.report, True),
                ("wrote", ", ".join(map(str, [output, *reports]))),
            ],
            terminal.is_output(output),
        )
    raise click.exceptions.Exit(exit_code(family.report))
