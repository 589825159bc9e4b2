"""The samples of a fit, under the plain weights and under those that its uses call for."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, joined
from ..data.dc import Dc
from ..data.quality import COARSE_TURN
from ..data.selection import Selection
from ..measures.measure import Measure
from ..measures.norm import Norm
from ..measures.uses import Uses
from ..measures.weights import WEIGHTS
from ..records import frozen
from ..settings import DEFAULT_TOL, Settings
from ..solve.samples import Samples

FILLING = 0.1  # the weight of a row that only fills the gap below the sweep
GUIDE = 2.0  # a DC value that is not held may be missed by its doubt over this, at the price of the whole tolerance
SAFETY = 0.95  # of each aim, since the search judges on a share of the rows
JUDGED_ROWS, JUDGED_PORT_ROWS = 200, 5000  # at most: rows, and rows times ports
MANY_PORTS = 32  # beyond this even the report judges the loads on a share of the rows
WEIGHTED_ROWS = 600
# Entries × poles, in general and for rails, parts and filters. Beyond this all entries share one weight: far quicker.
SEPARATE_UNKNOWNS = 2500, 20_000


def uses_of(chosen: Selection, tol: float) -> Uses:
    rows = 2 * JUDGED_PORT_ROWS // len(chosen.ports) if len(chosen.ports) > MANY_PORTS else None
    return Uses(chosen.f, chosen.s, chosen.z0, chosen.quality.uncertainty, chosen.quality.kind, tol, rows)


@frozen
class Weighting:
    chosen: Selection
    dc: Dc
    settings: Settings

    @property
    def _tol(self) -> float:
        return self.settings.tol or DEFAULT_TOL

    @cached_property
    def _uses(self) -> Uses:
        rows = int(np.clip(JUDGED_PORT_ROWS // len(self.chosen.ports), 40, JUDGED_ROWS))
        return replace(uses_of(self.chosen, self._tol), most_rows=rows)

    @cached_property
    def _weighing(self) -> Uses:
        finer = self._uses.most_rows == JUDGED_ROWS < len(self.chosen.f)
        return replace(self._uses, most_rows=WEIGHTED_ROWS) if finer else self._uses

    @property
    def is_part_or_filter(self) -> bool:
        return bool(self._uses.kind or self._uses.filters.any())

    def _samples(self, norm: Norm) -> Samples:
        """The rows that DC adds go ahead of the file's."""
        f, s, added = self.chosen.f, self.chosen.s, len(self.dc.f)
        if added:
            guide = 1 if self.dc.firm else min(GUIDE * self._tol / self.dc.doubt, 1) * np.sqrt(len(f))
            first = np.repeat(norm.weight[:, :1], added, 1) * joined(guide, np.full(added - 1, FILLING))
            f, s, norm = (
                joined(self.dc.f, f),
                np.concatenate([self.dc.s, s]),
                replace(norm, weight=np.hstack([first, norm.weight])),
            )
        measure, passive = Measure(s, norm, added), self.settings.passivity != "off"
        data = Samples.of(f / f[-1], measure, self._tol, self.dc.held, passive)
        quality = self.chosen.quality
        return replace(
            data, undersampled=quality.turn > COARSE_TURN, active=quality.gain.max() > 1, half_turns=quality.order
        )

    def named(self) -> Samples:
        return self._samples(WEIGHTS[self.settings.weight](self.chosen.f / self.chosen.f[-1], self.chosen.s))

    def aimed(self, data: Samples, limit: float, safety: float = SAFETY) -> Samples:
        """The same samples, judged by the uses too. A wider margin tightens the aims, but not what noise excuses."""
        uses = self._uses if safety >= SAFETY else replace(self._uses, tol=self._tol * safety / SAFETY)
        return replace(data, measure=replace(data.measure, uses=uses, limit=limit, safety=safety))

    def loaded(self, response: Complex) -> float:
        """The impedance error wherever the data show an impedance, with no excuse for their uncertainty."""
        return self._uses.loaded(response[len(self.dc.f) :])

    def for_any_load(self, poles: int, response: Complex | None = None) -> Samples:
        """Each `response` of an earlier try shifts the weights towards the rows, loads and ports where it is worst."""
        if response is not None:
            self._weighing.emphasise(response[len(self.dc.f) :])
        norm = self._weighing.norm()
        if len(norm.weight) * poles > SEPARATE_UNKNOWNS[self.is_part_or_filter]:
            norm = Norm(np.sqrt((norm.weight**2).mean(0))[None])
        return self._samples(norm)
