"""A model held against data: what `fit`, `check` and `sweep` have in common."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared
from ..data.selection import Selection
from ..findings import SERIOUS, Finding, Reason, ordered
from ..measures.judge import Judge
from ..measures.pulse import spectrum_envelope
from ..models.network import Network
from ..settings.record import Settings
from ..verdicts import Claims
from ..wording import entry_label
from .figures import ErrorFigures, worst_entry
from .loaded import LoadedAccuracy, loaded_accuracy
from .matched import MatchedAccuracy, matched_accuracy
from .outcome import POOR_RMS, UNUSABLE_RMS
from .sampling import Sampling, sampling_findings, sampling_of

MOSTLY_BETWEEN = 1.5  # the spacing is blamed if the error between the points is this multiple of that at them


@dataclass(frozen=True, eq=False)
class Evaluation:
    network: Network
    passive: bool
    chosen: Selection
    settings: Settings
    judge: Judge
    response: Complex  # of the network, at the points of the data
    figures: ErrorFigures

    @cached_property
    def sampling(self) -> Sampling:
        return sampling_of(self.network, self.chosen, self.response, self.judge.data.tol, self.settings.q)

    @cached_property
    def matched(self) -> MatchedAccuracy:
        return matched_accuracy(self.chosen, self.response, self.sampling, self.passive)

    @cached_property
    def loaded(self) -> LoadedAccuracy:
        return loaded_accuracy(self.network, self.chosen, self.judge, self.response, self.sampling, self.passive)

    @cached_property
    def _squares(self) -> Real:
        """The squared error of each entry at each point. Under --edge it counts as far as the pulse's spectrum does."""
        squares, edge = abs_squared(self.response - self.chosen.s), self.settings.edge
        return squares * spectrum_envelope(self.chosen.f, edge)[:, None, None] ** 2 if edge else squares

    @property
    def rms(self) -> float:
        return float(np.sqrt(self._squares.mean()))

    @cached_property
    def _worst_entries(self) -> tuple[float, float]:
        """The largest rms error of any entry at the points, and the largest that is expected between them."""
        growth = self.sampling.expected / (self.sampling.seen + TINY)
        at_points, between = (np.tensordot(each, self._squares, 1).max() / len(each) for each in (growth**0, growth))
        return float(np.sqrt(at_points)), float(np.sqrt(between))

    @property
    def _is_spacing_to_blame(self) -> bool:
        at_points, between = self._worst_entries
        return at_points <= UNUSABLE_RMS and between > MOSTLY_BETWEEN * at_points

    def rms_findings(self, reason: Callable[[], Reason]) -> list[Finding]:
        """A finding if the rms error is above --tol or poor, or that of one entry makes the model unusable."""
        at_points, between = self._worst_entries
        if not max(at_points, between) <= UNUSABLE_RMS and not self._is_spacing_to_blame:
            name = entry_label(*divmod(int(self._squares.sum(0).argmax()), len(self.chosen.ports)))
            more = f", and {between:.3g} between the points" if at_points <= UNUSABLE_RMS else ""
            return [reason().finding("rms", f"{name} is {at_points:.3g} off in rms{more}", fatal=True)]
        tol = self.settings.tol
        error = self.figures.errors["rms"] if tol else self.rms
        if error <= (tol or POOR_RMS):
            return []
        return [reason().finding("rms", f"the rms error is {error:.2e}", error > SERIOUS * POOR_RMS)]

    @property
    def sampling_findings(self) -> list[Finding]:
        worst = self._worst_entries[1] if self._is_spacing_to_blame else 0.0
        return sampling_findings(self.sampling, self.settings.rms_tolerance, worst)

    def judged(self, findings: Iterable[Finding]) -> Network:
        """The network, with what these data show of it. The caller adds its own `findings`."""
        pulse = self.figures.pulse_use(self.settings.edge, len(self.chosen.ports))
        origin = replace(
            self.network.origin,
            claims=Claims(self.matched.use, self.loaded.use, pulse),
            errors=self.figures.levels,
            findings=ordered([*self.chosen.findings, *self.sampling_findings, *findings]),
        )
        return replace(self.network, origin=origin)

    def facts(self) -> dict[str, Any]:
        return {
            "input": self.chosen.facts(),
            "error": self.figures.errors | {"between": self.sampling.rms_between},
            **self.figures.facts(),
            "worst_entry": worst_entry(self.chosen, self.response),
        }
