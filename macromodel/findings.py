"""A warning that can be acted on."""

from enum import StrEnum
from typing import Any

from .records import frozen

SEVERITIES = ("slight", "serious")
SERIOUS = 3.0  # times an aim: a larger miss is serious
KINDS = (
    "file", "rows", "coarse", "rms", "loaded", "resistance", "transfer", "decoupled", "load", "coupling",
    "stop_band", "pulse", "edge", "dc", "out_of_band", "stability", "step", "delays", "netlist", "passivity", "poles",
    "family", "baseline",
)  # fmt: skip
EARLIER_KINDS = {"transfer": "loaded", "decoupled": "loaded"}  # --allow still takes them, for the kind that covers them


class Blame(StrEnum):
    DATA = "data"
    OPTIONS = "options"
    PROGRAM = "program"


@frozen
class Finding:
    kind: str
    text: str  # what is off
    cause: str
    remedy: str
    serious: bool = False
    blame: Blame = Blame.DATA
    options: tuple[str, ...] | None = None  # the words that mend it when they are added to the command

    def __str__(self) -> str:
        return f"{self.text}: {self.cause}; {self.remedy}"

    @classmethod
    def of(cls, facts: dict[str, Any]) -> "Finding":
        serious = facts["severity"] == "serious"
        words = facts["options"] and tuple(facts["options"])
        return cls(facts["kind"], facts["text"], facts["cause"], facts["remedy"], serious, Blame(facts["blame"]), words)

    def facts(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "severity": "serious" if self.serious else "slight",
            "text": self.text,
            "cause": self.cause,
            "remedy": self.remedy,
            "blame": self.blame.value,
            "options": self.options and list(self.options),
        }


@frozen
class Reason:
    """What several findings may share."""

    cause: str
    remedy: str
    blame: Blame = Blame.DATA

    def finding(self, kind: str, text: str, serious: bool = False) -> Finding:
        return Finding(kind, text, self.cause, self.remedy, serious, self.blame)
