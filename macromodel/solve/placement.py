"""Where poles may lie, and where new ones go."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real, concat, equal_share_indices
from ..models.poles import with_conjugates

FARTHEST = 4.0  # the farthest pole, over the top frequency; farther ones only trade huge residues against D
OUTERMOST = 100.0  # the same where a large weight at the top of the band can show such a pole
LARGE_WEIGHT = 8.0  # a weight above this comes from an accuracy target, since quadrature weights stay below it
SLOWEST = 1e-3  # the slowest pole, over the lowest frequency; slower ones cost a simulator digits
INNERMOST = 1e-5  # the same where S jumps from DC to the first point, as behind a bulk capacitor
JUMP = 0.5  # a change of S by this much is such a jump
BAND_PASS = 0.02  # data that start above this share of their top need guard poles below them too
GUARD_DAMPING = 0.7  # a guard pole's damping, as a share of its distance from the band
LEAST_DAMPING = 1e-8  # relative to a pole's frequency; keeps circuit values within every simulator's range


@dataclass(frozen=True, eq=False)
class PoleRegion:
    """How near the origin, and how far from it, poles may lie."""

    slowest: float
    reach: float

    @classmethod
    def of(cls, omega: Real, s: Complex, weight: Real) -> "PoleRegion":
        """The region for these data. A large weight at the top of the band sees further, as for a rail's inductance."""
        jumps = omega[0] == 0 and abs(s[1] - s[0]).max() > JUMP
        return cls(
            float(omega[omega > 0][0] * (INNERMOST if jumps else SLOWEST)),
            float(omega[-1] * (OUTERMOST if weight[..., -1].max() > LARGE_WEIGHT else FARTHEST)),
        )

    def damped(self, poles: Complex) -> Complex:
        """Reflect unstable poles, and move any off the axis and the origin. Order and pairing are kept."""
        least = np.where(abs(poles) < self.slowest, self.slowest, LEAST_DAMPING * abs(poles))
        return -np.maximum(abs(poles.real), least) + 1j * poles.imag

    def confined(self, poles: Complex) -> Complex:
        """Make the poles stable, and bring in those that lie beyond the reach."""
        poles = self.damped(poles)
        if len(far := (abs(poles) > self.reach).nonzero()[0]):
            poles[far] *= self.reach / abs(poles[far])
            stacked = far[poles[far].imag == 0]
            poles[stacked] *= 0.7 ** np.arange(len(stacked))  # real poles would otherwise land on one another
        return with_conjugates(poles)


def guard_poles(low: float, distances: Real) -> Complex:
    """Place damped poles so many bandwidths outside the band from `low` to one. Only the upper half-plane is given."""
    distance = (1 - low) * distances
    below = low / (1 + distance / low) if low >= BAND_PASS else np.empty(0)
    return concat(-GUARD_DAMPING * distance + 1j * (1 + distance), -GUARD_DAMPING * (low - below) + 1j * below)


def with_added_poles(poles: Complex, count: int, omega: Real, profile: Real) -> Complex:
    """Add `count` poles where the squared error `profile` is largest."""
    live = omega > 0
    omega = omega[live]
    profile = profile[live] + 1e-6 * profile.mean() + 1e-300
    new = np.empty(0, complex)
    if count > 1:
        places = omega[equal_share_indices(profile, count // 2)]
        if spare := count // 2 - len(places):
            places = concat(
                places, 1.001 * np.interp(np.linspace(0.1, 0.9, spare), np.linspace(0, 1, len(omega)), omega)
            )
        apart = abs(np.subtract.outer(places, concat(places, poles.imag, 0)))
        width = np.where(apart > 0, apart, np.inf).min(1) / 2
        at = omega.searchsorted(places)
        low = np.maximum(at - 1, 0)
        high = np.minimum(at + 1, len(omega) - 1)
        step = (omega[high] - omega[low]) / np.maximum(high - low, 1) if len(omega) > 1 else omega
        new = -np.maximum(width, step) + 1j * places
    if count % 2:
        new = concat(new, -1.01 * omega[equal_share_indices(profile, 1)])
    return with_conjugates(concat(poles, new))
