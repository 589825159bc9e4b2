"""A netlist with its outcome. Every netlist that a user gets is written from here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..errors import MacromodelError
from ..files import PathLike
from ..models.network import Network
from ..netlist.dialects import dialect_for
from ..netlist.subcircuit import Subcircuit
from ..netlist.symbols import symbol_files
from ..outputs import refuse_other_format
from ..settings.record import Settings
from .outcome import Gates, Outcome, failures, refusal_to_write
from .verdict import verdict


@dataclass(frozen=True, eq=False)
class JudgedNetlist:
    subcircuit: Subcircuit
    outcome: Outcome
    gates: Gates

    @property
    def network(self) -> Network:
        return self.subcircuit.network

    @property
    def settings(self) -> Settings:
        return self.subcircuit.settings

    @property
    def failures(self) -> list[str]:
        return failures(self.outcome, self.gates)

    @property
    def writable(self) -> bool:
        return not refusal_to_write(self.outcome, self.gates)

    def text(self) -> str:
        """The netlist under its verdict. An unusable model raises `MacromodelError`."""
        if refusal := refusal_to_write(self.outcome, self.gates):
            raise MacromodelError(refusal)
        return self.subcircuit.text(verdict(self.outcome))

    def files(self, path: PathLike, symbols: Iterable[PathLike]) -> dict[PathLike, str]:
        """The netlist, in the dialect that was set or else the one that the suffix implies, and its symbols."""
        refuse_other_format(path, "a netlist")
        own = self
        if (dialect := self.settings.dialect or dialect_for(path)) != self.subcircuit.dialect:
            subcircuit = replace(self.subcircuit, settings=replace(self.settings, dialect=dialect))
            own = JudgedNetlist(subcircuit, replace(self.outcome, netlist=subcircuit.facts), self.gates)
        return {path: own.text()} | symbol_files(own.subcircuit, path, symbols)
