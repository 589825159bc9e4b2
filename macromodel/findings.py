"""A warning that can be acted on."""

from .records import frozen

SEVERITIES = ("slight", "serious")
KINDS = (
    "file", "rows", "coarse", "rms", "loaded", "resistance", "transfer", "decoupled", "load", "coupling",
    "stop_band", "dc", "out_of_band", "stability", "step", "delays", "netlist", "passivity", "poles", "family",
    "baseline",
)  # fmt: skip
EARLIER_KINDS = {"transfer": "loaded", "decoupled": "loaded"}  # --allow still takes them, for the kind that covers them


@frozen
class Finding:
    kind: str
    text: str  # what is off
    cause: str
    remedy: str
    serious: bool = False

    def __str__(self) -> str:
        return f"{self.text}: {self.cause}; {self.remedy}"

    @classmethod
    def of(cls, facts: dict[str, str]) -> "Finding":
        return cls(facts["kind"], facts["text"], facts["cause"], facts["remedy"], facts["severity"] == "serious")

    def facts(self) -> dict[str, str]:
        severity = SEVERITIES[self.serious]
        return {"kind": self.kind, "severity": severity, "text": self.text, "cause": self.cause, "remedy": self.remedy}
