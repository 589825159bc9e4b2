"""A warning that can be acted on."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

SEVERITIES = ("slight", "serious")
SERIOUS = 3.0  # an error above this multiple of its target is a serious finding
KINDS = (
    "file", "rows", "coarse", "rms", "loaded", "resistance", "load", "coupling", "stop_band", "pulse", "edge", "dc",
    "out_of_band", "stability", "step", "delays", "netlist", "passivity", "poles", "family", "baseline",
)  # fmt: skip


class Blame(StrEnum):
    DATA = "data"
    OPTIONS = "options"
    PROGRAM = "program"


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    text: str  # what is off
    cause: str
    remedy: str
    serious: bool = False
    blame: Blame = Blame.DATA
    options: tuple[str, ...] | None = None  # the words that mend it when they are added to the command
    fatal: bool = False  # it makes the model unusable

    def __str__(self) -> str:
        return f"{self.text}: {self.cause}; {self.remedy}"

    @property
    def severity(self) -> str:
        return "serious" if self.serious else "slight"

    def facts(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "severity": self.severity,
            "text": self.text,
            "cause": self.cause,
            "remedy": self.remedy,
            "blame": self.blame.value,
            "options": self.options and list(self.options),
        }


@dataclass(frozen=True, eq=False)
class Reason:
    """What several findings may share."""

    cause: str
    remedy: str
    blame: Blame = Blame.DATA
    options: tuple[str, ...] | None = None

    def finding(self, kind: str, text: str, serious: bool = False, fatal: bool = False) -> Finding:
        return Finding(kind, text, self.cause, self.remedy, serious or fatal, self.blame, self.options, fatal)


def faulty_file(text: str, cause: str, remedy: str, *options: str) -> Finding:
    """The file's numbers were shown not to be the part's S parameters."""
    return Finding("file", text, cause, remedy, True, options=options or None, fatal=True)


def ordered(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once, the gravest first."""
    distinct = {str(each): each for each in findings}.values()
    return tuple(sorted(distinct, key=lambda each: (not each.fatal, not each.serious)))
