"""Common poles whose residues are polynomials in some parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Real, chunks
from .poles import basis
from .rational import Rational

WIDE = 8.0  # a range whose ends differ by this factor may get a logarithmic axis
OVERLAP = 0.08  # how far each half of a split range reaches past the middle, on the scale of -1 to 1


def chebyshev_nodes(count: int) -> Real:
    """The Chebyshev nodes, falling from near 1 to near -1. Polynomials below degree `count` are orthogonal on them."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def lattice(*axes: Real) -> Real:
    """List every combination of the axes' values, one a row, with the last axis the fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))


def polynomials(theta: Real, powers: Index) -> Real:
    """Evaluate products of Chebyshev polynomials, as (values, terms)."""
    return np.prod(
        [np.polynomial.chebyshev.chebvander(x, own.max())[:, own] for x, own in zip(theta.T, powers.T, strict=True)], 0
    )


def mean_squares(powers: Index) -> Real:
    """The mean square of each product of polynomials, over the nodes."""
    return 0.5 ** np.count_nonzero(powers, axis=1)


def to_coefficients(theta: Real, powers: Index) -> Real:
    """The matrix that turns values at the Chebyshev nodes `theta` into the coefficients of these `powers`."""
    return polynomials(theta, powers).T / mean_squares(powers)[:, None] / len(theta)


@dataclass(frozen=True, eq=False)
class Axis:
    """A parameter's range, and how it maps onto [-1, 1]."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def of(cls, values: Real) -> Axis:
        """The axis for these values. It is logarithmic where they span a decade or so, and lie more evenly that way."""
        levels = np.unique(values)
        plain = cls(float(levels[0]), float(levels[-1]))
        return min(plain, plain.by_span(), key=lambda axis: np.diff(axis.theta(levels)).max())

    def by_span(self) -> Axis:
        """The same range, with a logarithmic axis if it spans a decade or so."""
        return replace(self, log=0 < WIDE * self.low <= self.high)

    def halves(self) -> tuple[Axis, Axis]:
        """Split the range into two halves that overlap a little."""
        return replace(self, high=self.value(OVERLAP)), replace(self, low=self.value(-OVERLAP))

    @property
    def ends(self) -> tuple[float, float]:
        """The two ends of the range, as logarithms on a logarithmic axis."""
        return (math.log10(self.low), math.log10(self.high)) if self.log else (self.low, self.high)

    def theta(self, value: Real) -> Real:
        low, high = self.ends
        return 2 * ((np.log10(value) if self.log else value) - low) / (high - low) - 1

    def value(self, theta: float) -> float:
        along = self.ends[0] + (theta + 1) / 2 * (self.ends[1] - self.ends[0])
        return float(10**along if self.log else along)


@dataclass(frozen=True, eq=False)
class Face:
    """A limit on several parameters together: the sum of their weighted values must not pass it."""

    weights: dict[str, float]
    limit: float
    logs: frozenset[str]  # those that enter by their logarithm

    def room(self, values: Mapping[str, float]) -> float:
        """How far inside the limit these values lie. Parameters that are left out count as zero."""
        given = ((name, weight) for name, weight in self.weights.items() if name in values)
        return self.limit - sum(
            w * (math.log10(values[name]) if name in self.logs else values[name]) for name, w in given
        )

    def given(self, values: Mapping[str, float]) -> Face:
        """The limit on the other parameters."""
        return Face({name: w for name, w in self.weights.items() if name not in values}, self.room(values), self.logs)


def linear_axes(values: Real) -> list[Axis]:
    """A linear axis for each column of `values`."""
    return [Axis(float(column.min()), float(column.max())) for column in values.T]


def values_at(theta: Iterable[float], axes: Mapping[str, Axis]) -> dict[str, float]:
    return {name: axis.value(x) for (name, axis), x in zip(axes.items(), theta, strict=True)}


def middle_values(axes: Mapping[str, Axis]) -> dict[str, float]:
    return {name: (axis.low + axis.high) / 2 for name, axis in axes.items()}


def scaled_values(values: Real, axes: Iterable[Axis]) -> Real:
    """Map values onto [-1, 1]. Their last index counts the parameters."""
    return np.stack([axis.theta(values[..., k]) for k, axis in enumerate(axes)], -1)


@dataclass(frozen=True, eq=False)
class ParametricRational:
    """S(s, θ) = Σ T(θ)[k] φ(s)[n] terms[k, n], for each parameter θ scaled to [-1, 1]."""

    poles: Complex
    powers: Index  # (polynomials, parameters): the degrees
    terms: Real  # (polynomials, poles + 1, ports, ports)

    @property
    def ports(self) -> int:
        return self.terms.shape[-1]

    @property
    def degrees(self) -> list[int]:
        return self.powers.max(0).tolist()

    def scaled(self, factor: float) -> ParametricRational:
        return replace(self, terms=factor * self.terms)

    def part(self, terms: Real) -> Rational:
        return Rational(self.poles, terms[:-1], terms[-1])

    def member(self, theta: Real) -> Rational:
        return self.part(np.tensordot(polynomials(theta[None], self.powers)[0], self.terms, 1))

    def over(self, omega: Real, theta: Real) -> Complex:
        """Evaluate S at every frequency for every row of `theta`, as (frequencies, values, ports, ports)."""
        parts = np.tensordot(basis(self.poles, omega), self.terms, (0, 1)).reshape(len(omega), len(self.terms), -1)
        return (polynomials(theta, self.powers) @ parts).reshape(len(omega), len(theta), self.ports, self.ports)

    def at(self, points: Real) -> Complex:
        """Evaluate S at points. Each row is a frequency, and then the parameters."""
        responses = []
        for some in chunks(points, len(self.terms) * self.ports**2):
            parts = np.tensordot(basis(self.poles, some[:, 0]), self.terms, (0, 1))
            responses.append(np.einsum("ak,akij->aij", polynomials(some[:, 1:], self.powers), parts))
        return np.concatenate(responses)


@dataclass(frozen=True, eq=False)
class Piece:
    axes: dict[str, Axis]
    model: ParametricRational


@dataclass(frozen=True, eq=False)
class Pieces:
    """Models for rising stretches of the parameter `split`. Where two overlap, one fades out as the other fades in.

    That mix is convex, so it is passive if they are (Xiao, §5.3.8).
    """

    each: list[Piece]
    split: str

    @property
    def degree(self) -> int:
        return max(max(piece.model.degrees) for piece in self.each)

    @property
    def overlaps(self) -> list[tuple[float, float]]:
        return [(after.axes[self.split].low, before.axes[self.split].high) for before, after in pairwise(self.each)]

    def member(self, values: Mapping[str, float]) -> Rational:
        ramps = [np.clip((values[self.split] - low) / (high - low), 0, 1) for low, high in self.overlaps]
        parts = [
            piece.model.member(
                np.clip(scaled_values(np.array([*map(values.get, piece.axes)]), piece.axes.values()), -1, 1)
            )
            for piece in self.each
        ]
        parts = [part.scaled(share) for part, share in zip(parts, -np.diff([1, *ramps, 0]), strict=True)]
        poles, c = (np.concatenate([getattr(part, name) for part in parts]) for name in ("poles", "c"))
        return Rational(poles, c, np.sum([part.d for part in parts], 0))
