"""What may be said of a model, for each use."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from .findings import Finding

USES = {"matched": "matched loads", "loaded": "other loads", "dc": "DC", "transient": "transient", "noise": "noise"}


class Answer(StrEnum):
    """Whether a model serves for one use, from the best answer to the worst."""

    YES = "yes"
    PARTLY = "partly"
    UNKNOWN = "unknown"  # the data cannot show it
    NO = "no"

    @property
    def rank(self) -> int:
        return list(Answer).index(self)


class Status(StrEnum):
    GOOD = "good"
    LIMITED = "limited"
    UNUSABLE = "unusable"


@dataclass(frozen=True, eq=False)
class Use:
    status: Answer
    text: str  # one short line


def worst_use(*uses: Use) -> Use:
    """Of uses with the same answer, the first is taken."""
    return max(uses, key=lambda use: use.status.rank)


@dataclass(frozen=True, eq=False)
class Claims:
    """What the data have shown of a model. A saved model keeps these, since they cannot be found again without data."""

    matched: Use
    loaded: Use
    pulse: Use | None = None  # under --edge

    def within(self, other: "Claims") -> "Claims":
        """The claims of a model that was fitted to another model, for which the `other` claims hold."""
        return Claims(worst_use(other.matched, self.matched), worst_use(other.loaded, self.loaded), self.pulse)


UNRECORDED = Claims(*[Use(Answer.UNKNOWN, "not recorded for this model; macromodel check measures it")] * 2)


@dataclass(frozen=True, eq=False)
class Verdict:
    status: Status
    uses: Mapping[str, Use]  # by the keys of USES
    serious: tuple[Finding, ...]
