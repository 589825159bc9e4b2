"""The one definition of error that fitting, reduction, enforcement and the gates share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, gain, power
from .norm import Norm
from .plain import errors
from .weights import WEIGHTS

WORST_ENTRY = 5.0  # one entry's rms may reach this multiple of the tolerance


@dataclass(frozen=True, eq=False)
class Measure:
    s: Complex  # the data, (samples, ports, ports)
    norm: Norm

    @classmethod
    def named(cls, weight: str, omega: Real, s: Complex) -> Measure:
        return cls(s, Norm(np.atleast_2d(WEIGHTS[weight](omega, s))))

    @cached_property
    def entries(self) -> Complex:
        return by_entry(self.s)

    @cached_property
    def gain(self) -> Real:
        return gain(self.s)

    def judge(self, response: Complex) -> tuple[float, Real]:
        """The figure to hold against the tolerance, and the weighted squared error at each sample."""
        squares = power(self.entries - response.reshape(len(response), -1).T)
        each, profile = squares.mean(1), self.norm.profile(squares)
        return float(np.sqrt(max(each.mean(), each.max() / WORST_ENTRY**2, profile.mean() / len(each)))), profile

    def error(self, response: Complex) -> float:
        return self.judge(response)[0]

    def figures(self, response: Complex) -> dict[str, float]:
        """The report's `error`, which the gates read."""
        return errors(response, self.s, self.gain.max())

    def subset(self, index: Index) -> Measure:
        return Measure(self.s[index], self.norm.subset(index))

    def transposed(self) -> Measure:
        return Measure(self.s.mT, self.norm.transposed())
