"""A reciprocal impedance or admittance as a sum of sections, and the S that it stands for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complex, Real
from ..models.rational import diagonalised, from_modes
from ..solve.samples import DC_MARGIN
from .model import Fraction, ImmittanceModel

COIL = 1e4  # a coil is a first-order section whose corner is at this multiple of the top frequency
LOSSLESS = 1e-5  # the least damping of a tank, over its frequency


@dataclass(frozen=True, eq=False)
class Section:
    """Functions direct + residue / (s - pole), with the conjugate term of a complex pole. Each takes a real matrix."""

    pole: complex
    residues: tuple[complex, ...]
    directs: tuple[float, ...] = (0.0,)
    lossless: bool = False  # or all but: it is passive if its one matrix is positive semidefinite
    spare: bool = False  # it is there to give passivity room, in every direction

    @classmethod
    def fraction(cls, pole: complex, fast: bool, spare: bool = False) -> Section:
        """A plain partial fraction.

        A `fast` one vanishes at DC and any other at infinity, so that no large terms cancel.
        """
        residues = (1, 1j) if pole.imag else (1,)
        directs = tuple(len(residues) * (each / pole).real if fast else 0.0 for each in residues)
        return cls(complex(pole), residues, directs, spare=spare)

    @classmethod
    def resistor(cls) -> Section:
        return cls(-1, (0,), (1,), spare=True)

    @classmethod
    def capacitor(cls) -> Section:
        return cls(0, (1,), lossless=True)

    @classmethod
    def coil(cls) -> Section:
        return cls(-COIL, (-COIL,), (1,), True)

    @classmethod
    def tank(cls, omega: float, damping: float = 0.0) -> Section:
        damping = max(damping, LOSSLESS * omega)
        return replace(cls.damped_tank(complex(-damping, np.sqrt(omega**2 - damping**2))), lossless=True)

    @classmethod
    def damped_tank(cls, pole: complex) -> Section:
        return cls(pole, (complex(1, -pole.real / pole.imag),))

    @property
    def semidefinite(self) -> bool:
        """Whether its matrix must be. A damped tank's negative peak would be too sharp for other sections to fill."""
        return self.lossless or (len(self.residues) == 1 and bool(self.pole.imag))

    def at(self, omega: Real) -> Complex:
        """Evaluate the functions as (functions, samples). A capacitor reads zero at DC, where it is left to others."""
        s = 1j * omega
        residues = np.array(self.residues)[:, None]
        directs = np.array(self.directs)[:, None]
        if self.pole.imag:
            return directs + residues / (s - self.pole) + residues.conj() / (s - self.pole.conjugate())
        return (directs * s + (residues - directs * self.pole)) / np.where(s == self.pole, np.inf, s - self.pole)


@dataclass(frozen=True, eq=False)
class Term:
    """A section whose functions take the real and the imaginary part of the matrix `left` `right`."""

    section: Section
    left: Complex  # (ports, rank); each column is one state, or two
    right: Complex

    @classmethod
    def of(cls, section: Section, matrix: Complex, sizes: Real, least: float) -> Term:
        """Factor a matrix, without the parts that are below `least` once each mode is divided by its size.

        A tank, a coil or a capacitor also loses its negative parts.
        """
        matrix = matrix / np.outer(sizes, sizes)
        if np.iscomplexobj(matrix):
            left, values, right = np.linalg.svd(matrix)
        else:
            values, left = np.linalg.eigh(matrix)
            values = np.maximum(values, 0) if section.semidefinite else values
            right = left.T
        kept = abs(values) > least
        return cls(section, sizes[:, None] * left[:, kept] * values[kept], right[kept] * sizes)

    @property
    def matrix(self) -> Complex:
        return self.left @ self.right

    @property
    def states(self) -> int:
        return len(self.right) * (2 if self.section.pole.imag else 1) if self.section.residues[0] else 0

    @property
    def direct(self) -> Real:
        real, imaginary = (*self.section.directs, 0)[:2]
        return ((real - 1j * imaginary) * self.matrix).real


def immittance_model(terms: list[Term], modes: Real, sign: int) -> ImmittanceModel:
    """The sum of terms that were fitted in these `modes`, with its S: I - 2 (Z + I)⁻¹, of as many states."""
    direct = modes @ np.sum([term.direct for term in terms], 0) @ modes.T
    terms = [
        Term(term.section, modes @ term.left * term.section.residues[0], term.right @ modes.T)
        for term in terms
        if term.section.residues[0] and len(term.right)
    ]
    poles = np.concatenate([np.full(len(term.right), term.section.pole, complex) for term in terms])
    left = np.hstack([term.left for term in terms])
    right = np.vstack([term.right for term in terms])
    a, b, c, d = from_modes(poles, left + 0j, right + 0j, direct).state_space()
    loop = np.linalg.inv(d + (eye := np.eye(len(d))))
    # A capacitor has a gain of exactly one at DC, which nothing could prove.
    system = diagonalised(a - b @ loop @ c, b @ loop, 2 * loop @ c, eye - 2 * loop).scaled(sign * (1 - DC_MARGIN))
    fractions = [Fraction(complex(term.section.pole), term.matrix + 0j, len(term.right)) for term in terms]
    return ImmittanceModel(direct, fractions, sign, system)
