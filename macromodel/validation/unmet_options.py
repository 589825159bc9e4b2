"""Findings on what the options or the file asked for, and the fit could not give."""

from collections.abc import Iterator

from ..data.selection import Selection
from ..findings import Blame, Finding
from ..search.choice import Choice
from ..search.plan import DELAY_LINES
from ..search.reasons import Skipped
from ..settings.record import Settings


def unmet_option_findings(chosen: Selection, choice: Choice, settings: Settings) -> Iterator[Finding]:
    if chosen.source.noise is not None and chosen.noise is None:
        yield Finding(
            "netlist",
            "the file's noise parameters are left out",
            "they describe the two-port as it is, with port 1 as its input",
            "leave out --ports",
            blame=Blame.OPTIONS,
        )
    if (why := choice.skipped_as(DELAY_LINES)) in (Skipped.NOT_PASSIVE, Skipped.NOT_PROVED):
        yield Finding(
            "delays",
            "the model with delay lines was dropped for the plain one",
            why.value,
            "--delay off takes it without this try",
            blame=Blame.PROGRAM,
            options=("--delay", "off"),
        )
    if settings.passivity == "hamiltonian" and choice.winner.scheme != "hamiltonian":
        yield Finding(
            "passivity",
            f"{choice.winner.scheme} took over",
            "the hamiltonian scheme stalled or the model was too large for it",
            "--passivity auto starts with that",
            blame=Blame.PROGRAM,
            options=("--passivity", "auto"),
        )
