"""The arrays that every numerical kernel takes: frequencies, S and weights, with what is known beforehand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Complex, Index, Real, abs_squared, by_entry, clip_singular_values, count, gain, rms
from ..measures.norm import WeightedNorm
from ..models.conversions import STRONG
from ..models.network import System
from ..models.poles import basis
from .placement import LARGE_WEIGHT, PoleRegion

LEAST_DC_WEIGHT = 1e3  # the least weight of a 0 Hz point that is held
MOST_DC_WEIGHT = 1e4  # and the largest; between the two, it outweighs all other points a thousandfold
DC_MARGIN = 1e-7  # how far inside the passive set a held 0 Hz point is placed
RECIPROCAL_SHARE = 0.3  # data are fitted as reciprocal if their asymmetry is below this share of the tolerance
WORST_ENTRY = 5.0  # one entry's rms error may reach this multiple of the tolerance
GAP = 6.0  # the strong entries may be this many tolerances off at the points that fill a gap below the sweep


@dataclass(frozen=True, eq=False)
class Samples:
    omega: Real  # (samples,), rising, in units of the highest
    s: Complex  # (samples, ports, ports)
    norm: WeightedNorm  # that least squares minimises
    assumed: int = 0  # the first so many samples are not the file's: they count in the norm alone
    emphasis: Real | None = None  # (samples,): how much each counts in the plain rms, where not all alike
    hold_dc: bool = False  # the first sample is at 0 Hz, and must be met exactly
    reciprocal: bool = False  # fit the symmetric part only
    passive: bool = True  # the model is going to be made passive
    undersampled: bool = False  # no sample can be told from its neighbours, so withholding some shows nothing
    active: bool = True  # some samples may have a gain above one
    half_turns: int = 0  # of the busiest entry: a rough count of the poles to expect
    stand_in: Complex | None = None  # a model's response, which least squares aims at in place of `s`

    @classmethod
    def unweighted(cls, omega: Real, s: Complex) -> Samples:
        return cls(omega, s, WeightedNorm(np.ones((1, len(omega)))))

    def reciprocal_within(self, tol: float) -> Samples:
        """These samples, marked as reciprocal if their asymmetry is a small share of `tol`."""
        norm, skew = self.norm, self.norm.entries(self.s - self.s.mT)
        allowed = RECIPROCAL_SHARE * tol * min(1.0, 10 * rms(self.s))  # weak data keep their asymmetry
        if max(rms(skew), rms(skew * norm.weight)) > 2 * allowed:
            return self
        return replace(self, norm=replace(norm, weight=(norm.weight + norm.transposed().weight) / 2), reciprocal=True)

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    @cached_property
    def has_large_weights(self) -> bool:
        """Whether some of the file's points must be met far more closely than the tolerance."""
        return bool(self.norm.weight[:, self.assumed :].max() > LARGE_WEIGHT)

    @cached_property
    def region(self) -> PoleRegion:
        return PoleRegion.of(self.omega, self.s, self.norm.weight)

    def goal(self, points: Index | slice) -> Complex:
        """The matrices that least squares aims at."""
        s = (self.s if self.stand_in is None else self.stand_in)[points]
        s = (s + s.mT) / 2 if self.reciprocal else s.copy()
        if self.hold_dc and (at_dc := self.omega[points] == 0).any():
            s[at_dc] = clip_singular_values(s[at_dc].real, 1 - DC_MARGIN) if self.passive else s[at_dc].real
        return s

    @cached_property
    def target(self) -> Complex:
        """The matrices that least squares aims at, in the norm's modes, as (entries, samples)."""
        return self.norm.entries(self.goal(slice(None)))

    @cached_property
    def held_norm(self) -> WeightedNorm:
        """The norm, with a held 0 Hz point made heavy."""
        weight = self.norm.weight.copy()
        if self.hold_dc:
            weight[:, 0] = np.maximum(
                10 * weight[:, 0], np.clip(30 * np.sqrt(self.s.size), LEAST_DC_WEIGHT, MOST_DC_WEIGHT)
            )
        return replace(self.norm, weight=weight)

    @cached_property
    def spacing(self) -> Real:
        return np.gradient(self.omega)

    @cached_property
    def floor(self) -> float:
        """The rms distance to the nearest passive data: no passive model can come closer."""
        points = np.flatnonzero(gain(self.s) > 1) if self.passive and self.active else np.empty(0, int)
        active = self.s[points]
        excess = np.sqrt(np.maximum(np.linalg.eigvalsh(active.conj().mT @ active), 1)) - 1
        weight = 1 if self.emphasis is None else self.emphasis[points, None]
        return float(np.linalg.norm(weight * excess) / np.sqrt(self.s.size))

    @cached_property
    def basis(self) -> Callable[[Complex], Complex]:
        """From poles to their basis at the samples. The last is cached: solving, enforcing and judging all need it."""
        omega = self.omega
        of_bytes = lru_cache(1)(lambda poles: basis(np.frombuffer(poles, complex), omega))
        return lambda poles: of_bytes(poles.astype(complex).tobytes())

    def response(self, model: System) -> Complex:
        return model.sampled(self.omega, self.basis)

    @cached_property
    def _entries(self) -> Complex:
        """The data in the layout that a model's response has, so that no error needs a transposition."""
        return by_entry(self.s)

    def _plain_rms(self, squares: Real) -> float:
        squares = squares if self.emphasis is None else squares * self.emphasis**2
        each = squares[:, self.assumed :].mean(1)
        strong = abs(self.s[0].ravel()) > STRONG
        gap = squares[strong, : self.assumed].mean() / GAP**2 if self.assumed > 1 and strong.any() else 0
        return float(max(each.mean(), each.max() / WORST_ENTRY**2, gap) ** 0.5)

    def plain_rms(self, response: Complex) -> float:
        """The rms error without the norm's weights, or a share of the worst entry's where that is more."""
        return self._plain_rms(abs_squared(self._entries - by_entry(response)))

    def residual_and_profile(self, response: Complex) -> tuple[float, Real]:
        """The larger of the plain and the weighted rms error, and the weighted squared error at each sample."""
        gap = self._entries - by_entry(response)
        squares = abs_squared(gap)
        turned = squares if self.norm.modes is None else abs_squared(self.norm.entries(gap.T.reshape(response.shape)))
        profile = self.norm.profile(turned)
        return max(self._plain_rms(squares), float(profile.sum() / squares.size) ** 0.5), profile

    def residual(self, model: System) -> float:
        return self.residual_and_profile(self.response(model))[0]

    def subset(self, index: Index) -> Samples:
        return replace(
            self,
            omega=self.omega[index],
            s=self.s[index],
            norm=self.norm.subset(index),
            assumed=min(count(index < self.assumed), len(index) - 1),
            emphasis=None if self.emphasis is None else self.emphasis[index],
            hold_dc=self.hold_dc and index[0] == 0,
            stand_in=None if self.stand_in is None else self.stand_in[index],
        )

    def aiming_at(self, model: System) -> Samples:
        """The same samples, but least squares follows `model`. Errors are still those against the data."""
        response = self.response(model)
        if self.hold_dc:
            response[0] = self.s[0]
        return replace(self, stand_in=response)

    @cached_property
    def transposed(self) -> Samples:
        stand_in = None if self.stand_in is None else self.stand_in.mT
        return replace(self, s=self.s.mT, norm=self.norm.transposed(), stand_in=stand_in)
