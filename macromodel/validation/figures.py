"""The report's `error`, and a finding for each target that is missed, for `fit` and `check` alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..arrays import Complex, abs_squared
from ..data.selection import Selection
from ..findings import SERIOUS, Finding, Reason
from ..measures.coupling import Coupling
from ..measures.judge import RMS, Judge, TargetResult
from ..measures.plain import plain_errors
from ..measures.receiver import Receiver
from ..verdicts import Answer, Use
from ..wording import entry_label, percent, port_names_text, seconds


@dataclass(frozen=True, eq=False)
class ErrorFigures:
    errors: dict[str, float]
    figures: list[TargetResult]  # of the targets that the model is held to
    unresolved: list[str]  # figures that are far off, but within the data's own uncertainty

    @property
    def missed(self) -> list[TargetResult]:
        return [each for each in self.figures if each.miss > 1]

    @property
    def levels(self) -> dict[str, tuple[float, float]]:
        """The stated and the worst error, for each target."""
        own = {each.spec.key: (each.error, each.extent.worst) for each in self.figures}
        return {RMS: (self.errors["rms"], self.errors["max"])} | own

    def with_figures(self, figures: list[TargetResult]) -> "ErrorFigures":
        return replace(self, errors=self.errors | {each.spec.key: each.error for each in figures}, figures=figures)

    def facts(self) -> dict[str, Any]:
        return {"aims": {each.spec.key: each.facts() for each in self.figures}, "unresolved": self.unresolved}

    def findings(self, reason: Callable[[TargetResult], Reason]) -> list[Finding]:
        return [reason(each).finding(each.spec.kind, each.text(), each.is_serious) for each in self.missed]

    def pulse_use(self, edge: float | None, ports: int) -> Use | None:
        if not edge or not (pulses := [each for each in self.figures if each.spec.in_time]):
            return None
        answer = Answer.PARTLY if any(each.miss > 1 for each in pulses) else Answer.YES
        crosstalk = f", crosstalk within {percent(pulses[1].error)}" if ports > 2 else ""
        what = "data on all ports with edges" if isinstance(pulses[0].check, Receiver) else "a pulse"
        text = f"{what} of {seconds(edge)} within {percent(pulses[0].error)}{crosstalk}"
        return Use(Answer.NO if pulses[0].is_serious else answer, text)


def error_figures(
    chosen: Selection, judge: Judge, response: Complex, figures: list[TargetResult] | None = None
) -> ErrorFigures:
    """Compute the report's `error` for a response at all points. The judge's `figures` may be known already."""
    errors = plain_errors(response, chosen.s, chosen.quality.gain.max())
    figures = figures or judge.assess(response[judge.points])
    errors |= {each.spec.key: each.error for each in figures}
    if chosen.f[0] == 0:
        errors["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    couplings = [(each.check, each) for each in figures if isinstance(each.check, Coupling) and each.error > each.limit]
    if level := max((check.held_down_to(each.response) for check, each in couplings), default=0):
        errors["coupling_level"] = level
    unresolved = [each.spec.key for each in figures if each.miss <= 1 and each.error > SERIOUS * each.limit]
    aimed = [each for each in figures if each.spec.with_edge or not judge.data.edge]
    return ErrorFigures(errors, aimed, unresolved)


def worst_entry(chosen: Selection, response: Complex) -> str:
    row, column = divmod(int(abs_squared(response - chosen.s).sum(0).argmax()), len(chosen.ports))
    return entry_label(row, column) + port_names_text(row, column, chosen.ports.names)
