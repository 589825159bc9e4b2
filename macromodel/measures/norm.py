"""The quadratic norm that every solve minimises."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, as_complex, as_real, by_entry
from ..models.gramian import Gramian, gramian_from_sums
from ..models.rational import Rational
from ..resources import PARALLEL_WORK, in_parallel

MANY_POLES = 150  # from this many poles on, a gramian is quicker to find from its sums


@dataclass(frozen=True, eq=False)
class WeightedNorm:
    """Σ |weight (Qᵀ ΔS Q)|² over the entries and samples."""

    weight: Real  # (1 or entries, samples)
    modes: Real | None = None  # the orthogonal Q, where it is not the identity

    @property
    def shared(self) -> bool:
        """Whether all entries have the same weights, so that one factorisation serves them all."""
        return len(self.weight) == 1

    @cached_property
    def squares(self) -> Real:
        return self.weight**2

    @cached_property
    def typical(self) -> Real:
        """One weight for each sample: the geometric mean over the entries."""
        return self.weight[0] if self.shared else np.exp(np.log(self.weight).mean(0))

    def entries(self, s: Complex) -> Complex:
        """Turn matrices into the modes, and return them as (entries, samples)."""
        h = by_entry(s)
        if self.modes is None:
            return h
        half = (self.modes.T @ as_real(h).reshape(len(self.modes), -1)).reshape(*self.modes.shape, -1)
        return as_complex((self.modes.T @ half).reshape(len(h), -1))

    def into_modes(self, model: Rational) -> Rational:
        return model if self.modes is None else model.rotated(self.modes)

    def out_of_modes(self, model: Rational) -> Rational:
        return model if self.modes is None else model.rotated(self.modes.T)

    def profile(self, squares: Real) -> Real:
        """The weighted sum at each sample of squared errors (entries, samples)."""
        return squares.sum(0) * self.squares[0] if self.shared else (squares * self.squares).sum(0)

    def gramian(self, poles: Complex, phi: Complex) -> Gramian:
        """The gramian of the basis `phi` of these poles, under these weights."""
        if self.shared and len(poles) < MANY_POLES:
            return Gramian(sampled_gramian(phi, self.weight[0]))
        sums = self.squares @ np.ascontiguousarray(phi.real).T
        return Gramian(gramian_from_sums(poles, sums[0])) if self.shared else Gramian(sums, False)

    def subset(self, index: Index) -> WeightedNorm:
        return replace(self, weight=self.weight[:, index])

    def transposed(self) -> WeightedNorm:
        ports = math.isqrt(len(self.weight))
        return replace(self, weight=self.weight.reshape(ports, ports, -1).transpose(1, 0, 2).reshape(self.weight.shape))


def sampled_gramian(phi: Complex, weight: Real) -> Real:
    def part(points: slice) -> Real:
        weighted = as_real(phi[:, points] * weight[points])
        return weighted @ weighted.T

    if len(phi) * phi.size < 3 * PARALLEL_WORK:
        return part(slice(None))
    return np.add(*in_parallel(part, [slice(len(weight) // 2), slice(len(weight) // 2, None)]))
