"""The members that a sweep's errors are measured on, and what they show of the family."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Complex, Real, abs_squared, count
from ..dc.report import DcFacts
from ..findings import Blame, Finding
from ..models.network import PassivityVerdict
from ..parametric.family import Parametric
from .evaluation import Evaluation
from .outcome import POOR_RMS, UNUSABLE_RMS, Outcome

DC_ORDER = ("row", "stated", "extrapolated", "free")  # from the best known to the least


@dataclass(frozen=True, eq=False)
class Member:
    at: dict[str, float]
    file: str
    name: str  # of that file
    withheld: bool
    evaluation: Evaluation  # against that file
    proof: PassivityVerdict
    outcome: Outcome  # of its own fit to the family
    failures: list[str]  # of that fit
    surface_gain: float
    surface_poles: Complex  # in rad/s

    @property
    def squares(self) -> Real:
        """The mean squared error of each entry."""
        return abs_squared(self.evaluation.response - self.evaluation.chosen.s).mean(0)

    @property
    def errors(self) -> dict[str, float]:
        return self.evaluation.figures.errors

    def facts(self) -> dict[str, Any]:
        system = self.evaluation.network.system
        return {
            "at": self.at,
            "file": self.file,
            "withheld": self.withheld,
            **{key: self.errors[key] for key in ("rms", "max", "any_load")},
            "dc": self.outcome.dc.source,
            "states": system.states,
            "stable": system.stable,
            "passive": self.proof.passive,
            "sigma_max": self.proof.sigma_max,
            "surface_sigma_max": self.surface_gain,
            "surface_unstable_poles": count(self.surface_poles.real > 0),
        }


def pooled_errors(members: list[Member]) -> dict[str, Any]:
    squares = np.mean([member.squares for member in members], 0)
    return {
        "rms": float(np.sqrt(squares.mean())),
        "max": max(member.errors["max"] for member in members),
        "worst_entry": float(np.sqrt(squares.max())),
        "any_load": max(member.errors["any_load"] for member in members),
        "values": len(members),
    }


def pooled_dc(members: list[Member]) -> DcFacts:
    """The least that is known of any member's DC. The paths differ from member to member."""
    source = max((member.outcome.dc.source for member in members), key=DC_ORDER.index)
    return DcFacts(source, note=next(filter(None, (member.outcome.dc.note for member in members)), None))


def member_failures(members: list[Member]) -> tuple[str, ...]:
    if not (broken := [member for member in members if member.failures]):
        return ()
    return (f"{len(broken)} members failed, first at {broken[0].name}: {broken[0].failures[0]}",)


def family_findings(unseen: list[Member], seen: list[Member], tol: float | None) -> list[Finding]:
    """The findings on a family, from its members at the withheld values and at the fitted ones."""
    members = unseen + seen
    coarse = ([each for each in member.evaluation.sampling_findings if each.serious] for member in members)
    findings = next(filter(None, coarse), [])
    findings += [each for member in members for each in member.outcome.findings if each.kind == "dc" and each.serious][
        :1
    ]
    if off := [member for member in members if member.evaluation.figures.missed]:
        _, member, worst = max(
            (
                (each.stated.level / each.limit, member, each)
                for member in off
                for each in member.evaluation.figures.missed
            ),
            key=lambda three: three[0],
        )
        text = f"{len(off)} of {len(members)} members miss a target; against {member.name}, {worst.text()}"
        cause = "the family does not follow the files that closely"
        findings.append(Finding("family", text, cause, "more files may mend this", worst.is_serious, Blame.PROGRAM))
    withheld, fitted = pooled_errors(unseen), pooled_errors(seen)
    fatal = not max(withheld["worst_entry"], fitted["worst_entry"]) <= UNUSABLE_RMS
    if fatal or withheld["rms"] > (tol or POOR_RMS):
        text = (
            f"the error at withheld values is {withheld['rms']:.1e} rms, and {withheld['worst_entry']:.1e} in one entry"
        )
        cause, remedy, blame = "it is large at the fitted values too", "fit one file alone to see why", Blame.PROGRAM
        if withheld["rms"] > 3 * fitted["rms"]:
            cause, remedy, blame = (
                "it is much larger between the values than at them",
                "sweep the parameters more finely",
                Blame.DATA,
            )
        findings.append(Finding("family", text, cause, remedy, True, blame, fatal=fatal))
    return findings


def inherited_findings(family: Parametric) -> list[Finding]:
    """What any netlist from a family must tell of that family."""
    findings = [each for each in family.origin.findings if each.serious]
    withheld = family.origin.rms or 0.0
    if not findings and (withheld > POOR_RMS or not family.passed):
        text = f"the family missed a gate or is poor: its error at withheld values is {withheld:.1e} rms"
        findings.append(
            Finding("family", text, "the sweep's report says why", "mend that, and sweep again", True, Blame.PROGRAM)
        )
    return findings
