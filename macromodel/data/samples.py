"""The data as the numerical stages see them: scaled, weighted, and able to judge a model."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, clipped, evenly, gain, power
from ..models.poles import basis
from ..models.rational import Rational

WORST_ENTRY = 5.0  # one entry's rms may reach this multiple of the tolerance
DC_WEIGHT = (1e3, 1e4)  # between these, a held 0 Hz row outweighs all other samples together a thousandfold
DC_MARGIN = 1e-7  # how far inside the passive set a held 0 Hz row is placed


@dataclass(frozen=True, eq=False)
class Samples:
    omega: Real  # rising, in units of the highest
    s: Complex  # (samples, ports, ports)
    weight: Real  # (samples,), or (entries, samples) where entries differ
    hold_dc: bool = False
    reciprocal: bool = False  # fit the symmetric part only
    passive: bool = True  # the model is going to be made passive
    _kept: dict[bytes, Complex] = field(default_factory=dict, repr=False)

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    @cached_property
    def entries(self) -> Complex:
        """The data as (entries, samples)."""
        return np.ascontiguousarray(self.s.reshape(len(self.s), -1).T)

    @cached_property
    def target(self) -> Complex:
        """What least squares aims at, as (entries, samples)."""
        s = (self.s + self.s.mT) / 2 if self.reciprocal else self.s.copy()
        if self.hold_dc:
            s[0] = clipped(s[:1].real, 1 - DC_MARGIN)[0] if self.passive else s[0].real
        return np.ascontiguousarray(s.reshape(len(s), -1).T)

    @cached_property
    def pull(self) -> Real:
        """The least-squares weights: `weight`, with a held 0 Hz row made heavy."""
        pull = self.weight.copy()
        if self.hold_dc:
            pull[..., 0] = np.maximum(pull[..., 0], np.clip(30 * np.sqrt(self.s.size), *DC_WEIGHT))
        return pull

    @cached_property
    def spacing(self) -> Real:
        return np.gradient(self.omega)

    @cached_property
    def gain(self) -> Real:
        return gain(self.s)

    @cached_property
    def floor(self) -> float:
        """The rms distance to the nearest passive data: no passive model can come closer."""
        active = self.s[self.gain > 1]
        if not self.passive or not len(active):
            return 0.0
        return float(np.sqrt(power(active - clipped(active, 1.0)).sum() / self.s.size))

    def basis(self, poles: Complex) -> Complex:
        """The basis at the samples. The last one is kept, since solving, enforcing and judging all ask for it."""
        if (key := poles.tobytes()) not in self._kept:
            self._kept.clear()
            self._kept[key] = basis(poles, self.omega)
        return self._kept[key]

    def remainder(self, model: Rational) -> Complex:
        """The data less the model, as (entries, samples)."""
        return self.entries - model.on(self.basis(model.poles)).reshape(len(self.omega), -1).T

    def misfit(self, model: Rational) -> Real:
        return power(self.remainder(model))

    def error(self, misfit: Real) -> float:
        """The one figure that the order search holds against the tolerance."""
        by_entry = misfit.mean(1)
        weighted = (misfit.mean(0) if self.weight.ndim == 1 else misfit) * self.weight**2
        return float(np.sqrt(max(by_entry.mean(), by_entry.max() / WORST_ENTRY**2, weighted.mean())))

    def subset(self, index: Index) -> Samples:
        held = self.hold_dc and index[0] == 0
        return Samples(self.omega[index], self.s[index], self.weight[..., index], held, self.reciprocal, self.passive)

    def thinned(self, count: int) -> Samples:
        """About `count` evenly chosen samples, or all where that would save little."""
        return self if len(self.omega) < 2 * count else self.subset(evenly(len(self.omega), count))

    @cached_property
    def transposed(self) -> Samples:
        weight = self.weight
        if weight.ndim == 2:
            weight = weight.reshape(self.ports, self.ports, -1).transpose(1, 0, 2).reshape(weight.shape)
        return Samples(self.omega, self.s.mT, weight, self.hold_dc, self.reciprocal, self.passive, self._kept)
