"""A reciprocal network of little loss, fitted as an impedance or an admittance.

In S such a network has all its singular values near one, and enforcement ruins a fit. In the immittance, lossless is
linear, and costs nothing.
"""

import numpy as np

from ..arrays import Complex, Index, Real, distinct, evenly, joined, power, unpaired
from ..measures.norm import Norm
from ..measures.weights import modes_of
from ..models.immittance import COIL, Section
from ..models.poles import closed
from ..records import frozen
from ..solve.placement import Region, added
from .relocation import Projection, Responses
from .vector import settle

RESPONSES = 24  # entries, on which the resonances are found
MOST_POLES = 80
DECADES = 1.0  # between the real poles that follow skin effect and dielectric loss
FARTHEST = 8.0  # times the top of the band; a resonance beyond it is part of the coil
NEAR = 0.3  # a resonance within this share of an end of the band keeps its loss
TANKS = np.array([0.3, 1.5])  # bandwidths away
BAND_PASS = 0.02
OFF_BAND = 1e-4
RIDGE = 1e-12
OPEN = 2e-6  # a mode whose reflection at DC is this near one is open
DC_WEIGHT = 10.0  # times all other rows together


@frozen
class Immittance:
    """The data in their modes, with the size against which each mode's error counts. Any 0 Hz row comes first."""

    omega: Real
    z: Complex  # (samples, ports, ports)
    level: Real  # (samples, ports)
    modes: Real
    open_modes: Index  # those that may end in a capacitor
    sign: int

    @classmethod
    def of(cls, omega: Real, s: Complex, at_dc: Real | None, noise: Real, sign: int) -> "Immittance":
        """`noise` is the error of S in each row, over the relative error that is aimed at."""
        s, eye = sign * (s + s.mT) / 2, np.eye(s.shape[1])
        values, modes = (None, modes_of(s)) if at_dc is None else np.linalg.eigh(sign * (at_dc + at_dc.T) / 2)
        turned = modes.T @ s @ modes
        z = 2 * np.linalg.inv((1 + 1e-14) * eye - turned) - eye
        y = 2 * np.linalg.inv((1 + 1e-14) * eye + turned) - eye
        own = abs(z.diagonal(0, 1, 2))
        level = np.sqrt(own / np.linalg.norm(y, axis=2))  # between the open and the shorted impedance
        level = np.maximum(level, noise[:, None] * (1 + own) ** 2 / 2)
        if values is None:
            return cls(omega, z, level, modes, np.ones(len(eye), bool), sign)
        is_open = values > 1 - max(OPEN, noise[0] / 100)
        ohms = np.where(is_open, 0, np.maximum(1 + values, 0) / np.maximum(1 - values, OPEN))
        first = np.where(is_open, np.inf, np.maximum(ohms, np.maximum(OPEN, noise[0] / 10) * (1 + ohms) ** 2 / 2))
        level = np.vstack([first / DC_WEIGHT / np.sqrt(len(omega)), level])
        return cls(joined(0, omega), np.concatenate([np.diag(ohms)[None], z]), level, modes, is_open, sign)

    def entries(self, rows: Index, columns: Index) -> tuple[Complex, Real]:
        """Values and weights, as (entries, samples)."""
        return self.z[:, rows, columns].T, (self.level[:, rows] * self.level[:, columns]).T ** -0.5


def resonances(data: Immittance, aim: float) -> Complex:
    """By vector fitting at rising orders, while that pays. Each shows on the diagonal, of which the worst is taken."""
    live, modes = data.omega > 0, np.arange(len(data.modes))
    omega, (h, weight) = data.omega[live], (each[:, live] for each in data.entries(modes, modes))

    def responses(some: Index) -> Responses:
        return Responses(omega, h[some], Norm(weight[some]), True, Region(omega[0] / 1e3, COIL))

    poles, tried = closed(-np.geomspace(omega[0], 10, 2 + int(np.log10(1 / omega[0]))) + 0j), []
    while len(poles) <= min(MOST_POLES, len(omega) - 2):
        squares = power(unpaired(Projection(poles, responses(modes)).remainder))
        error = np.sqrt(squares.mean(1).max())
        tried.append((error * (len(poles) + 10), poles))
        if error < aim or min(tried, key=lambda each: each[0])[1].size < 0.7 * len(poles) - 4:
            break
        worst = distinct(np.argsort(-squares.sum(1))[: RESPONSES // 2], evenly(len(modes), RESPONSES // 2))
        poles = settle(added(poles, 2 + 2 * (len(poles) // 12), omega, squares.sum(0)), responses(worst), 4)
    poles = min(tried, key=lambda each: each[0], default=(0, poles))[1]
    return poles[(poles.imag > -poles.real) & (abs(poles) < FARTHEST)]


def sections_for(data: Immittance, found: Complex, distances: Real) -> list[Section]:
    """Resonances outside the band are lossless. Guard poles, so many bandwidths away, give the loss at its ends."""
    low = data.omega[data.omega > 0][0]
    corners = np.geomspace(low / 2, 2, 2 + int(np.log10(4 / low) / DECADES))
    inside, away = (found.imag < 1 + NEAR) & (found.imag > (1 - NEAR) * low), (1 - low) * distances
    below = (low / (1 + away / low))[: len(away) * (low > BAND_PASS)]
    guards = joined(-0.7 * away + 1j * (1 + away), -0.7 * (low - below) + 1j * below)
    return [  # in the order in which their ranks are chosen
        Section.capacitor(),
        *map(Section.tank, joined(found[~inside].imag, 1 + (1 - low) * TANKS)),
        Section.coil(),
        *(Section.fraction(pole, abs(pole) ** 2 > low) for pole in joined(found[inside], -corners)),
        Section.resistor(),
        *(Section.fraction(pole, abs(pole) ** 2 > low, spare=True) for pole in guards),
    ]


def normal_equations(data: Immittance, sections: list[Section]) -> tuple[Real, Real, Real, float]:
    """The Gram matrices and products of the upper entries, whether each mode has each function, and the energy.

    A light weight outside the band keeps the lossy functions small there.
    """
    phi, live = np.vstack([each.at(data.omega) for each in sections]), data.omega > 0
    outside = joined(np.geomspace(1.1, 100, 12), data.omega[live][0] / np.geomspace(1.1, 30, 6))
    beyond = np.vstack([each.at(outside) * (not each.lossless) for each in sections])
    (rows, columns), present = np.triu_indices(len(data.modes)), np.ones((len(data.modes), len(phi)))
    present[:, 0] = data.open_modes
    (h, weight), both = data.entries(rows, columns), present[rows] * present[columns]
    squares = weight**2 / len(data.omega)
    ends = OFF_BAND**2 * np.where(outside > 1, weight[:, -1:], weight[:, live][:, :1]) ** 2 / len(outside)
    every = np.hstack([phi, beyond])
    gram = np.hstack([squares, ends]) @ (every[:, None] * every.conj()).real.reshape(len(phi) ** 2, -1).T
    diagonal = gram[:, :: len(phi) + 1] * (1 + RIDGE)
    gram = (gram.reshape(-1, len(phi), len(phi)) * both[:, None] * both[:, :, None]).reshape(gram.shape)
    gram[:, :: len(phi) + 1] = diagonal
    return (
        gram.reshape(-1, len(phi), len(phi)),
        ((squares * h) @ phi.conj().T).real * both,
        present,
        float(np.vdot(squares, power(h))),
    )
