"""Thermal noise between matched ends, from one source and one small filter for each port.

The exact factor of a large model is too dear to find and to simulate, and delay lines and parameters have none. Each
port's noise power is smooth in comparison, so it is given the least phase and fitted by itself. The correlation between
ports is left out, except within differential pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Complex, Real, abs_squared, even_indices
from ..fitting import vector
from ..measures.coupling import mode_mix
from ..measures.norm import WeightedNorm
from ..models.matrices import in_modes
from ..models.network import System
from ..models.poles import basis
from ..models.rational import Rational
from ..models.varying import ParametricRational, chebyshev_nodes, lattice, to_coefficients
from ..solve.samples import Samples

HOLDS = 0.25  # the verdict says yes up to this error of the noise figure, in dB
AIM = 0.15  # the fit aims at this one
LEAST_POINTS = 100  # evenly spaced frequencies, beside those that follow the model's poles
FLOOR = 0.004  # a network's own noise counts as at least this share of all at a port, since a filter cannot be zero
FAINTEST = 1e-4  # all noise at a port counts as at least this share of kT
SMOOTHED = 9  # ripple that is faster than the filter can follow is averaged over this many points
FALLING = 0.8  # a filter with more poles is taken if it leaves less than this share of the error
NODES = {1: 8, 2: 5, 3: 4}  # by the number of parameters: the values of each to fit at
IDLE = 1e-3  # a polynomial that adds less than this share to a filter is left out

Pairs = Sequence[tuple[int, int]]


@dataclass(frozen=True, eq=False)
class NoiseError:
    """Of the noise figure, in dB."""

    typical: float  # the 95th percentile over the band
    worst: float

    @classmethod
    def of(cls, decibels: Real) -> "NoiseError":
        """From the errors as (cases, frequencies)."""
        return cls(float(np.quantile(abs(decibels), 0.95, axis=1).max()), float(abs(decibels).max()))


def least_phase(omega: Real, power: Real) -> Complex:
    """The responses of minimum phase that have this `power`, as (responses, samples), by Bode's integral.

    The logarithm of the magnitude is taken as straight between the samples, and as constant beyond them.
    """
    bends = np.diff(np.diff(np.log(power) / 2) / np.diff(omega), prepend=0, append=0)
    both = np.add.outer(omega, omega), omega - omega[:, None]
    return np.sqrt(power) * np.exp(-1j * bends @ sum(x * np.log(abs(x) + (x == 0)) for x in both) / np.pi)


def _frequencies(system: System, low: float) -> Real:
    grid = system.grid(2.0)
    grid = np.union1d(grid[(grid > low) & (grid < 1)], np.linspace(low, 1, LEAST_POINTS))
    return np.union1d(
        grid[even_indices(len(grid), count=800)], np.geomspace(max(low, grid[1] / 10), 1, LEAST_POINTS // 4)
    )


def _powers(s: Complex, modes: Real) -> tuple[Real, Real]:
    """The noise that the network sends out of each mode, and that with what it passes on from the other ends."""
    squares = abs_squared(in_modes(s, modes))
    total = np.maximum(1 - squares.diagonal(0, 1, 2).T, FAINTEST)
    return np.maximum(1 - squares.sum(2).T, FLOOR * total), total


def _error(h: Complex, own: Real, total: Real) -> NoiseError:
    return NoiseError.of(10 * np.log10(np.maximum(1 + (abs_squared(h) - own) / total, FLOOR)))


def _filters(omega: Real, own: Real, total: Real, most: int) -> tuple[Complex, Real]:
    """Common poles, and the terms (poles + 1, responses) of filters with the power `own`, close against `total`."""
    side = int(np.ceil(np.sqrt(len(own))))
    some = np.arange(side**2) % len(own)  # vector fitting takes a square matrix
    best = np.inf, np.empty(0, complex), np.empty((1, len(own)))
    for width in (SMOOTHED, 1):
        smooth = sliding_window_view(np.pad(own, ((0, 0), (width // 2,) * 2), "edge"), width, 1).mean(2)
        h, weight = least_phase(omega, smooth)[some], (np.sqrt(smooth + total / 10) / total)[some]
        data = Samples(omega, h.T.reshape(-1, side, side), WeightedNorm(weight), passive=False)
        for fit in vector.grow(data, AIM / 50, min(most, len(omega) // 2)):
            terms = fit.model.terms.reshape(-1, side**2)[:, : len(own)]
            error = _error(terms.T @ basis(fit.poles, omega), own, total)
            if (size := max(error.typical, error.worst / 2)) < FALLING * best[0] or size <= AIM:
                best = size, fit.poles, terms
            if size <= AIM:
                return best[1:]
            if fit.residual < AIM / 50:
                break
    return best[1:]


def _modes(ports: int, pairs: Pairs) -> Real:
    return mode_mix(ports, pairs) if pairs else np.eye(ports)


def shaped_noise(system: System, low: float, pairs: Pairs, most: int) -> tuple[Rational, NoiseError]:
    """The filter from unit white sources to the outgoing waves, over the band from `low`, of `most` poles at most."""
    omega, modes = _frequencies(system, low), _modes(system.ports, pairs)
    own, total = _powers(system.at(omega), modes)
    poles, terms = _filters(omega, own, total, most)
    shaping = Rational(poles, modes * terms[:-1, None], modes * terms[-1])
    between, ports = (omega[1:] + omega[:-1]) / 2, np.eye(system.ports)
    s, waves = system.at(between), shaping.at(between)
    errors = [_error(np.linalg.norm(q.T @ waves, axis=2).T, *_powers(s, q)) for q in (modes, ports)]
    return shaping, max(errors, key=lambda each: each.typical)


def varying_noise(
    model: ParametricRational, low: float, pairs: Pairs, most: int
) -> tuple[ParametricRational, NoiseError]:
    """The same for every value of the parameters."""
    count, modes = model.powers.shape[1], _modes(model.ports, pairs)
    omega = _frequencies(model.member(np.zeros(count)), low)
    omega = omega[even_indices(len(omega), 2 * LEAST_POINTS)]

    def powers_at(theta: Real) -> Real:
        return np.hstack([_powers(model.member(at).at(omega), modes) for at in theta])

    theta, powers = (lattice(*[each] * count) for each in (chebyshev_nodes(NODES[count]), np.arange(NODES[count])))
    own, total = powers_at(theta)
    poles, terms = _filters(omega, own, total, most)
    terms = np.tensordot(to_coefficients(theta, powers), terms.reshape(len(terms), len(theta), -1), (1, 1))
    sizes = abs(terms.mT @ basis(poles, omega)).max((1, 2))
    kept = sizes >= IDLE * sizes.max()
    shaping = ParametricRational(poles, powers[kept], modes * terms[kept, :, None])
    checked = lattice(*[np.linspace(-1, 1, NODES[count])] * count)
    waves = np.vstack([np.linalg.norm(modes.T @ shaping.member(at).at(omega), axis=2).T for at in checked])
    own, total = powers_at(checked)
    return shaping, _error(waves, own, total)
