"""The longest time step at which a simulator gets a model right. Steps are in periods of the top frequency."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, concat, even_indices
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..models.pulses import (
    THROUGH,
    LaplaceWindow,
    is_long_channel,
    is_resonance,
    longest_delay,
    ring_down_time,
    stepped_response,
)
from .sweep import gain_peaks

EDGES = (1.0, 3.0, 10.0)  # a step is stated for each of these edges, in periods of the top frequency
PULSE_ERROR = 0.02  # the error that a step may cause, as a share of the pulse's peak
ECHO_ERROR = 0.05  # the same, for the echoes and the crosstalk of a through path
BRIEF = 64.0  # ringing is always followed for this many periods
FAINT = 0.1  # and for longer where it passes this share of the error allowed
HARMONICS = 4.0  # a pulse's spectrum is followed to so many times one over its edge
ONSET = 0.2  # a waveform has arrived once it reaches this share of its peak
LEAST_DELAY = 3.0  # the netlist holds the step if it arrives this many periods late
WATCHED_PORTS = 8  # the step of a larger model is judged on this many of its ports
LONGEST = 0.25  # no step is longer than this share of the edge, since a simulator sees no corner between steps
SAFE_GAIN = 0.85  # where the gain stays below this under any phase of the lines, no step can make it active
MOST_SLIDE = 1 / 3  # between two steps that are checked, a pole moves by at most this share of its damping
SHORTENING = 0.8  # a step that makes the model active is shortened by this factor


@dataclass(frozen=True, eq=False)
class TimeSteps:
    accurate: tuple[float, ...]  # for each edge
    passive: float = np.inf  # up to this one; only delay lines set a limit

    @property
    def longest(self) -> tuple[float, ...]:
        return tuple(min(step, self.passive) for step in self.accurate)


@dataclass(frozen=True, eq=False)
class SteppedModel:
    """A model with delays under one time step, over the frequency that its poles see."""

    model: DelayLineModel
    step: float

    @property
    def ports(self) -> int:
        return self.model.ports

    def points(self, omega: Real) -> Real:
        return np.column_stack([omega, np.arctan(turn * omega) / turn if (turn := np.pi * self.step) else omega])

    def at(self, omega: Real) -> Complex:
        return self.model.at(self.points(omega))

    def grid(self, density: float) -> Real:
        """The model's grid, but only where some phase of the lines could bring the gain near one."""
        grid = self.model.grid(density)
        return concat(0, grid[1:][np.interp(grid[1:], *self.model.envelope) > SAFE_GAIN])


def steps_up_to(model: DelayLineModel, longest: float) -> Iterator[SteppedModel]:
    """Yield the model under steps from `longest` down, so close that its poles slide by a share of their damping."""
    pairs = model.poles[model.poles.imag > 0]
    slide = pairs.imag**3 * (np.pi * longest) ** 2 / 3
    count = int(np.clip(np.ceil((slide / -pairs.real).max(initial=0) / MOST_SLIDE), 6, 24))
    return (SteppedModel(model, longest * np.sqrt(k / count)) for k in range(count, 0, -1))


def passive_step(model: DelayLineModel, longest: float) -> float:
    """The longest step, up to `longest`, below which a fine sweep finds no gain. The model itself must be passive."""
    step = min(longest, model.step / (2 * np.pi) / 2)  # a simulator extrapolates along a line shorter than its step
    for _ in range(40):
        active = next((each for each in steps_up_to(model, step) if gain_peaks(each, level=1)[1].max() > 1), None)
        if active is None:
            break
        step = SHORTENING * active.step
    return step


def step_within(error: Callable[[float], float], allowed: float, longest: float) -> float:
    """Find about the longest step whose `error` is allowed.

    The error goes with the square of the step until it saturates, so the search starts from a very short step.
    """
    good, bad, step = 0.0, np.inf, longest / 100
    for _ in range(30):
        at_step = error(step)
        good, bad = (step, bad) if at_step <= allowed else (good, step)
        if good >= min(longest, 0.95 * bad) or (good == step and at_step > 0.85 * allowed):
            break
        step = min(step * np.sqrt(0.94 * allowed / max(at_step, TINY)), longest)
        step = step if good < step < bad else np.sqrt(good * bad)
    return float(good or step)


def _representative_ports(system: System) -> System:
    """Keep a few ports of a large model, and those that they pass most to."""
    if system.ports <= WATCHED_PORTS:
        return system
    some = even_indices(system.ports, WATCHED_PORTS // 2)
    strength = abs_squared(system.at(np.linspace(0, 1, 9))).sum(0)
    ports = np.array(sorted({*some, *(strength * (1 - np.eye(system.ports))).argmax(0)[some]}))
    return system.part(ports, ports)


class PulseProbe:
    """A pulse with this edge, watched for as long as the given ring-down time needs."""

    def __init__(self, edge: float, ring_down: float) -> None:
        self._window = LaplaceWindow(2 * (ring_down + 8 * edge), HARMONICS / edge)
        self._spectrum = self._window.pulse(edge)
        self.omega = self._window.omega

    def peaks(self, response: Complex) -> Real:
        """The peak of the waveform that each entry of `response` makes of the pulse."""
        spectra = (response.reshape(len(response), -1) * self._spectrum).astype(np.complex64)
        return abs(self._window.waveform(spectra)).max(0).reshape(response.shape[1:])


def has_delay(system: System) -> bool:
    """Whether a pulse takes periods to come out of a port, so that a simulator's own step control loses its phase.

    A true line has no such error. A lumped part answers at once, and its true circuit errs as much as its model.
    """
    if is_long_channel(system):
        return True
    system = _representative_ports(system)
    window = LaplaceWindow(2 * (1.5 * longest_delay(system) + 8), 1.0)
    smooth = np.exp(-4 * window.omega * (window.omega + 1j * np.pi))[:, None]  # a bell within the band, two periods in
    waves = abs(window.waveform(system.at(window.omega).reshape(len(smooth), -1) * smooth))
    peaks = waves.max(0)
    onsets = window.time[(waves > ONSET * peaks).argmax(0)[peaks > ONSET * peaks.max()]]
    return bool(onsets.max(initial=0) > 1 + LEAST_DELAY)


def _error_scale(peaks: Real) -> Real:
    """What the error in each entry is a share of, given the peaks of the port voltages.

    Where the pulse comes out at another port, it is held against its peak there. Echoes and crosstalk are then held
    less closely.
    """
    eye = np.eye(len(peaks))
    passed = (peaks * (1 - eye)).max(0)
    scale = np.maximum(np.where(eye, peaks, passed), 1e-3 * peaks.max() + TINY)
    return scale * np.where((passed > THROUGH) & ((peaks < passed / 2) | (eye == 1)), ECHO_ERROR / PULSE_ERROR, 1)


def _visible_ring_down(system: System, edge: float) -> float:
    """The ring-down time without the slowest resonances, as long as those together ring too faintly to matter.

    A pair of poles with the residue r rings with the amplitude 4π |r P|, where P is the pulse's spectrum. A time step
    slides the poles along that spectrum, so its largest value counts, which is twice the edge.
    """
    if (whole := ring_down_time(system)) <= BRIEF or isinstance(system, DelayLineModel):
        return whole
    probe = PulseProbe(edge, BRIEF)  # it may end before a peak, which only makes more resonances count
    scale = _error_scale(probe.peaks(system.at(probe.omega) + np.eye(system.ports)))
    (c, b), poles = system.modes(), system.modal().poles
    amplitudes = 8 * np.pi * edge * (abs(c.T[:, :, None] * b[:, None]) / scale).max((1, 2)) * is_resonance(poles)
    slowest_first = np.argsort(-poles.real)
    visible = poles[slowest_first][amplitudes[slowest_first].cumsum() > FAINT * PULSE_ERROR]
    return max(BRIEF, ring_down_time(system, visible))


def accurate_step(system: System, edge: float) -> float:
    """The longest step that keeps a pulse into each port accurate, between matched loads."""
    system = _representative_ports(system)
    probe = PulseProbe(edge, _visible_ring_down(system, edge))
    exact = system.at(probe.omega)
    scale = _error_scale(probe.peaks(exact + np.eye(system.ports)))

    def error(step: float) -> float:
        return float((probe.peaks(stepped_response(system, probe.omega, step) - exact) / scale).max())

    return step_within(error, PULSE_ERROR, LONGEST * edge)


def time_steps(system: System, passive: bool, edges: tuple[float, ...] = EDGES) -> TimeSteps:
    """Find the longest accurate step for each edge, and for delay lines the longest one that keeps them passive."""
    own = [accurate_step(system, edge) for edge in edges]
    accurate = tuple(min(own[k:]) for k in range(len(own)))  # a pulse whose spectrum has a null on a resonance flatters
    if not isinstance(system, DelayLineModel) or not system.lines:
        return TimeSteps(accurate)
    return TimeSteps(accurate, passive_step(system, accurate[0]) if passive else system.step / (4 * np.pi))
