"""The voltage at every port for a current into any, under the loads that --load names."""

import numpy as np

from ..arrays import Complex, Real, abs_squared, local_rms
from ..models.terminated import Terminated
from ..wording import entry_label, port_names_text
from .aim import ErrorCurve, ErrorSummary, JudgedData
from .forms import QuadraticForm
from .least_loss import SMALLEST_LOAD

FAINTEST = 1e-3  # of the two ports' own impedances: a transfer impedance counts no lower
PEAK_SIGMAS = 5.0  # every row counts here, and noise reaches further at the worst of many
LINEAR = 0.3  # with more uncertainty than this share of an impedance, the data show nothing of it


def open_and_matched(reflections: Complex) -> Complex:
    """Make two sets of loads from the user's (rows, ports): the ports that have none are open, and then matched."""
    return np.stack([np.nan_to_num(reflections, nan=rest) for rest in (1, 0)], 1)


def with_floor(sizes: Real, faintest: float) -> Real:
    """The sizes of impedances, with no transfer impedance below the share `faintest` of the two ports' own."""
    own = np.sqrt(sizes.diagonal(0, 2, 3))
    return np.maximum(sizes, faintest * own[..., None] * own[..., None, :]) + SMALLEST_LOAD


class OwnLoads:
    """The error of the impedances under the user's loads. Arrays are (rows, sets of loads, ports, ports)."""

    def __init__(self, target: JudgedData, reflections: Complex, aim: float) -> None:
        self.f = target.f
        self.names = target.names
        self.reflections = open_and_matched(reflections)
        self._loaded = Terminated(target.s, self.reflections)
        self.z = self._loaded.impedances()
        self.size = with_floor(local_rms(self.z), FAINTEST)
        left, right = map(abs_squared, self._loaded.derivative())
        noise = PEAK_SIGMAS * np.sqrt(left @ target.uncertainty[:, None] ** 2 @ right)
        self.allowed = np.maximum(aim * self.size, np.where(noise < LINEAR * self.size, noise, np.inf))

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


def own_loads(target: JudgedData, aim: float) -> OwnLoads | None:
    return None if target.load_reflections is None else OwnLoads(target, target.load_reflections, aim)
