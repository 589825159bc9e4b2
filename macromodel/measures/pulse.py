"""The waveform of a pulse with the user's edge, between matched and between mismatched ends."""

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, by_entry, chunks, interpolated, loop_inverse
from ..models.matrices import in_modes, product
from ..models.pulses import THROUGH, pulse_spectrum
from ..wording import seconds
from .coupling import entry_name
from .forms import QuadraticForm
from .target import ErrorCurve, ErrorSummary, JudgedData

MISMATCH = 0.2  # the reflection of every end in the second case: 75 ohm for a reference of 50
FAINTEST = 2e-3  # a crosstalk's error counts against at least this share of the largest transmitted peak
NOISE_PEAK = 5.0  # the peak of the noise in a waveform, over its rms
MOST_POINTS = 8192  # of the even frequency grid that waveforms are computed from


def spectrum_envelope(f: Real, edge: float) -> Real:
    """A smooth bound on the pulse's spectrum, which is one at DC."""
    return 1 / (1 + 2 * (np.pi * f * edge) ** 2)


class Waveforms:
    """Computes a pulse's waveforms from responses at the points `f`. Uneven points are interpolated."""

    def __init__(self, f: Real, edge: float) -> None:
        step = max(float(np.median(np.diff(f, prepend=0))), f[-1] / MOST_POINTS)
        self._points, self._grid = f, (grid := np.arange(int(f[-1] / step + 1e-6) + 1) * step)
        self._count = 2 ** int(np.ceil(np.log2(max(3 * len(grid), 8 / (edge * step)))))
        self._count = min(self._count, 8 * MOST_POINTS)
        self._spectrum = pulse_spectrum(grid, edge) * step
        self.time = np.arange(self._count) / (self._count * step)

    def __call__(self, h: Complex) -> Real:
        """Transform responses (signals, points) to waveforms (signals, times)."""
        even = interpolated(self._grid, self._points, h.T).T
        return np.fft.irfft((even * self._spectrum).astype(np.complex64), self._count) * self._count

    def peaks(self, h: Complex) -> Real:
        return np.concatenate([abs(self(some)).max(1) for some in chunks(h, self._count)])

    def noise(self, sizes: Real) -> Real:
        """The rms in a waveform, for noise of these sizes in each point."""
        return np.sqrt(2 * interpolated(self._grid, self._points, sizes.T).T ** 2 @ abs_squared(self._spectrum))


class Pulse:
    """The wave out of each port for a pulse into each, against the largest peak or against its `own`."""

    def __init__(self, data: JudgedData, edge: float, limit: float, own: bool) -> None:
        self.data = data
        self.edge = edge
        self.own = own
        ports = data.s.shape[1]
        self._mix = data.mixed_mode.mix if data.mixed_mode else None
        self._waveforms, self._data = Waveforms(data.f, edge), self._responses(data.s)
        peaks = self._waveforms.peaks(self._data).reshape(-1, ports, ports)
        eye = np.eye(ports, dtype=bool)
        transmitted = np.where(eye, 0, peaks).max(1, keepdims=True)
        if own:
            self.scale = np.where(eye, np.inf, np.maximum(peaks, FAINTEST * transmitted + 1e-9)).ravel()
        else:
            self.scale = np.where(eye, 1, np.maximum(transmitted, THROUGH)).ravel()
        noises = [data.noise] * 2 + [each.noise for each in [data.mixed_mode] if each]
        noise = self._waveforms.noise(np.vstack([by_entry(each) for each in noises]))
        self.allowed = np.maximum(limit * self.scale, NOISE_PEAK * noise)

    def _responses(self, s: Complex) -> Complex:
        """Stack the responses between matched ends, mismatched ends, and of the mixed modes, as (signals, points)."""
        cases = [s, product(s, loop_inverse(MISMATCH * s))]
        return np.vstack(
            [by_entry(each) for each in (cases if self._mix is None else [*cases, in_modes(s, self._mix)])]
        )

    def _gaps(self, response: Complex) -> Real:
        return self._waveforms.peaks(self._responses(response) - self._data)

    def miss(self, response: Complex) -> float:
        return float((self._gaps(response) / self.allowed).max())

    def extent(self, response: Complex) -> ErrorSummary:
        worst = float((self._gaps(response) / self.scale).max())
        return ErrorSummary(worst, 1.0, worst, 0.0)

    def curve(self, response: Complex) -> ErrorCurve:
        """The worst waveform's error, shared out over frequency as its spectrum is."""
        data, gaps = self.data, self._gaps(response)
        case, row, column = np.unravel_index(k := (gaps / self.allowed).argmax(), (3, *data.s.shape[1:]))
        pairs = data.mixed_mode.pairs if data.mixed_mode and case == 2 else 0
        name = entry_name(int(row), int(column), pairs, data.names)
        ends = "mismatched" if case == 1 else "matched"
        shape = abs(self._responses(response)[k] - self._data[k]) * spectrum_envelope(data.f, self.edge)
        error = shape * (gaps[k] / self.scale[k] / (shape.max() + TINY))
        label = f"a pulse with edges of {seconds(self.edge)} through {name}, between {ends} ends,"
        return ErrorCurve(label, data.f, error, np.full(len(error), self.allowed[k] / self.scale[k]), 1.0)

    def sensitivity(self, modes: Real) -> Real:
        """A pulse's peak error is about the rms of the error in S under its spectrum."""
        squares = self.allowed.reshape(-1, *modes.shape) ** -2 / modes.size
        each = in_modes(squares[:1], modes**2)
        if self._mix is not None:
            each = np.maximum(each, in_modes(squares[2:], (self._mix.T @ modes) ** 2))
        return np.broadcast_to(each, (len(self.data.f), *modes.shape))

    def form(self) -> QuadraticForm:
        return QuadraticForm.of_weights(self.sensitivity(np.eye(self.data.s.shape[1])))
