"""The impedances that S parameters stand for, and S at other references."""

import numpy as np

from ..arrays import Complex, Real, map_over_stack

STRONG = 0.2  # an entry of S above this carries a signal, and is no echo or crosstalk
LARGEST_LOAD = 1e3  # references; a higher impedance counts as an open
SERIES_LEAK = 1e-3  # a two-port is one series impedance if S11 + S21 - 1 stays below this share of S11


def is_series(s: Complex) -> bool:
    """Whether a two-port is one impedance between its ports, for which S11 + S21 = 1."""
    if s.shape[1] != 2:
        return False
    return bool(np.median(abs(s.sum(1) - 1).ravel()) < SERIES_LEAK * np.median(abs(s[:, 0, 0])).clip(0.1))


def resolvent(s: Complex) -> Complex:
    return map_over_stack(np.linalg.inv, (1 + 1e-13) * np.eye(s.shape[1]) - s)  # an exact open would be singular


def impedance(s: Complex, series: bool) -> Complex:
    """The impedances that matter, (samples, count), in units of the reference: the series branch, or each Z_ii."""
    if series:
        return 2 * (1 - s[:, 1, :1]) / np.where(s[:, 1, :1] == 0, 1e-30, s[:, 1, :1])
    return 2 * resolvent(s).diagonal(0, 1, 2) - 1


def renormalised(s: Complex, old: Complex, new: Real, definition: str = "power") -> Complex:
    """Convert S from the references `old`, of each port or of each point and port, to the real references `new`.

    scikit-rf goes through Z, which costs digits at an open or a through, so real references change directly.
    """
    old = np.broadcast_to(old, s.shape[:2])
    if np.any(old.imag):
        from skrf.network import renormalize_s

        return renormalize_s(s, old, np.broadcast_to(new, old.shape), definition, definition)
    reflection = (new - old.real) / (new + old.real)
    through, eye = np.sqrt(1 - reflection**2), np.eye(len(new))
    changed = np.linalg.solve((eye - reflection[:, :, None] * s).mT, (s - reflection[:, :, None] * eye).mT).mT
    return changed * through[:, None, :] / through[:, :, None]
