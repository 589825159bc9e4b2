"""`macromodel export`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import OptionError
from ..files import TOUCHSTONE, check_outputs, refuse_other_format, write_all_or_none, write_whole
from ..report.summary import passivity_line
from ..settings.parsers import flag
from ..settings.record import Settings
from ..validation.document import Report, new_report, warn
from ..wording import steps_line
from . import options, terminal

if TYPE_CHECKING:
    from ..models.network import Network
    from ..netlist.subcircuit import Subcircuit
    from ..parametric.family import Parametric

APPLY = {
    "netlist": ("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "symbol"),
    "Touchstone": ("like", "freq"),
    "matrices": (),
    "model": (),
}


def _kind(output: Path, given: dict[str, Any]) -> str:
    by_suffix = {".npz": "matrices", ".mat": "matrices", ".json": "model"}
    kind = "Touchstone" if TOUCHSTONE.fullmatch(output.suffix) else by_suffix.get(output.suffix.lower(), "netlist")
    if kind == "netlist":
        refuse_other_format(output, "a netlist")
    for owner, keys in APPLY.items():
        for key in keys:
            if given[key] and owner != kind:
                raise OptionError(f"{flag(key)} applies to {owner} output, and {output} is not that; leave it out")
    if given["like"] and given["freq"]:
        raise OptionError("--like and --freq both give the frequencies; leave one out")
    return kind


def _content(
    kind: str,
    model: Network,
    output: Path,
    like: str | None,
    freq: str | None,
    report: Report,
) -> str | bytes:
    """The text or the bytes of an export that is no netlist."""
    from ..data.touchstone import read_file
    from ..store import exchange
    from ..store.model import model_text

    if kind == "Touchstone":
        band = f"{model.origin.fmin}:{model.origin.fmax}:1001"
        f = read_file(like, 50.0).f if like else exchange.frequency_grid(freq or band)
        warn(report, findings := exchange.made_up_row_findings(model, f))
        return exchange.touchstone_text(model, f, output, findings)
    return model_text(model) if kind == "model" else exchange.state_space_bytes(model, output)


def _write_netlist(subcircuit: Subcircuit, output: str, symbols: tuple[str, ...]) -> None:
    from ..netlist.dialects import dialect_for
    from ..netlist.symbols import with_symbols

    dialect = subcircuit.settings.dialect or dialect_for(output)
    write_all_or_none(with_symbols(subcircuit, subcircuit.text(dialect), dialect, output, symbols))


def _with_parameters(
    family: Parametric,
    path: str,
    values: dict[str, float],
    output: str,
    symbols: tuple[str, ...],
    flags: dict[str, Any],
    quiet: bool,
) -> int:
    """Write the netlist that keeps a family's parameters, and return the exit code."""
    from ..api.ranges import parameterised

    with terminal.Display(quiet, False).shown() as progress:
        subcircuit, report = parameterised(family, values, flags, progress)
    if not report["failures"]:
        _write_netlist(subcircuit, output, symbols)
    terminal.remarks(report, quiet)
    if not quiet and not report["failures"]:
        network, circuit = subcircuit.network, subcircuit.circuit
        ranges = zip(circuit.parameters, subcircuit.ranges.values(), strict=True)
        facts = [
            ("range", ", ".join(f"{name} {axis.low:g} to {axis.high:g}" for name, axis in ranges)),
            ("error", f"{network.origin.rms:.2e} rms {network.origin.note}"),
            (
                "model",
                f"{network.system.states} states, {circuit.elements} elements, degree {subcircuit.model.degree}"
                + (f", in {len(subcircuit.model.each)} pieces" if subcircuit.model.overlaps else ""),
            ),
            ("time step", steps_line(subcircuit.max_steps)),
            ("passivity", f"for every value: {passivity_line(subcircuit.verdict.facts())}"),
            ("wrote", output),
        ]
        terminal.show(path, facts, terminal.is_output(output))
    return 1 if report["failures"] else 0


@click.command(short_help="Write a saved model as a netlist, Touchstone or matrices.")
@click.argument("model", type=options.FILE)
@click.option(
    "-o", "--output", type=options.FILE, required=True, help="A netlist, .sNp or .ts, .npz or .mat, or .json."
)
@options.AT
@options.settings("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "tol")
@options.setting("passivity", ("auto", "off"))
@click.option("--like", type=options.FILE, help="Sample at the frequencies of this Touchstone file.")
@click.option("--freq", metavar="START:STOP:POINTS", help="Sample at these frequencies. Default: 1001 over the band.")
@options.SYMBOL
@options.QUIET
def export(
    model: str,
    output: str,
    at: tuple[str, ...],
    like: str | None,
    freq: str | None,
    symbol: tuple[str, ...],
    quiet: bool,
    **flags: Any,
) -> None:
    """Write a saved MODEL or a family in the form that the output's suffix names.

    A family's parameters stay in its netlist, unless --at fixes them.

    \b
    Examples:
      macromodel export board.json -o board.scs
      macromodel export board.json -o smooth.s4p --freq 0:10GHz:1001
      macromodel export family.json -o line.cir
      macromodel export family.json --at er=4.1 -o line.cir
    """
    from ..api.saved import open_model
    from ..netlist.subcircuit import Subcircuit
    from ..parametric.family import Parametric
    from ..parametric.values import assignments
    from ..store.loading import read_saved

    settings, target = Settings.of(flags), Path(output)
    kind = _kind(target, flags | {"like": like, "freq": freq, "symbol": symbol})
    check_outputs([target, *symbol], filter(None, [model, like]))
    saved = read_saved(model)
    if settings.tol and not isinstance(saved, Parametric):
        raise OptionError("--tol applies to a family only, since a saved model is written as it is; leave it out")
    if kind == "netlist" and isinstance(saved, Parametric) and saved.left(values := assignments(at)):
        raise click.exceptions.Exit(_with_parameters(saved, model, values, output, symbol, flags, quiet))
    chosen, verdict, result = open_model(saved, model, at, tol=settings.tol, passivity=flags["passivity"], noise="off")
    report = result.report if result else new_report()
    allowed = settings.passivity == "off" or (result is not None and result.writable)
    refused = kind == "netlist" and not allowed and not verdict.passive
    subcircuit = Subcircuit(chosen, verdict, settings, may_be_immittance=True)
    if refused:
        report["failures"].append("the model is not passive, so no netlist is written; --passivity off allows one")
    elif kind == "netlist":
        warn(report, subcircuit.findings)
        _write_netlist(subcircuit, output, symbol)
    else:
        write_whole(target, _content(kind, chosen, target, like, freq, report))
    terminal.remarks(report, quiet)
    if not quiet and not refused:
        steps = [("time step", steps_line(subcircuit.max_steps))] if kind == "netlist" else []
        origin = chosen.origin
        facts = [
            ("model", f"{chosen.system.states} states"),
            *steps,
            ("passivity", passivity_line(verdict.facts())),
            ("wrote", output),
        ]
        terminal.show(
            model,
            facts if origin.rms is None else [("error", f"{origin.rms:.2e} rms {origin.note}"), *facts],
            terminal.is_output(output),
        )
    raise click.exceptions.Exit(1 if report["failures"] else 0)
