"""The voltage at every port for a current into any, with a load of its own on each."""

from functools import cached_property

import numpy as np

from ..arrays import NUDGE, TINY, Complex, Real, loop_inverse, power
from .aim import LINEAR, Curve, Figure, local_rms
from .loads import LOWEST

TRANSFER, OWN_LOADS = 60.0, 20.0  # tolerances: by default 6 % of the peak under any loads, and 2 % under the user's
MIXES = 6
SPAN, QUALITY = 1.3, 30.0  # a load lies within so many decades of the reference, and has this Q at most
FAINTEST = 1e-3  # of the two ports' own impedances: a transfer impedance counts no lower
PEAK_SIGMAS = 5.0  # every row counts here, and noise reaches further at the worst of many
MATCHED = 1e-6  # the least reflection, since it divides
SEED = 1


def mixed_loads(f: Real, s: Complex) -> Complex:
    """What resistors, capacitors, coils and series resonators reflect, as (samples, mixes, ports).

    They are always the same, and go to the ports by the size of their reflections, not by their numbers.
    """
    sizes = np.log(power(s.diagonal(0, 1, 2) + 1).sum(0) + TINY).round(4)  # rounding must not part ports that are alike
    rank = sizes.argsort(kind="stable").argsort()
    corner, size, kind = np.random.default_rng(SEED).random((3, MIXES, len(rank)))[:, :, rank]
    kind[:2] = np.where(kind[:2] < 0.5, 0.3, 0.8)  # a floating conductor shows only where no load conducts at DC
    x = 1j * f[:, None, None] / np.quantile(f, corner)
    forms = [1 + 0 * x, 1 / x + 1 / QUALITY, x + 1 / QUALITY, x + 1 / x + 1 / QUALITY]
    z = 10 ** (SPAN * (2 * size - 1)) * np.choose((len(forms) * kind).astype(int), forms)
    return (z - 1) / (z + 1)


class Transfer:
    """Arrays are (samples, mixes, ports, ports), above DC."""

    def __init__(self, f: Real, s: Complex, backs: Complex | None, uncertainty: Real, tol: float) -> None:
        """`backs` are the user's loads; the ports that they leave are open, and then matched. None is for any loads."""
        self.f, self.s, self.any = f, s, backs is None
        self.name, self.aim = ("transfer", TRANSFER * tol) if backs is None else ("load", OWN_LOADS * tol)
        if backs is None:
            self.backs = mixed_loads(f, s)
        else:
            self.backs = np.stack([np.nan_to_num(backs, nan=rest) for rest in (1, 0)], 1)
        self.backs[abs(self.backs) < MATCHED] = MATCHED
        self.z = self.impedances(s)
        size = abs(self.z).max(0, keepdims=True) if self.any else local_rms(self.z)
        own = np.sqrt(size.diagonal(0, 2, 3))
        self.size = np.maximum(size, FAINTEST * own[..., None] * own[..., None, :]) + LOWEST
        left, right = map(power, self._factors)
        doubt = PEAK_SIGMAS * np.sqrt(left @ np.broadcast_to(uncertainty**2, s.shape)[:, None] @ right)
        self.allowed = np.maximum(self.aim * self.size, np.where(doubt < LINEAR * self.size, doubt, np.inf))

    def _loop(self, s: Complex) -> Complex:
        """(I - Γ S)⁻¹, from which all else follows."""
        looped = self.backs[..., None] * s[:, None]
        return loop_inverse(looped.reshape(-1, *s.shape[1:])).reshape(looped.shape)

    def impedances(self, s: Complex) -> Complex:
        """In units of the references."""
        loop, eye = self._loop(s), np.eye(s.shape[1])
        return (loop + ((1 + NUDGE) * loop - eye) / self.backs[..., None]) * ((1 + self.backs[:, :, None]) / 2)

    @cached_property
    def _factors(self) -> tuple[Complex, Complex]:
        """ΔZ is ΔS between these two."""
        loop, backs = np.ascontiguousarray(self._loop(self.s)), self.backs
        return (1 + 1 / backs[..., None]) * loop * backs[:, :, None], loop * (1 + backs[:, :, None]) / 2

    def figures(self, response: Complex) -> list[Figure]:
        gap = abs(self.impedances(response) - self.z)
        misses, errors = (gap / self.allowed).max(0), np.where(np.isfinite(self.allowed), gap / self.size, 0).max(0)
        mix = np.argsort(misses.max((1, 2)))[-1 - self.any]  # one mix may resonate as no real load would

        def worst() -> Curve:
            at = row, column = np.unravel_index(misses[mix].argmax(), misses.shape[1:])
            loads = "mixed loads" if self.any else "--load"
            label = f"under {loads}, the voltage at port {row + 1} for a current into {column + 1}"
            error, allowed = ((each / (self.size + TINY))[:, mix, *at] for each in (gap, self.allowed))
            return Curve(label, self.f, error, allowed, errors[mix, *at])

        return [Figure(self.name, float(errors[mix].max()), float(misses[mix].max()), self.aim, worst)]

    def sensitivity(self, modes: Real) -> Real:
        left, right = self._factors
        return (power(left @ modes).mT @ self.allowed**-2 @ power(modes.T @ right).mT).mean(1)
