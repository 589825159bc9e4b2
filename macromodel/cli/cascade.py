"""`macromodel cascade`."""

from pathlib import Path

import click

from ..errors import OutputError
from ..files import TOUCHSTONE
from ..outputs import check_outputs, write_all_or_none
from ..validation.document import head
from ..wording import hertz
from . import options, terminal


@click.command(short_help="Join the parts of a channel into one Touchstone file.")
@click.argument("parts", nargs=-1, required=True, type=options.FILE)
@click.option("-o", "--output", type=options.FILE, required=True, help="The whole channel, as .sNp or .ts.")
@options.QUIET
def cascade(parts: tuple[str, ...], output: str, quiet: bool) -> None:
    """Join the far ends of each of PARTS to the near ends of the next, so that the channel is fitted once.

    Of each through path, the lower port is the near end. A part may also be elements in series, or the file of a
    two-terminal part; it then goes into every line.

    \b
    Examples:
      macromodel cascade package.s4p 100nF board.s4p -o channel.s4p
    """
    from ..api.functions import joined_parts
    from ..store.exchange import touchstone_text

    if not TOUCHSTONE.fullmatch(Path(output).suffix):
        raise OutputError(output, "the channel is a Touchstone file; name it .sNp or .ts")
    check_outputs([output], parts)
    with terminal.Display(quiet, False).shown() as progress:
        channel = joined_parts(parts, progress)
    write_all_or_none({output: touchstone_text(channel, Path(output))})
    terminal.remarks(head(channel.findings, []), not quiet)
    if not quiet:
        band = f"{len(channel.f):,} points, {hertz(channel.f[0])} to {hertz(channel.f[-1])}"
        terminal.show(f"{output}: {channel.s.shape[1]} ports, {band}", [])
