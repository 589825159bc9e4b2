"""Poles far below the sweep, as of a blocking capacitor. All that the rows show of one is a tail that goes with 1/s."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complex, Real
from ..records import frozen
from .regression import Regression, regress, series

TAIL = (-1, 0, 0.5, 1, 2)  # powers of s
# A series with the tail, its rivals without, and by what factor it must beat them. The long one sees a tail beside
# a line's own loss and echoes, but can also mimic a winding's skin effect, so it needs more evidence.
CONTESTS = (
    (TAIL, ((0, 0.5, 1, 1.5, 2), (0, 1, 2, 3, 4)), 2.0),
    ((-1, 0, 0.5, 1, 1.5, 2, 3, 4), ((0, 0.5, 1, 1.5, 2, 3, 4, 5),), 8.0),
)
SIGNIFICANT = 10.0  # standard errors
MISFIT = 10.0  # times the noise; a series that leaves more only lends its tail to what it cannot follow
NEARLY_IDEAL = 0.7  # a reflection beyond this is that of a short or an open
DIELECTRIC = 0.05  # the largest loss tangent that is taken for a dielectric's


@frozen
class Hidden:
    value: Real  # S at 0 Hz, if the modes behind the poles end as ideal opens or shorts
    leaks: bool  # the rows suggest that they do not


def _evident_tails(s: Complex, y: Complex, noise: float) -> Iterator[Regression]:
    for powers, others, factor in CONTESTS:
        tail = regress(series(s, powers), y)
        entry = abs(tail.terms[:, 0]).argmax()
        if abs(tail.terms[entry, 0]) > SIGNIFICANT * tail.spread[entry] and tail.scatter[entry] < MISFIT * noise:
            rival = min((regress(series(s, other), y) for other in others), key=lambda fit: fit.scatter.max())
            if factor * tail.scatter[entry] < rival.scatter[entry]:
                yield tail


def _leaks(s: Complex, reflection: Complex) -> bool:
    """Whether a capacitor's loss is too large for a dielectric, or clearly goes with frequency as a resistor's does.

    `reflection` is that of a mode which tends to +1 below the sweep. An inductor and its core are the dual case.
    """
    z = ((1 + reflection) / (1 - reflection))[None]
    reactive, lossy, _ = regress(series(s, (-1, -2, 0)), z).terms[0]
    resistor = regress(series(s, (*TAIL, -2, -3)), z)
    dielectric = regress(np.vstack([series(s, TAIL), series(np.log(s), (1, 2)) / s]), z)
    return bool(-lossy > DIELECTRIC * reactive or resistor.scatter[0] < dielectric.scatter[0] / 2)


def _behind(tail: Regression, s: Complex, y: Complex, ports: int) -> Hidden | None:
    """The modes that carry a tail go from shorts to opens below the sweep, or back."""
    residue, level, first = (part.reshape(ports, ports) for part in (tail.terms[:, 0], tail.terms[:, 1], y[:, 0].real))
    values, modes = np.linalg.eigh(residue + residue.T)
    keep = abs(values) > 0.2 * abs(values).max()
    signs, strongest, modes = np.sign(values[keep]), modes[:, abs(values).argmax()], modes[:, keep]
    if np.ptp(signs) or np.any(signs * np.einsum("ik,nij,jk->nk", modes, [level, first], modes) > -NEARLY_IDEAL):
        return None
    rest = np.eye(ports) - modes @ modes.T
    leaks = _leaks(s, signs[0] * np.outer(strongest, strongest).ravel() @ y)
    return Hidden(rest @ level @ rest + modes * signs @ modes.T, leaks)


def beyond_hidden_poles(s: Complex, y: Complex, ports: int, noise: float) -> Hidden | None:
    """`y` is (entries, samples), and `noise` what fewer of its samples showed."""
    return next(filter(None, (_behind(tail, s, y, ports) for tail in _evident_tails(s, y, noise))), None)
