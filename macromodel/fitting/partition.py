"""Which samples go into a Loewner pencil, on which side, and in which directions."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, by_entry, concat, equal_share_indices, sorted_unique
from ..solve.pencil import TangentialData
from ..solve.samples import Samples


def pick_samples(data: Samples, count: int, profile: Real | None = None) -> Index:
    """Choose about `count` samples above DC: half evenly, and half where the data move or `profile` is large."""
    live = np.flatnonzero(data.omega > 0)
    if count >= len(live):
        return live
    if profile is None:
        profile = concat(0, np.sqrt(abs_squared(np.diff(by_entry(data.s)[:: 1 + data.ports**2 // 64])).sum(0)))
    mass = profile[live] / max(profile[live].sum(), TINY) + 1 / len(live)
    return live[sorted_unique(equal_share_indices(np.minimum(mass, 2 / count), count), [0, len(live) - 1])]


def split_samples(chosen: Index, partition: str) -> tuple[Index, Index]:
    """Divide the samples between the left and the right side of a pencil."""
    if partition == "split":
        return chosen[len(chosen) // 2 :], chosen[: len(chosen) // 2]
    return chosen[1::2], chosen[0::2]


def directions(kind: str, samples: int, each: int, ports: int, seed: int) -> Real:
    """Choose `each` orthonormal directions for every sample, as (samples, each, ports)."""
    if kind == "random":
        return np.linalg.qr(np.random.default_rng([0, seed]).normal(size=(samples, ports, each)))[0].mT
    return np.eye(ports)[np.arange(samples * each).reshape(samples, each) % ports]


def tangential(omega: Real, s: Complex, along: Real, left: bool, slopes: Complex | None = None) -> TangentialData:
    """Build tangential data, scaled by the root of each sample's share of the band.

    The Loewner matrix is then a quadrature of the Hankel operator, so its singular values are on the scale of S on any
    grid.
    """
    ports = s.shape[1]
    share = np.gradient(omega) if len(omega) > 1 else omega
    along = along * np.sqrt(share * ports / along.shape[1] / (2 * np.pi))[:, None, None]

    def seen(matrices: Complex) -> Complex:
        return (along @ (matrices if left else matrices.mT)).reshape(-1, ports)

    return TangentialData(
        np.repeat(1j * omega, along.shape[1]),
        along.reshape(-1, ports),
        seen(s),
        None if slopes is None else seen(slopes),
    )


def side(data: Samples, index: Index, along: Real, left: bool) -> TangentialData:
    return tangential(data.omega[index], data.goal(index), along, left)
