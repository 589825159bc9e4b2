"""Waveforms from a response, by the numerical Laplace transform. Time is in periods of the top frequency."""

import numpy as np

from ..arrays import Complex, Index, Real, sorted_unique
from .delayed import DelayLineModel
from .network import System
from .rational import Rational

HIGHEST_START = 1 / 8  # data that start above this share of their top say nothing of DC, and carry no pulses
THROUGH = 0.1  # a path passes a pulse if this share of it arrives
DAMPING = 6.0  # nepers over a window, by which the part that outlasts it is weakened before it wraps round
LONG_DELAY = 50.0  # a model with a delay of this many periods of the top frequency is a long channel
RINGING = 2048.0  # the longest ring-down that is followed, in the same periods


class LaplaceWindow:
    """Frequencies up to `top` on a line right of the axis, so that a slow tail or a step does not wrap round."""

    def __init__(self, periods: float, top: float) -> None:
        block = 2 ** max(4, int(np.log2(periods * top)) - 2)  # a length with a large prime factor transforms slowly
        count = int(np.ceil(periods * top / block)) * block
        self.periods = count / top
        self.omega = (np.arange(count + 1) - 1j * DAMPING / (2 * np.pi)) / self.periods
        self.time = np.arange(2 * count) * self.periods / (4 * count)  # the later half would magnify errors

    def waveform(self, spectrum: Complex) -> Real:
        """Transform spectra (frequencies, signals) to waveforms (times, signals)."""
        count = 2 * len(self.time)
        waves = np.fft.irfft(spectrum, count, axis=0)[: len(self.time)]
        waves *= np.exp(DAMPING * self.time / self.periods)[:, None] * (count / self.periods)
        return waves

    def pulse(self, edge: float) -> Complex:
        return pulse_spectrum(self.omega, edge)[:, None]


def pulse_spectrum(f: Complex, edge: float) -> Complex:
    """The spectrum of a pulse that waits, rises to one, stays and falls, each for `edge`."""
    return 2 * edge * np.sinc(2 * f * edge) * np.sinc(f * edge) * np.exp(-5j * np.pi * f * edge)


def is_resonance(poles: Complex) -> Index:
    """Which poles are the upper ones of a pair in the band."""
    return (poles.imag > 0) & (poles.imag < 1)


def longest_delay(system: System) -> float:
    """Estimate the longest delay. Each pair of poles in the band makes one period of it."""
    if isinstance(system, DelayLineModel):
        return (system.longest + system.step) / (2 * np.pi)
    return float(np.count_nonzero(is_resonance(sorted_unique(system.poles))))


def is_long_channel(system: System) -> bool:
    """Whether the model has delay lines, or as many poles as a delay of very many periods takes."""
    copies = system.ports if isinstance(system, Rational) and system.b is not None else 1
    return bool(system.lines) or longest_delay(system) >= LONG_DELAY * copies


def ring_down_time(system: System, poles: Complex | None = None) -> float:
    """Estimate how long echoes and resonances in the band take to die down. Given `poles`, only theirs count."""
    poles = system.poles if poles is None else poles
    ringing = poles[is_resonance(poles)]
    return max(1.5 * longest_delay(system), min(1 / (np.pi * (-ringing.real).min(initial=1)), RINGING))


def trapezoidal_frequencies(omega: Complex, step: float) -> Complex:
    """The frequencies that the poles see under the trapezoidal rule. Beyond Nyquist's they stay at infinity."""
    half_turn = np.pi * step
    return np.tan(half_turn * np.where(omega.real * step < 0.5, omega, omega - omega.real + 0.5 / step)) / half_turn


def stepped_response(system: System, omega: Complex, step: float) -> Complex:
    """The response that a simulator finds with this time step. Its poles slide, and its delay lines do not."""
    moved = trapezoidal_frequencies(omega, step)
    return system.at(np.column_stack([moved, omega]) if isinstance(system, DelayLineModel) else moved)
