"""A fitted impedance or admittance beside the S that it stands for, and the way back from such an S."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, chunks, even_indices, gain, loop_inverse
from ..models.network import System
from ..models.rational import Rational
from ..settings.record import MANY_PORTS
from ..solve.samples import DC_MARGIN

# Work is ngspice's time for one step, in units of one element's. tests/benchmarks/rails.py times both forms.
PRODUCT = 0.05  # of one product in its LU factorisation
SAME_POLE = 1e-7  # two poles that differ by less than this share of their size are one
NEGLIGIBLE = 1e-7  # an imaginary part below this share of a residue's largest entry is rounding
AGREES = 2e-7  # an immittance that is found from a saved model must give its S within this
POLE_ROUNDING = 1e-13  # the rounding of a pole at DC, over the top frequency, which widens that limit near DC
CHECKED_VALUES = 2**24  # that is checked on this many frequencies times entries


def low_rank_work(ports: int, rank: int) -> float:
    """A simulator's work for a residue of this rank, whose every direction is a node that all ports couple to."""
    return rank * (2 * ports + PRODUCT * ports**2)


def full_rank_work(ports: int) -> float:
    """A simulator's work for a residue that is written as a small filter at each port, and one matrix."""
    return (1 + PRODUCT) * ports**2 + 8 * ports


@dataclass(frozen=True, eq=False)
class Fraction:
    """`residue` / (s - pole), with the conjugate term of a complex pole."""

    pole: complex
    residue: Complex  # symmetric
    rank: int

    @property
    def phase(self) -> complex | None:
        """The factor that leaves a real matrix, as a lossless section has. None if there is none."""
        largest = self.residue.flat[abs(self.residue).argmax()]
        phase = complex(largest / abs(largest)) if self.pole.imag else 1
        return phase if abs((self.residue / phase).imag).max() <= NEGLIGIBLE * abs(largest) else None

    @property
    def is_full(self) -> bool:
        """Whether it is quicker with a filter at each port. A pole at DC must have no state that nothing sees."""
        ports = len(self.residue)
        return abs(self.pole) > SAME_POLE**2 and full_rank_work(ports) < low_rank_work(ports, self.rank)

    @property
    def work(self) -> float:
        ports = len(self.residue)
        one = full_rank_work(ports) if self.is_full else low_rank_work(ports, self.rank)
        return one if self.phase is not None else 2 * one


@dataclass(frozen=True, eq=False)
class ImmittanceModel:
    """`direct` + Σ `fractions`, in units of the references, behind an attenuator of 1 - `DC_MARGIN`."""

    direct: Real
    fractions: list[Fraction]
    sign: int  # 1 for an impedance, and -1 for an admittance
    system: Rational  # the same in S

    @property
    def work(self) -> float:
        return full_rank_work(ports := len(self.direct)) + PRODUCT * ports**3 / 3 + sum(f.work for f in self.fractions)

    @property
    def work_in_s(self) -> float:
        assert self.system.b is not None
        couplings = np.count_nonzero(self.system.b) + np.count_nonzero(self.system.c) + self.direct.size
        return couplings + PRODUCT * self.direct.size * (self.system.states + len(self.direct))

    def scattering_at(self, omega: Real) -> Complex:
        s = 1j * omega[:, None]
        poles = np.array([each.pole for each in self.fractions])
        residues = np.array([each.residue.ravel() for each in self.fractions])
        values = (1 / (s - poles)) @ residues + ((poles.imag != 0) / (s - poles.conj())) @ residues.conj()
        inverse = loop_inverse(-(values.reshape(-1, *self.direct.shape) + self.direct))
        return self.sign * (1 - DC_MARGIN) * (np.eye(len(self.direct)) - 2 * inverse)


def _fractions(poles: Complex, outputs: Complex, inputs: Complex) -> list[Fraction]:
    """Turn modes into fractions. The modes of one pole are summed."""
    near, fractions = SAME_POLE * abs(poles) + 1e-11, []
    left = poles.imag > -near
    while left.any():
        same = left & (abs(poles - poles[left][0]) < near)
        left &= ~same
        pole = complex(poles[same].mean())
        residue = outputs[:, same] @ inputs[same]
        if abs(pole.imag) < near[same][0]:
            pole = complex(pole.real if pole.real < -near[same][0] else 0)
            residue = residue.real + 0j
        fractions.append(Fraction(pole, (residue + residue.T) / 2, min(int(same.sum()), len(residue))))
    return fractions


def recover_immittance(system: System) -> ImmittanceModel | None:
    """The immittance that a saved model was fitted as. None if it was not, or if a sweep does not bear that out."""
    if not isinstance(system, Rational) or system.b is None or system.ports < MANY_PORTS:
        return None
    if abs(system.d - system.d.T).max() > AGREES or abs(np.linalg.det(system.d)) < 1e-30:
        return None
    sign = 1 if np.trace(system.d) > 0 else -1  # the coil makes an impedance open at infinity
    a, b, c, d = system.scaled(sign / (1 - DC_MARGIN)).state_space()
    try:
        loop = np.linalg.inv(np.eye(len(d)) - d)
        poles, vectors = np.linalg.eig(a + b @ loop @ c)
        fractions = _fractions(poles + 0j, 2 * loop @ c @ vectors + 0j, np.linalg.solve(vectors, b @ loop) + 0j)
    except np.linalg.LinAlgError:
        return None
    model = ImmittanceModel(loop + loop.T - np.eye(len(d)), fractions, sign, system)
    grid = system.grid(1.0)[1:]
    omega = grid[even_indices(len(grid), CHECKED_VALUES // d.size)]
    for some in chunks(omega, d.size):
        s = model.scattering_at(some)
        if not (np.all(abs(s - system.at(some)).max((1, 2)) <= AGREES + POLE_ROUNDING / some) and gain(s).max() <= 1):
            return None
    return model
