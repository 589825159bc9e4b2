"""`macromodel inspect`."""

from typing import Any

import click

from ..errors import MacromodelError
from ..report.summary import port_facts
from ..settings.record import Settings
from ..validation.document import SCHEMA, json_text
from ..wording import hertz
from . import options, terminal


def _facts(report: dict[str, Any]) -> list[tuple[str, str]]:
    ohms = report["z0"][:1] if len(set(report["z0"])) == 1 else report["z0"]
    facts = [
        ("ports", str(report["ports"])),
        ("band", f"{hertz(report['fmin'])} to {hertz(report['fmax'])}, {report['points']} points"),
        ("reference", f"{', '.join(f'{value:g}' for value in ohms)} ohm"),
        *port_facts(report),
        ("DC point", "yes" if report["dc"] else "no"),
        ("top gain", f"{report['sigma_max']:.6f}"),
        *(
            (name, f"{figure['percent']:.2f} %, {figure['grade']} (IEEE 370)")
            for name, figure in report["ieee370"].items()
        ),
    ]
    if report["noise"] is not None:
        facts += [("noise", f"about {report['noise']:.1e} rms"), ("order", f"roughly {report['order_estimate']} poles")]
    return facts + [
        ("advice", text) for text in report["warnings"] + report["advice"] or ["nothing stands in the way of a fit"]
    ]


@click.command(short_help="Tell what files hold and whether they are fit to model.")
@click.argument("files", nargs=-1, required=True, type=options.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.settings("fmin", "fmax", "ports", "z0", "pairs", "repair")
def inspect(files: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Tell what FILES hold: ports, band, references, IEEE 370 quality figures, noise and likely order.

    \b
    Examples:
      macromodel inspect board.s4p
      macromodel inspect measurements/ --json
    """
    from ..batch.plan import expand
    from ..data.inspection import inspection
    from ..data.touchstone import read_file

    settings, results = Settings.of(flags), []
    for file in expand(files):
        try:
            results.append(inspection(read_file(file, settings.z0, repair=settings.repair), settings))
        except MacromodelError as error:
            terminal.complain("error", error)
            results.append({"file": file, "refused": str(error)})
            continue
        if not as_json:
            terminal.show(file, _facts(results[-1]))
    ok = not any("refused" in result for result in results)
    if as_json:
        click.echo(json_text({"schema": SCHEMA, "ok": ok, "results": results}), nl=False)
    raise click.exceptions.Exit(0 if ok else 2)
