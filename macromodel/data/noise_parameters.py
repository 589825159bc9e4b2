"""The noise parameters of a two-port, from the rows of a Touchstone file."""

from contextlib import suppress

import numpy as np

from ..arrays import Complex, Real
from ..findings import Finding
from .header import Header


def noise_table(f: Real, least_factor: Real, best_siemens: Complex, ohms: Real) -> Real:
    """Put the parameters in the form of `Measurement.noise`. A frequency that is repeated keeps its first row."""
    table = np.column_stack([f, least_factor, best_siemens.real, best_siemens.imag, ohms])
    return table[np.unique(f, return_index=True)[1]]


def is_sound(table: Real) -> bool:
    return bool(len(table) and np.isfinite(table).all() and table[:, [0, 1, 2]].min() > 0 <= table[:, 4].min())


def read_noise(header: Header, unit: float, reference: float) -> tuple[Real | None, tuple[Finding, ...]]:
    """Read the rows that the `header` has gathered. Version 1 gives Rn in units of the `reference`."""
    if not header.noise_rows:
        return None, ()
    with suppress(ValueError), np.errstate(all="ignore"):
        hertz, decibels, size, degrees, ohms = np.array(header.noise_rows, float).T
        best, ohms = size * np.exp(1j * np.radians(degrees)), ohms * (1 if header.version2 else reference)
        if is_sound(
            table := noise_table(hertz * unit, 10 ** (decibels / 10), (1 - best) / (1 + best) / reference, ohms)
        ):
            return table, ()
    cause = "their rows do not each hold five numbers that a two-port can have"
    return None, (Finding("file", "the noise parameters are left out", cause, "mend those rows"),)
