"""The data as the numerical stages see them: scaled, with their measure, and with what is known beforehand."""

from __future__ import annotations

from dataclasses import field, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, clip_singular_values, even_indices, gain, rms, sorted_unique
from ..measures.measure import ErrorMeasure
from ..measures.norm import WeightedNorm
from ..models.network import System
from ..models.poles import basis
from ..records import frozen
from .placement import LARGE_WEIGHT, PoleRegion

LEAST_DC_WEIGHT = 1e3  # between these two, a held 0 Hz row outweighs all other samples together a thousandfold
MOST_DC_WEIGHT = 1e4
HELD = 10.0  # and it has at least this many times its own weight
DC_MARGIN = 1e-7  # how far inside the passive set a held 0 Hz row is placed
RECIPROCAL_SHARE = 0.3  # of the tolerance; less asymmetry than this is not worth modelling


@frozen
class Samples:
    omega: Real  # rising, in units of the highest
    measure: ErrorMeasure
    hold_dc: bool = False
    reciprocal: bool = False  # fit the symmetric part only
    passive: bool = True  # the model is going to be made passive
    undersampled: bool = False  # no row can be told from its neighbours, so withholding some shows nothing
    active: bool = True  # some rows may have a gain above one
    half_turns: int = 0  # of the busiest entry: a rough count of the poles to expect
    stand_in: Complex | None = None  # a model's response, which least squares aims at in place of the data
    _kept: dict[bytes, Complex] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, omega: Real, measure: ErrorMeasure, tol: float, hold_dc: bool, passive: bool) -> Samples:
        s, norm = measure.s, measure.norm
        skew = norm.entries(s - s.mT)
        allowed = RECIPROCAL_SHARE * tol * min(1.0, 10 * rms(s))  # weak data keep their asymmetry
        if reciprocal := max(rms(skew), rms(skew * norm.weight)) <= 2 * allowed:
            measure = replace(measure, norm=replace(norm, weight=(norm.weight + norm.transposed().weight) / 2))
        return cls(omega, measure, hold_dc, reciprocal, passive)

    @property
    def s(self) -> Complex:
        return self.measure.s

    @property
    def norm(self) -> WeightedNorm:
        return self.measure.norm

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    @cached_property
    def has_large_weights(self) -> bool:
        """Whether some of the file's rows must be met far more closely than the tolerance."""
        return bool(self.norm.weight[:, self.measure.assumed :].max() > LARGE_WEIGHT)

    @cached_property
    def region(self) -> PoleRegion:
        return PoleRegion.of(self.omega, self.s, self.norm.weight)

    def goal(self, rows: Index | slice) -> Complex:
        """The matrices that least squares aims at."""
        s = (self.s if self.stand_in is None else self.stand_in)[rows]
        s = (s + s.mT) / 2 if self.reciprocal else s.copy()
        if self.hold_dc and (at_dc := self.omega[rows] == 0).any():
            s[at_dc] = clip_singular_values(s[at_dc].real, 1 - DC_MARGIN) if self.passive else s[at_dc].real
        return s

    @cached_property
    def target(self) -> Complex:
        """The matrices that least squares aims at, in the norm's modes, as (entries, samples)."""
        return self.norm.entries(self.goal(slice(None)))

    @cached_property
    def held_norm(self) -> WeightedNorm:
        """The norm, with a held 0 Hz row made heavy."""
        weight = self.norm.weight.copy()
        if self.hold_dc:
            weight[:, 0] = np.maximum(
                HELD * weight[:, 0], np.clip(30 * np.sqrt(self.s.size), LEAST_DC_WEIGHT, MOST_DC_WEIGHT)
            )
        return replace(self.norm, weight=weight)

    @cached_property
    def spacing(self) -> Real:
        return np.gradient(self.omega)

    @cached_property
    def _excess(self) -> tuple[Index, Real]:
        """The rows where a passive model must differ, and how far their singular values pass one."""
        rows = np.flatnonzero(gain(self.s) > 1) if self.passive and self.active else np.empty(0, int)
        active = self.s[rows]
        return rows, np.sqrt(np.maximum(np.linalg.eigvalsh(active.conj().mT @ active), 1)) - 1

    @property
    def plain_floor(self) -> float:
        """The rms distance to the nearest passive data: no passive model can come closer."""
        return float(np.linalg.norm(self._excess[1]) / np.sqrt(self.s.size))

    @cached_property
    def floor(self) -> float:
        """The distance to passive data in the measure, which the search goes by."""
        rows, excess = self._excess
        weight = 1 if self.measure.judges else self.norm.weight[:, rows].min(0)[:, None]
        return max(self.plain_floor, float(np.linalg.norm(weight * excess) / np.sqrt(self.s.size)))

    def basis(self, poles: Complex) -> Complex:
        """The basis at the samples. The last one is kept, since solving, enforcing and judging all ask for it."""
        if (key := poles.tobytes()) not in self._kept:
            self._kept.clear()
            self._kept[key] = basis(poles, self.omega)
        return self._kept[key]

    def response(self, model: System) -> Complex:
        return model.sampled(self.omega, self.basis)

    def error(self, model: System, screen_only: bool = False) -> float:
        return self.measure.error(self.response(model), screen_only)

    def residual(self, model: System) -> float:
        return self.measure.residual(self.response(model))[0]

    def subset(self, index: Index) -> Samples:
        held = self.hold_dc and index[0] == 0
        stand_in = None if self.stand_in is None else self.stand_in[index]
        measure = self.measure.subset(index)
        return replace(self, omega=self.omega[index], measure=measure, hold_dc=held, stand_in=stand_in, _kept={})

    def aiming_at(self, model: System) -> Samples:
        """The same samples, but least squares follows `model`. Errors are still those against the data."""
        response = self.response(model)
        if self.hold_dc:
            response[0] = self.s[0]
        return replace(self, stand_in=response)

    def thinned(self, count: int) -> Samples:
        """Keep about `count` evenly chosen samples and those of the aims, or all where that would save little."""
        judged = self.measure.screened
        index = sorted_unique(0, judged, even_indices(len(self.omega), count if count > len(judged) else 0))
        return self if len(self.omega) < 1.5 * len(index) else self.subset(index)

    @cached_property
    def transposed(self) -> Samples:
        stand_in = None if self.stand_in is None else self.stand_in.mT
        return replace(self, measure=self.measure.transposed(), stand_in=stand_in)
