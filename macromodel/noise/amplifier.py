"""The noise of a two-port from its noise parameters, for any source.

It is two correlated waves ahead of the noiseless input: `a` goes in, and `b` goes back to the source. For
a source that reflects Γ, the noise factor is 1 + |a + Γ b|² / (1 - |Γ|²), in units of kT.
"""

import numpy as np

from ..arrays import Complex, Real, abs_squared, interpolated
from ..models.poles import basis, with_conjugates
from ..models.rational import Rational
from .shaping import NoiseError

AIM = 0.05  # the error of the noise figure that ends the search, in dB
POLE_PAIRS = (0, 1, 2, 4, 6)  # the orders to try
STARTS = 3  # random starts at each order
# The reflections of the sources that it is fitted for, beside the optimum one.
SOURCES = np.r_[0, 0.7 * np.exp(2j * np.pi * np.arange(6) / 6)]
RIDGE = 3e-3  # the weight of the waves outside the file's band, which keeps them from growing there


def _noise_factors(table: Real, sources: Complex, ohms: float) -> Real:
    """The noise factor at each row of the table, for the `sources` there."""
    siemens, best = (1 - sources) / (1 + sources) / ohms, table[:, 2] + 1j * table[:, 3]
    return table[:, 1] + table[:, 4] / siemens.real * abs_squared(siemens - best)


def amplifier_noise(table: Real, top: float, ohms: float) -> tuple[Rational, NoiseError]:
    """The filter from two unit white sources to the waves `a` and `b`, at an input whose reference is `ohms`.

    `table` is as in `Measurement.noise`, and `top` is the model's unit of frequency in hertz.
    """
    from scipy.optimize import least_squares

    hertz = np.union1d(table[:, 0], np.linspace(table[0, 0], table[-1, 0], num=60))
    best = ohms * (table[:, 2] + 1j * table[:, 3])
    best = interpolated(hertz, table[:, 0], (1 - best) / (1 + best))
    table, omega = interpolated(hertz, table[:, 0], table), hertz / top
    siemens = (1 - best) / (1 + best) / ohms
    table[:, 2], table[:, 3] = siemens.real, siemens.imag
    sources = np.vstack([best, np.outer(SOURCES, np.ones(len(hertz)))])
    wanted = np.log10(_noise_factors(table, sources, ohms))

    def decibels(x: Real, phi: Complex) -> Real:
        a, b = (x.reshape(4, -1) @ phi).reshape(2, 2, 1, -1)
        return 10 * (np.log10(1 + abs_squared(a + sources * b).sum(0) / (1 - abs_squared(sources))) - wanted)

    def residuals(x: Real, phi: Complex, outside: Complex) -> Real:
        return np.r_[decibels(x, phi).ravel(), RIDGE * (x.reshape(4, -1) @ outside).view(float).ravel()]

    filters, rng = [], np.random.default_rng(0)
    for pairs in POLE_PAIRS:
        edges = np.linspace(omega[0], omega[-1] * 1.001, pairs + 1)
        real = -np.geomspace(omega[0], 2 * omega[-1], 2 * bool(pairs))
        poles = with_conjugates(np.r_[real, -np.diff(edges) + 0.5j * (edges[1:] + edges[:-1])])
        phi, outside = basis(poles, omega), basis(poles, omega[-1] * np.r_[0, np.geomspace(1e-2, 30, 20)])
        for _ in range(STARTS):
            start = 0.1 * rng.normal(size=(4, len(phi))) * np.r_[-poles.real, 3]
            x = least_squares(residuals, start.ravel(), args=(phi, outside), x_scale="jac", max_nfev=40).x
            terms = x.reshape(2, 2, -1).transpose(2, 0, 1)
            filters.append((Rational(poles, terms[:-1], terms[-1]), NoiseError.of(decibels(x, phi))))
            if filters[-1][1].worst <= AIM:
                return filters[-1]
    return min(filters, key=lambda each: each[1].worst)
