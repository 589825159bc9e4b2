"""The error that a file's few digits leave. Smooth data show none of it as roughness, since they stay on one step."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Complex, Real, even_indices

DIGITS = range(4, 9)  # with fewer the numbers are round by intent, and more leave nothing to speak of
LEAST_DISTINCT = 20  # fewer distinct numbers than this may all be round by chance


def _written(s: Complex, form: str) -> Real:
    if form == "ri":
        return np.array([s.real, s.imag])
    return np.array([abs(s) if form == "ma" else 20 * np.log10(abs(s) + TINY), np.angle(s, deg=True)])


def _last_place(numbers: Real, digits: int) -> Real:
    return 10.0 ** (np.floor(np.log10(np.maximum(abs(numbers) * (1 - 1e-12), 1e-100))) + 1 - digits)


@dataclass(frozen=True, eq=False)
class Rounding:
    form: str
    digits: int

    @classmethod
    def of(cls, s: Complex, form: str) -> "Rounding | None":
        numbers = _written(s.ravel()[even_indices(s.size, count=2000)], form).ravel()
        if len(numbers := np.unique(numbers[(abs(numbers) > 1e-4) & (abs(numbers) < 400)])) < LEAST_DISTINCT:
            return None
        steps = ((numbers / _last_place(numbers, digits), digits) for digits in DIGITS)
        return next((cls(form, digits) for each, digits in steps if abs(each - each.round()).max() < 0.01), None)

    def error(self, s: Complex) -> Real:
        """The rms in each value."""
        first, second = _last_place(_written(s, self.form), self.digits) / np.sqrt(12)
        if self.form == "ri":
            return np.hypot(first, second)
        return np.hypot(first if self.form == "ma" else first * abs(s) * np.log(10) / 20, np.radians(second) * abs(s))
