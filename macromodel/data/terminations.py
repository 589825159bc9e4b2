"""What --load connects to the ports."""

import numpy as np

from ..arrays import NUDGE, Complex, Index, Real, rms
from ..errors import InputError
from ..models.conversions import renormalised
from ..records import frozen
from ..settings import Settings, load_file, load_parts, load_ports
from ..wording import hertz
from .measurement import Measurement
from .touchstone import read_file

HIGHEST_OHMS = 1e15
COVERED = 1e-6  # of a frequency, by which a part's sweep may fall short


def _interpolated(x: Real, known: Real, z: Complex) -> Complex:
    """By a spline of the impedance or of the admittance, whichever is smoother."""
    from scipy.interpolate import CubicSpline

    def misfit(power: int) -> float:
        return rms(CubicSpline(known[::2], z[::2] ** power)(known[1:-1:2]) / z[1:-1:2] ** power - 1)

    power = min((1, -1), key=misfit) if len(known) > 4 else 1
    return CubicSpline(known, z**power)(x) ** power


def _two_terminal(part: Measurement) -> Complex:
    """The impedance of a one-port, or of a two-port that holds the part in series or in shunt."""
    if (ports := part.s.shape[1]) > 2 or len(part.f) < 3:
        raise InputError(part.file, "--load needs a two-terminal part: a one-port or two-port with three rows or more")
    s = renormalised(part.s, part.z0, np.full(ports, 50.0), part.definition)
    if ports == 1:
        return 50 * (1 + s[:, 0, 0]) / (1 + NUDGE - s[:, 0, 0])
    through = s[:, 1, 0]
    if np.median(abs(s[:, 0, 0] + through - 1)) <= np.median(abs(s[:, 0, 0] - through + 1)):
        return 100 * (1 + NUDGE - through) / (through + NUDGE)
    return 25 * (through + NUDGE) / (1 + NUDGE - through)


@frozen
class Load:
    text: str  # as it was given
    part: Measurement | None = None

    @property
    def ports(self) -> tuple[int, ...]:
        return load_ports(self.text)

    def ohms(self, f: Real) -> Complex:
        if self.part is None:
            (ohms, henries, elastance), jw = load_parts(self.text), 2j * np.pi * np.maximum(f, 1e-100)
            z = min(ohms, HIGHEST_OHMS) + jw * henries + elastance / jw
            return np.where(abs(z) < HIGHEST_OHMS, z, HIGHEST_OHMS)
        known, z, live = self.part.f, _two_terminal(self.part), f[f > 0]
        above = known > 0
        if len(live) and (live[0] < known[above][0] * (1 - COVERED) or live[-1] > known[-1] * (1 + COVERED)):
            raise InputError(
                self.part.file,
                f"it covers {hertz(known[above][0])} to {hertz(known[-1])}, and the data {hertz(live[0])} to "
                f"{hertz(live[-1])}; narrow the band with --fmin and --fmax, or give the part as R+L+C",
            )
        at_dc = HIGHEST_OHMS if z[0].imag < -abs(z[0].real) else z[0].real
        return np.r_[[at_dc] * (len(f) - len(live)), _interpolated(np.log(live), np.log(known[above]), z[above])]


def read_loads(settings: Settings) -> tuple[Load, ...]:
    return tuple(Load(text, read_file(path) if (path := load_file(text)) else None) for text in settings.load)


def reflections(loads: tuple[Load, ...], f: Real, z0: Real) -> Complex:
    """As (samples, ports), with NaN where nothing is said."""
    found = np.full((len(f), len(z0)), np.nan, complex)
    for load in loads:
        z, ports = load.ohms(f)[:, None], np.array(load.ports) - 1
        found[:, ports] = (z - z0[ports]) / (z + z0[ports])
    return found


def terminated(s: Complex, kept: Index, back: Complex) -> Complex:
    """S of the ports that are `kept`, when the others reflect `back`."""
    rest = np.setdiff1d(np.flatnonzero(np.nan_to_num(back).any(0)), kept)
    reflected = s[:, :, rest] * back[:, None, rest]
    inner = np.linalg.solve((1 + NUDGE) * np.eye(len(rest)) - reflected[:, rest], s[:, rest[:, None], kept])
    return s[:, kept[:, None], kept] + reflected[:, kept] @ inner
