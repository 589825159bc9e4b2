"""The samples of a fit, under the plain weights and under those that its uses call for."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Real, joined
from ..data.dc import Dc
from ..data.pairs import through_paths
from ..data.quality import COARSE_TURN
from ..data.selection import Selection
from ..errors import InputError
from ..measures.aim import Figure
from ..measures.coupling import Levels
from ..measures.measure import Measure
from ..measures.norm import Norm
from ..measures.uses import Uses, is_lost, misses_of
from ..measures.weights import WEIGHTS
from ..models.network import System
from ..records import frozen
from ..settings import DEFAULT_TOL, Settings, band_weight
from ..solve.samples import Samples
from .tuning import Tuning

FILLING = 0.1  # the weight of a row that only fills the gap below the sweep
GUIDE = 2.0  # a DC value that is not held may be missed by its doubt over this, at the price of the whole tolerance
JUDGED_ROWS, JUDGED_PORT_ROWS = 200, 5000  # within a stage, at most: rows, and rows times ports
WHOLLY_JUDGED_PORTS = 32  # beyond this even the report judges the loads on a share of the rows
SPARE = 0.4  # of the wide aims: a later stage does not use up more where the model has done better
OTHER_LOADS = 0.55  # of the aim for mixed loads: a few stand for all, and others may be worse
ABOVE_NOISE = 1.25
WEIGHTED_ROWS = 600
SEPARATE_UNKNOWNS = 40_000  # entries × poles; beyond this all entries share one weight, which is far quicker


def uses_of(chosen: Selection, tol: float) -> Uses:
    """As the report judges them."""
    ports, quality = chosen.ports, chosen.quality
    rows = 2 * JUDGED_PORT_ROWS // len(ports) if len(ports) > WHOLLY_JUDGED_PORTS else None
    turning = 10 * quality.order > len(chosen.f)
    levels = tuple(
        Levels.of(chosen.f, chosen.s, pairs, turning) for pairs in dict.fromkeys([(), ports.pairs]) if len(ports) > 1
    )
    return Uses(
        chosen.f,
        chosen.s,
        chosen.z0,
        quality.uncertainty,
        quality.kind,
        tol,
        levels,
        chosen.backs,
        rows,
        through_paths(chosen.s),
    )


@frozen
class Aims:
    chosen: Selection
    dc: Dc
    settings: Settings

    @property
    def tol(self) -> float:
        return self.settings.tol or DEFAULT_TOL

    @property
    def rms_aim(self) -> float:
        """Where noise lies just at the default tolerance, a model could get under that only by following it."""
        noise = self.chosen.quality.noise
        return (
            max(self.tol, ABOVE_NOISE * noise) if noise < ABOVE_NOISE * self.tol and not self.settings.tol else self.tol
        )

    @property
    def in_use(self) -> bool:
        """Whether the uses count. Another --weight names the one error that does."""
        return self.settings.weight == "auto"

    @cached_property
    def uses(self) -> Uses:
        return uses_of(self.chosen, self.tol)

    def figures(self, model: System) -> list[Figure]:
        """As the report has them."""
        if model not in self._figures:
            self._figures[model] = self.uses.figures(model.at(self.chosen.f[self.uses.rows] / self.chosen.f[-1]))
        return self._figures[model]

    @cached_property
    def _figures(self) -> dict[System, list[Figure]]:
        return {}

    def _on_rows(self, most: int) -> Uses:
        rows = int(np.clip(JUDGED_PORT_ROWS * most // JUDGED_ROWS // len(self.chosen.ports), 40, most))
        return self.uses if 1.5 * rows > len(self.uses.rows) else replace(self.uses, most_rows=rows)

    @cached_property
    def _steering(self) -> Uses:
        return self._on_rows(JUDGED_ROWS)

    @cached_property
    def _emphasis(self) -> Real:
        """Where bands overlap, the last one counts."""
        f, found = self.chosen.f, np.ones(len(self.chosen.f))
        for text in self.settings.band:
            low, high, weight = band_weight(text)
            if not (inside := (f >= low) & (f <= high)).any():
                raise InputError(self.chosen.source.file, f"--band {text} holds none of the rows that are fitted")
            found[inside] = weight
        return found / min(found.min(), 1) if self.settings.tol else found  # --tol holds for the whole band

    def emphasis_at(self, omega: Real) -> Real:
        return np.interp(omega, self.chosen.f / self.chosen.f[-1], self._emphasis)

    def _samples(self, norm: Norm) -> Samples:
        """The rows that DC adds go ahead of the file's."""
        f, s, added, emphasis = self.chosen.f, self.chosen.s, len(self.dc.f), self._emphasis
        weight = norm.weight * emphasis
        if added:
            first = weight[:, :1]
            guide = first if self.dc.firm else np.minimum(GUIDE * self.tol / self.dc.doubt, first) * np.sqrt(len(f))
            weight = np.hstack([guide, np.repeat(FILLING * first, added - 1, 1), weight])
            f, s, emphasis = joined(self.dc.f, f), np.concatenate([self.dc.s, s]), joined(np.ones(added), emphasis)
        measure = Measure(s, replace(norm, weight=weight), added, emphasis if self.settings.band else None)
        data = Samples.of(f / f[-1], measure, self.tol, self.dc.held, self.settings.passivity != "off")
        quality = self.chosen.quality
        return replace(
            data, undersampled=quality.turn > COARSE_TURN, active=quality.gain.max() > 1, half_turns=quality.order
        )

    def named(self) -> Samples:
        return self._samples(WEIGHTS[self.settings.weight](self.chosen.f / self.chosen.f[-1], self.chosen.s))

    @cached_property
    def _norm(self) -> Norm:
        return self._on_rows(WEIGHTED_ROWS).norm()

    def for_any_load(self, poles: int, power: float = 1.0) -> Samples:
        norm = replace(self._norm, weight=self._norm.weight**power)
        if len(norm.weight) * poles > SEPARATE_UNKNOWNS:
            norm = Norm(np.sqrt((norm.weight**2).mean(0))[None])
        return self._samples(norm)

    def aimed(self, data: Samples, tol: float, margin: float = 1.0, uses: Uses | None = None) -> Samples:
        """The same samples, on which an error of `tol` also means that each aim is met with this `margin`."""
        allowed = defaultdict(lambda: margin, transfer=margin * OTHER_LOADS)
        return replace(data, measure=replace(data.measure, uses=uses or self._steering, tol=tol, allowed=allowed))

    def keeping(self, data: Samples, model: System, tuning: Tuning) -> tuple[Samples, float]:
        """The same, and its tolerance, for keeping what `model` has reached."""
        response = data.response(model)
        error = data.measure.plain(response) if self.in_use else data.measure.residual(response)[0]
        tol = self.rms_aim if error <= self.rms_aim else tuning.rms_slack * error
        if not self.in_use:
            return data, tol
        measure = self.aimed(data, tol, tuning.margin).measure
        least = defaultdict(
            lambda: tuning.margin, dict.fromkeys(("transfer", "coupling", "coupling_mixed_mode"), SPARE)
        )
        slack = defaultdict(lambda: tuning.miss_slack, loaded=tuning.impedance_slack)
        figures = self._steering.figures(response[measure.judged])
        allowed = {
            name: max(least[name], slack[name] * miss if miss > 1 else min(2 * miss, (1 + miss) / 2))
            for name, miss in misses_of(figures).items()
        } | {figure.name: np.inf for figure in figures if is_lost(figure)}
        return replace(data, measure=replace(measure, allowed=allowed)), tol
