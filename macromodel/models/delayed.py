"""A small bank of damped poles behind a tapped delay line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from ..arrays import CACHED, Complex, Index, Real, as_complex, as_real, chunks, gain, sorted_unique
from ..errors import MacromodelError
from .poles import adapted_grid, basis, complex_form

MOMENTS = 24  # terms of the expansion in 1/s that bounds the gain above the poles


@dataclass(frozen=True, eq=False)
class DelayLineModel:
    """S(s) = Σ exp(-s tap step) gains[tap] φ(s), over the taps in use and the poles' real basis φ.

    Every input drives its own copy of the poles. There is no constant term, so the gain fades beyond them.
    """

    poles: Complex
    step: float
    taps: Index  # rising whole numbers
    gains: Real  # (taps, poles, ports, ports)

    @property
    def ports(self) -> int:
        return self.gains.shape[-1]

    @property
    def states(self) -> int:
        return len(self.poles) * self.ports

    @property
    def stable(self) -> bool:
        return bool(np.all(self.poles.real < 0))

    @property
    def longest(self) -> float:
        return float(self.step * self.taps.max(initial=0))

    def output_taps(self, port: int) -> Index:
        """The taps at which that output's line has a node: its end, and wherever something is fed in."""
        return sorted_unique(0, self.taps[self.gains[:, :, port].any((1, 2))])

    @property
    def lines(self) -> int:
        return sum(len(self.output_taps(port)) - 1 for port in range(self.ports))

    def scaled(self, factor: float) -> DelayLineModel:
        return replace(self, gains=factor * self.gains)

    def state_space(self) -> NoReturn:
        raise MacromodelError("a model with delay lines has no state-space form; fit it with --delay off")

    @cached_property
    def _atoms(self) -> tuple[Index, Index, Real, Index]:
        """The tap and the pole of each atom in use, the gains (distinct entries, atoms), and each entry's row there."""
        tap, pole = np.nonzero(self.gains.any((2, 3)))
        gains = self.gains[tap, pole]
        index = np.arange(self.ports**2).reshape(self.ports, -1)
        index = np.where((gains == gains.mT).all(0), np.minimum(index, index.T), index)
        distinct, rows = np.unique(index.ravel(), return_inverse=True)
        return tap, pole, gains.reshape(len(tap), index.size).T[distinct], rows

    def part(self, rows: Index, columns: Index) -> DelayLineModel:
        return replace(self, gains=self.gains[:, :, rows[:, None], columns])

    def at(self, omega: Real) -> Complex:
        """Evaluate S. If `omega` has two columns, the poles see the first, and the lines the second."""
        response = np.empty((len(omega), self.ports**2), complex)
        tap, pole, gains, rows = self._atoms
        size = max(64, 4 * CACHED // max(len(tap), 1))
        for start in range(0, len(omega), size):
            some = omega[start : start + size].reshape(-1, omega.ndim)
            atoms = phases(some[:, -1], self.step, self.taps)[tap]
            atoms *= basis(self.poles, some[:, 0])[pole]
            response[start : start + size] = as_complex(gains @ as_real(atoms))[rows].T
        return response.reshape(-1, self.ports, self.ports)

    def sampled(self, omega: Real, basis_at: Callable[[Complex], Complex]) -> Complex:
        return self.at(omega)

    def _beyond(self, omega: Real) -> Real:
        """A bound on the gain at all frequencies from each of `omega` up, which must lie beyond the poles.

        It adds the sizes of the taps' parts, each expanded in 1/s with a bound on the remainder.
        """
        residues = np.einsum("kp,tkij->tpij", complex_form(self.poles), self.gains)
        powers = np.arange(MOMENTS)[:, None]
        moments = abs(np.einsum("mp,tpij->mtij", self.poles**powers, residues, optimize=True)).sum(1)
        size = abs(self.poles)[:, None]
        rest = (size / omega) ** MOMENTS / (omega - size)
        return gain(
            np.tensordot(omega ** (-1.0 - powers), moments, (0, 0)) + np.tensordot(rest, abs(residues).sum(0), (0, 0))
        )

    @cached_property
    def top(self) -> float:
        """The frequency from which the gain is below 0.99, whatever the phases of the taps are."""
        omega = abs(self.poles).max() * 1.1 ** np.arange(1, 200)
        below = self._beyond(omega) < 0.99
        return float(omega[below.argmax()]) if below.any() else np.inf

    @cached_property
    def envelope(self) -> tuple[Real, Real]:
        """A grid for the poles, and about the largest gain there under any phase of the lines."""
        omega, ports = adapted_grid(self.poles, 2.0), self.ports
        gains = np.zeros((len(self.poles), 4 * int(self.taps.max(initial=0)) + 4, ports, ports))
        gains[:, self.taps] = self.gains.swapaxes(0, 1)
        turned = np.fft.fft(gains, axis=1).reshape(len(gains), -1)
        phi = basis(self.poles, omega)[:-1].T
        sizes = (abs(some @ turned).reshape(len(some), -1, ports, ports) for some in chunks(phi, turned.shape[1]))
        return omega, np.sqrt(np.concatenate([(s.sum(2).max(2) * s.sum(3).max(2)).max(1) for s in sizes]))

    def grid(self, density: float) -> Real:
        """The frequencies up to `top`, with `density` of them for each half radian of the longest delay."""
        own = adapted_grid(self.poles, density)
        top = min(self.top, 20 * abs(self.poles).max())
        return sorted_unique(own[own < top], np.linspace(0, top, int(density * top * self.longest / 2) + 2))


def phases(omega: Real, step: float, taps: Index) -> Complex:
    """Compute exp(-jω step tap) as (taps, samples), from two short tables."""
    coarse, fine = np.divmod(taps, 16)
    turn = -1j * step * omega
    return (
        np.exp(np.outer(16 * np.arange(coarse.max(initial=0) + 1), turn))[coarse]
        * np.exp(np.outer(np.arange(16), turn))[fine]
    )
