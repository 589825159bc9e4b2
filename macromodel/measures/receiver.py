"""What a receiver on a bus sees: the error at each port, with independent random data on all of them.

Its mean square is the norm of that port's row of ΔS under the data's spectrum, so least squares minimises just this.
"""

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared
from ..settings.record import MANY_PORTS
from ..wording import seconds
from .forms import QuadraticForm
from .pulse import FAINTEST, THROUGH, Pulse, spectrum_envelope
from .target import ErrorCurve, ErrorSummary, JudgedData

PEAK = 2.0  # the largest error in a long pattern, over its rms
ABOVE_NOISE = 1.5  # an error within this multiple of the data's noise does not count
MAIN_PATH = 2.0  # a transmission is a port's signal, and no crosstalk, at this multiple of all the others


def data_spectrum(f: Real, edge: float) -> Real:
    """The weight of each point in the rms of random bits of four edges each. Its squares add up to one."""
    weight = spectrum_envelope(f, edge) / np.hypot(1, np.pi * f * edge) * np.sqrt(np.gradient(f))
    return weight / np.linalg.norm(weight)


class Receiver:
    """The error against the swing, or with `own` that of the crosstalk against the port's summed crosstalk."""

    def __init__(self, data: JudgedData, edge: float, limit: float, own: bool) -> None:
        self.data, self.edge, self.own = data, edge, own
        self._weights = data_spectrum(data.f, edge) ** 2
        across = ~np.eye(data.s.shape[1], dtype=bool)
        power = self.mean_squares(data.s) * across
        strongest, whole = power.max(1), power.sum(1)
        if own:
            is_main = (power == strongest[:, None]) & (strongest > MAIN_PATH**2 * (whole - strongest))[:, None]
            self.counted: Index = across & ~is_main
            self.scale = np.sqrt(np.maximum((power * self.counted).sum(1), FAINTEST**2 * strongest.max() + TINY))
        else:
            self.counted, self.scale = np.ones_like(across), np.maximum(np.sqrt(whole), THROUGH) / PEAK
        self.allowed = np.maximum(limit * self.scale, ABOVE_NOISE * self._by_port(data.noise))

    def mean_squares(self, s: Complex) -> Real:
        return np.tensordot(self._weights, abs_squared(s), 1)

    def _by_port(self, gap: Complex) -> Real:
        return np.sqrt((self.mean_squares(gap) * self.counted).sum(1))

    def miss(self, response: Complex) -> float:
        return float((self._by_port(response - self.data.s) / self.allowed).max())

    def extent(self, response: Complex) -> ErrorSummary:
        worst = float((self._by_port(response - self.data.s) / self.scale).max())
        return ErrorSummary(worst, 1.0, worst, 0.0)

    def curve(self, response: Complex) -> ErrorCurve:
        """The worst port's error, shared out over frequency as its spectrum is."""
        errors = self._by_port(gap := response - self.data.s)
        k = int((errors / self.allowed).argmax())
        shape = np.sqrt(abs_squared(gap[:, k]) @ self.counted[k] * self._weights)
        what = "the summed crosstalk" if self.own else "the waveform"
        label = f"{what} at port {k + 1}, with data of {seconds(self.edge)} edges on all ports,"
        error, allowed = shape * (errors[k] / self.scale[k] / (shape.max() + TINY)), self.allowed[k] / self.scale[k]
        return ErrorCurve(label, self.data.f, error, np.full(len(error), allowed), 1.0)

    def is_disturbed_by(self, f: Real, s: Complex) -> bool:
        """Whether a model's response `s` at the frequencies `f` above the band would reach a receiver."""
        weights = data_spectrum(np.concatenate([self.data.f, f]), self.edge)[-len(f) :] ** 2
        return bool(np.any((np.tensordot(weights, abs_squared(s), 1) * self.counted).sum(1) > self.allowed**2 / 4))

    def sensitivity(self, modes: Real) -> Real:
        return np.full((len(self.data.f), *modes.shape), np.mean(self.allowed**-2) / len(modes))

    def form(self) -> QuadraticForm:
        return QuadraticForm.of_weights(self.sensitivity(np.eye(self.data.s.shape[1])))


def in_time(data: JudgedData, limit: float, own: bool) -> Pulse | Receiver | None:
    """The check under --edge: of each entry's pulse where the ports are few, and else of what each receiver sees."""
    if not data.edge or len(data.f) < 2 or (own and not data.single_ended):
        return None
    return (Receiver if data.s.shape[1] >= MANY_PORTS else Pulse)(data, data.edge, limit, own)
