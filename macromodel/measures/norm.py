"""The quadratic norm that every solve minimises."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real, paired


@dataclass(frozen=True, eq=False)
class Norm:
    """Σ |weight ΔS|² over the entries and samples."""

    weight: Real  # (1 or entries, samples)

    @property
    def shared(self) -> bool:
        """Whether all entries have the same weights, so that one factorisation serves them all."""
        return len(self.weight) == 1

    @property
    def typical(self) -> Real:
        """One weight for each sample: the geometric mean over the entries."""
        return self.weight[0] if self.shared else np.exp(np.log(self.weight).mean(0))

    def profile(self, squares: Real) -> Real:
        """The weighted sum at each sample of squared errors (entries, samples)."""
        return squares.sum(0) * self.weight[0] ** 2 if self.shared else (squares * self.weight**2).sum(0)

    def gramian(self, phi: Complex) -> Real:
        """Σ w² Re(φ φᴴ) over the samples: one matrix if the weights are shared, or else one for each entry."""
        found = [sampled_gramian(phi, row) for row in self.weight]
        return found[0] if self.shared else np.array(found)

    def subset(self, index: Index) -> Norm:
        return Norm(self.weight[:, index])

    def transposed(self) -> Norm:
        ports = math.isqrt(len(self.weight))
        return Norm(self.weight.reshape(ports, ports, -1).transpose(1, 0, 2).reshape(self.weight.shape))


def sampled_gramian(phi: Complex, weight: Real) -> Real:
    weighted = paired(phi * weight)
    return weighted @ weighted.T
