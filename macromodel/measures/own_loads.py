"""The voltage at every port for a current into any, under the loads that --load names."""

import numpy as np

from ..arrays import Complex, Real, abs_squared, local_rms
from ..models.terminated import Terminated
from ..wording import entry_label, port_names_text
from .forms import QuadraticForm
from .least_loss import SMALLEST_LOAD
from .target import ErrorCurve, ErrorSummary, JudgedData

FAINTEST = 1e-3  # a transfer impedance counts as at least this share of its two ports' own impedances
PEAK_SIGMAS = 5.0  # the noise at the worst of many points reaches this multiple of its rms
LINEAR = 0.3  # an impedance that is uncertain by more than this share of itself is not judged


def open_and_matched(reflections: Complex) -> Complex:
    """Make two sets of loads from the user's (points, ports): the ports that have none are open, and then matched."""
    return np.stack([np.nan_to_num(reflections, nan=rest) for rest in (1, 0)], 1)


def with_floor(sizes: Real, faintest: float) -> Real:
    """The sizes of impedances, with no transfer impedance below the share `faintest` of the two ports' own."""
    own = np.sqrt(sizes.diagonal(0, 2, 3))
    return np.maximum(sizes, faintest * own[..., None] * own[..., None, :]) + SMALLEST_LOAD


class OwnLoads:
    """The error of the impedances under the user's loads. Arrays are (points, sets of loads, ports, ports)."""

    def __init__(self, data: JudgedData, reflections: Complex, limit: float) -> None:
        self.f = data.f
        self.names = data.names
        self.reflections = open_and_matched(reflections)
        self._loaded = Terminated(data.s, self.reflections)
        self.z = self._loaded.impedances()
        self.size = with_floor(local_rms(self.z), FAINTEST)
        left, right = map(abs_squared, self._loaded.derivative())
        noise = PEAK_SIGMAS * np.sqrt(left @ data.uncertainty[:, None] ** 2 @ right)
        self.allowed = np.maximum(limit * self.size, np.where(noise < LINEAR * self.size, noise, np.inf))

    def _gap(self, response: Complex) -> Real:
        return abs(Terminated(response, self.reflections).impedances() - self.z)

    def miss(self, response: Complex) -> float:
        return float((self._gap(response) / self.allowed).max())

    def extent(self, response: Complex) -> ErrorSummary:
        return ErrorSummary.of(self.f, self._gap(response) / self.size, 1.0)

    def curve(self, response: Complex) -> ErrorCurve:
        gap = self._gap(response)
        _, loads, row, column = map(int, np.unravel_index((gap / self.allowed).argmax(), gap.shape))
        label = f"under --load, the impedance {entry_label(row, column, 'Z')}{port_names_text(row, column, self.names)}"
        error, allowed = (
            each[:, loads, row, column] / self.size[:, loads, row, column] for each in (gap, self.allowed)
        )
        return ErrorCurve(label, self.f, error, allowed, 1.0)

    def sensitivity(self, modes: Real) -> Real:
        left, right = self._loaded.derivative()
        return (abs_squared(left @ modes).mT @ self.allowed**-2 @ abs_squared(modes.T @ right).mT).mean(1)

    def form(self) -> QuadraticForm:
        return QuadraticForm.of_weights(self.sensitivity(np.eye(self.z.shape[-1])))


def own_loads(data: JudgedData, limit: float) -> OwnLoads | None:
    return None if data.load_reflections is None else OwnLoads(data, data.load_reflections, limit)
