"""`macromodel export`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import OptionError
from ..files import TOUCHSTONE
from ..findings import Finding
from ..outputs import check_outputs, refuse_other_format, write_all_or_none
from ..report.summary import passivity_line
from ..settings.parsers import flag
from ..settings.record import Settings
from ..validation.document import head
from ..verdicts import USES
from . import options, terminal

if TYPE_CHECKING:
    from ..models.network import Network
    from ..validation.netlists import JudgedNetlist

APPLY = {
    "netlist": ("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "allow", "symbol"),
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
    kind: str, model: Network, output: Path, like: str | None, freq: str | None
) -> tuple[str | bytes, list[Finding]]:
    """The text or the bytes of an export that is no netlist, and any findings on it."""
    from ..data.touchstone import read_file
    from ..store import exchange
    from ..store.model import model_text

    if kind == "Touchstone":
        band = f"{model.origin.fmin}:{model.origin.fmax}:1001"
        f = read_file(like, 50.0).f if like else exchange.frequency_grid(freq or band)
        findings = exchange.made_up_point_findings(model, f)
        return exchange.touchstone_text(exchange.sampled(model, f, findings), output), findings
    return model_text(model) if kind == "model" else exchange.state_space_bytes(model, output), []


def _error_facts(network: Network) -> list[tuple[str, str]]:
    origin = network.origin
    return [] if origin.rms is None else [("error", f"{origin.rms:.2e} rms {origin.note}")]


def _write_netlist(done: JudgedNetlist, model: str, output: str, symbols: tuple[str, ...], quiet: bool) -> None:
    """Write the netlist, unless it is unusable or has parameters and failed, and print its verdict."""
    from ..netlist.parameters import Parameterised
    from ..validation.verdict import verdict

    subcircuit, has_parameters = done.subcircuit, isinstance(done.subcircuit, Parameterised)
    if is_written := done.writable and not (has_parameters and done.failures):
        write_all_or_none(done.files(output, symbols))
    terminal.remarks(head(done.outcome.findings, done.failures), not quiet)
    if quiet or not is_written:
        return
    judged, size = verdict(done.outcome), f"{done.network.system.states} states, {subcircuit.circuit.elements} elements"
    rows: list[tuple[str, ...]] = [(USES[key], use.status, use.text) for key, use in judged.uses.items()]
    if isinstance(subcircuit, Parameterised):
        ranges = zip(subcircuit.circuit.parameters, subcircuit.ranges.values(), strict=True)
        rows.append(("range", ", ".join(f"{name} {axis.low:g} to {axis.high:g}" for name, axis in ranges)))
        size += f", degree {subcircuit.model.degree}"
        size += f", in {len(subcircuit.model.each)} pieces" if subcircuit.model.overlaps else ""
    passivity = passivity_line(subcircuit.proof.facts(), False) + " for every value" * has_parameters
    rows += [*_error_facts(done.network), (f"{passivity}; {size}; wrote {', '.join([output, *symbols])}",)]
    terminal.show(f"{model}: {judged.status}", rows, terminal.is_output(output))


@click.command(short_help="Write a saved model as a netlist, Touchstone or matrices.")
@click.argument("model", type=options.FILE)
@click.option(
    "-o", "--output", type=options.FILE, required=True, help="A netlist, .sNp or .ts, .npz or .mat, or .json."
)
@options.AT
@options.settings("dialect", "reference", "name", "pins", "noise", "max_step", "edge", "tol", "allow")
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
    from ..api.saved import open_model, saved_netlist
    from ..netlist.dialects import dialect_for
    from ..parametric.family import Parametric
    from ..store.loading import read_saved

    settings, target = Settings.of(flags), Path(output)
    kind = _kind(target, flags | {"like": like, "freq": freq, "symbol": symbol})
    check_outputs([target, *symbol], filter(None, [model, like]))
    saved = read_saved(model)
    settings.check_edge(model, saved.origin.fmin, saved.origin.fmax)
    if settings.tol and not isinstance(saved, Parametric):
        raise OptionError("--tol applies to a family only, since a saved model is written as it is; leave it out")
    if kind == "netlist":
        chosen = flags | {"tol": settings.tol, "dialect": settings.dialect or dialect_for(output)}
        with terminal.Display(quiet, False).shown() as progress:
            done = saved_netlist(saved, model, at, chosen, progress)
        _write_netlist(done, model, output, symbol, quiet)
        raise click.exceptions.Exit(1 if done.failures else 0)
    network, proof, member = open_model(saved, model, at, tol=settings.tol, passivity=flags["passivity"], noise="off")
    content, findings = _content(kind, network, target, like, freq)
    write_all_or_none({target: content})
    failures = member.failures if member else []
    terminal.remarks(
        head([*(each for each in network.origin.findings if each.serious), *findings], failures), not quiet
    )
    if not quiet:
        closing = f"{passivity_line(proof.facts(), False)}; {network.system.states} states; wrote {output}"
        terminal.show(model, [*_error_facts(network), (closing,)], terminal.is_output(output))
    raise click.exceptions.Exit(1 if failures else 0)
