"""Time responses in closed form."""

import numpy as np

from ..arrays import Complex, Real
from .poles import partners
from .rational import Rational

SETTLED = 0.01


def _amplitudes(model: Rational, rows: Real, columns: Real) -> Complex:
    """Residue over pole for each pole and chosen entry: what decays after a step."""
    terms, side = model.terms[:-1, rows, columns], np.sign(model.poles.imag)[:, None]
    other = terms[partners(model.poles)]
    residues = np.where(side == 0, terms, np.where(side > 0, terms + 1j * other, other - 1j * terms) / 2)
    return residues / model.poles[:, None]


def step_response(model: Rational, rows: Real, columns: Real, t: Real, rise: float) -> Real:
    """The chosen entries' response, (times, entries), to a unit step that ramps up over `rise`."""
    amplitudes, final = _amplitudes(model, rows, columns), model.at(np.zeros(1))[0, rows, columns].real

    def ramp(time: Real) -> Real:
        time = np.maximum(time, 0)[:, None]
        return final * time + (np.expm1(time * model.poles) / model.poles @ amplitudes).real

    return (ramp(t) - ramp(t - rise)) / rise


def settling_time(model: Rational, rows: Real, columns: Real, rise: float, longest: float) -> float:
    """When the chosen step responses last stray from their final values, within `longest`."""
    t = np.geomspace(rise, max(longest, 2 * rise), 300)
    stray = abs((np.exp(np.outer(t, model.poles)) @ _amplitudes(model, rows, columns)).real).max(1)
    return float(max(t[stray >= SETTLED * stray.max()].max(), 10 * rise))
