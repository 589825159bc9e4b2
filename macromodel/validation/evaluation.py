"""A model held against data: the part of the report that `fit`, `check` and `sweep` have in common."""

from collections.abc import Iterable
from functools import cached_property

from ..arrays import Complex
from ..data.selection import Selection
from ..dc.report import dc_facts
from ..findings import Finding
from ..measures.judge import Judge
from ..models.network import Network, PassivityVerdict
from ..records import frozen
from ..settings.record import Settings
from . import gates
from .document import Report, new_report
from .figures import ErrorFigures, worst_entry
from .sampling import Sampling, sampling_findings, sampling_of
from .usable import UsableBands, bands_of, usable


@frozen
class Evaluation:
    network: Network
    chosen: Selection
    judge: Judge
    response: Complex  # of the network, at the rows of the data
    figures: ErrorFigures

    @cached_property
    def sampling(self) -> Sampling:
        return sampling_of(self.network, self.chosen, self.response, self.judge.target.tol)

    @cached_property
    def bands(self) -> UsableBands:
        """The bands in which the model holds, among the frequencies that the file itself covers."""
        return bands_of(self.network, self.judge, self.response, self.sampling).above(self.chosen.inferred_below)

    def begin_report(self, verdict: PassivityVerdict, settings: Settings, findings: Iterable[Finding]) -> Report:
        """Start a report with the figures, the findings on the data, and the caller's own `findings`."""
        coarse = sampling_findings(self.sampling, self.chosen, settings.rms_tolerance)
        return new_report([*self.chosen.findings, *coarse, *findings]) | {
            "input": self.chosen.facts(),
            "error": self.figures.errors | {"between": self.sampling.rms_between},
            **self.figures.facts(),
            "worst_entry": worst_entry(self.chosen, self.response),
            "dc": dc_facts(self.network),
            "passivity": verdict.facts(),
        }

    def finish_report(self, report: Report, settings: Settings, matched_error: float) -> None:
        """Add `usable` and apply --strict. Both need all findings to be in the report."""
        bands = self.bands.up_to((self.chosen.whole or self.chosen).f[-1])
        passive = report["passivity"]["passive"] or settings.passivity == "off"
        report["usable"] = usable(bands, report, matched_error, passive)
        gates.apply_strict(report, settings)
