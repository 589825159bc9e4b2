"""`macromodel sweep`."""

from pathlib import Path
from typing import Any

import click

from ..files import TOUCHSTONE
from ..outputs import check_outputs, is_stream, refuse_other_format, write_all_or_none
from ..report.formats import default_reports, no_stale_reports, report_kind, report_text
from ..settings.parsers import SWEEP_METHODS, SWEEP_OPTIONS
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
    from ..api.sweeping import run, sweep_inputs
    from ..parametric.manifest import read_manifest
    from ..report.band_figures import band_figures
    from ..report.sweep_figures import sweep_view
    from ..store.family import family_text
    from ..validation.outcome import refusal_to_write

    chosen, around = merged(flags, config, method=SWEEP_METHODS)
    output, named = Path(around["output"] or Path(manifest).stem + ".json"), [*map(Path, around["report"] or ())]
    reports = named or ([] if is_stream(output) else [*default_reports(output)])
    kinds, inputs = set(map(report_kind, reports)), [manifest, *filter(None, [config])]
    theirs, ours = [*named], [] if named else [*reports]
    (theirs if around["output"] else ours).append(output)
    check_outputs(theirs, inputs, ours)
    with no_stale_reports(reports), terminal.Display(around["quiet"], around["verbose"]).shown() as progress:
        listed = read_manifest(manifest)
        check_outputs(theirs, sweep_inputs(listed, chosen), ours)
        if TOUCHSTONE.fullmatch(output.suffix):
            refuse_other_format(output, "a family")
        done = run(listed, chosen, progress)
    report, view = (
        done.family.report,
        sweep_view(done.family, done.members, band_figures(done.matched, done.loaded), listed.file_names)
        if ".html" in kinds
        else None,
    )
    texts = {} if refusal_to_write(done.outcome, done.gates) else {output: family_text(done.family)}
    write_all_or_none(texts := texts | {path: report_text(path, report, view) for path in reports})
    terminal.remarks(report, not around["quiet"])
    if not around["quiet"]:
        terminal.summary(manifest, report, around["verbose"], list(texts))
    raise click.exceptions.Exit(0 if done.family.passed else 1)
