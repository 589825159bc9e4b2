"""The voltage at every port for a current into any, with a load of its own on each."""

import numpy as np

from ..arrays import NUDGE, TINY, Complex, Real, loop_inverse, power
from ..records import frozen
from .aim import LINEAR, Curve, Figure, local_rms
from .loads import LOWEST

MIXES = 6
SPAN, QUALITY = 1.3, 30.0  # a load lies within so many decades of the reference, and has this Q at most
REGULATOR = 1e-3, 5e-9  # ohms and henries
SMALLEST, LARGEST = (2e-2, 3e-10, 1e-7), (2e-3, 6e-10, 5e-5)  # ceramic capacitors: ohms, henries and farads
MOUNTED = 0.9, 0.5, 0.2  # the share of a rail's ports that have a capacitor, in each mix
PEAK_SIGMAS = 5.0  # every row counts here, and noise reaches further at the worst of many
MATCHED = 1e-6  # the least reflection, since it divides
SEED = 1


@frozen
class Loading:
    """Some mixes of loads, and what a model is held to under them."""

    name: str
    label: str
    backs: Complex  # what they reflect, as (samples, mixes, ports)
    aim: float  # in tolerances
    faintest: float = 1e-3  # of the two ports' own impedances: a transfer impedance counts no lower
    arbitrary: bool = False  # then an error counts against the peak, not the local level, and the worst mix is spared


def _draws(s: Complex, mixes: int) -> Real:
    """As (3, mixes, ports). They are always the same, and go to the ports by their reflections, not their numbers."""
    sizes = np.log(power(s.diagonal(0, 1, 2) + 1).sum(0) + TINY).round(4)  # rounding must not part ports that are alike
    rank = sizes.argsort(kind="stable").argsort()
    return np.random.default_rng(SEED).random((3, mixes, len(rank)))[:, :, rank]


def mixed_loads(f: Real, s: Complex) -> Loading:
    """Resistors, capacitors, coils and series resonators."""
    corner, size, kind = _draws(s, MIXES)
    kind[:2] = np.where(kind[:2] < 0.5, 0.3, 0.8)  # a floating conductor shows only where no load conducts at DC
    x = 1j * f[:, None, None] / np.quantile(f, corner)
    forms = [1 + 0 * x, 1 / x + 1 / QUALITY, x + 1 / QUALITY, x + 1 / x + 1 / QUALITY]
    z = 10 ** (SPAN * (2 * size - 1)) * np.choose((len(forms) * kind).astype(int), forms)
    return Loading("transfer", "mixed loads", (z - 1) / (z + 1), 60.0, arbitrary=True)


def decoupling(f: Real, s: Complex, z0: Real) -> Loading:
    """A regulator on one port of a rail, and capacitors on some others. The rest are open, as a chip's are."""
    size, place, _ = _draws(s, len(MOUNTED))
    ohms, henries, farads = (low * (high / low) ** size for low, high in zip(SMALLEST, LARGEST, strict=True))
    jw, share = 2j * np.pi * f[:, None, None], place.argsort().argsort() / len(z0)
    siemens = (share < np.array(MOUNTED)[:, None]) / (ohms + jw * henries + 1 / (jw * farads))
    y = z0 * np.where(share == 0, 1 / (REGULATOR[0] + jw * REGULATOR[1]), siemens)
    return Loading("decoupled", "a regulator and capacitors", (1 - y) / (1 + y), 30.0, faintest=0.01)


def own_loads(backs: Complex) -> Loading:
    """The user's, as (samples, ports). The ports that they leave are open, and then matched."""
    return Loading("load", "--load", np.stack([np.nan_to_num(backs, nan=rest) for rest in (1, 0)], 1), 20.0)


class Transfer:
    """Arrays are (samples, mixes, ports, ports), above DC."""

    def __init__(self, f: Real, s: Complex, loading: Loading, uncertainty: Real, tol: float) -> None:
        self.f, self.s, self.loading, self.aim = f, s, loading, loading.aim * tol
        self.backs = np.where(abs(loading.backs) < MATCHED, MATCHED, loading.backs)
        self.z = self._impedances(loop := self._loop(s))
        size = abs(self.z).max(0, keepdims=True) if loading.arbitrary else local_rms(self.z)
        own = np.sqrt(size.diagonal(0, 2, 3))
        self.size = np.maximum(size, loading.faintest * own[..., None] * own[..., None, :]) + LOWEST
        left, right = map(power, self._factors(loop))
        doubt = PEAK_SIGMAS * np.sqrt(left @ np.broadcast_to(uncertainty**2, s.shape)[:, None] @ right)
        self.allowed = np.maximum(self.aim * self.size, np.where(doubt < LINEAR * self.size, doubt, np.inf))

    def _loop(self, s: Complex) -> Complex:
        """(I - Γ S)⁻¹, from which all else follows."""
        looped = self.backs[..., None] * s[:, None]
        return loop_inverse(looped.reshape(-1, *s.shape[1:])).reshape(looped.shape)

    def impedances(self, s: Complex) -> Complex:
        """In units of the references."""
        return self._impedances(self._loop(s))

    def _impedances(self, loop: Complex) -> Complex:
        eye = np.eye(loop.shape[-1])
        return (loop + ((1 + NUDGE) * loop - eye) / self.backs[..., None]) * ((1 + self.backs[:, :, None]) / 2)

    def _factors(self, loop: Complex) -> tuple[Complex, Complex]:
        """ΔZ is ΔS between these two."""
        loop, backs = np.ascontiguousarray(loop), self.backs
        return (1 + 1 / backs[..., None]) * loop * backs[:, :, None], loop * (1 + backs[:, :, None]) / 2

    def figures(self, response: Complex) -> list[Figure]:
        gap = abs(self.impedances(response) - self.z)
        misses, errors = (gap / self.allowed).max(0), np.where(np.isfinite(self.allowed), gap / self.size, 0).max(0)
        mix = np.argsort(misses.max((1, 2)))[-1 - self.loading.arbitrary]  # one may resonate as no real load would

        def worst() -> Curve:
            at = row, column = np.unravel_index(misses[mix].argmax(), misses.shape[1:])
            label = f"under {self.loading.label}, the voltage at port {row + 1} for a current into {column + 1}"
            error, allowed = ((each / (self.size + TINY))[:, mix, *at] for each in (gap, self.allowed))
            return Curve(label, self.f, error, allowed, errors[mix, *at])

        return [Figure(self.loading.name, float(errors[mix].max()), float(misses[mix].max()), self.aim, worst)]

    def sensitivity(self, modes: Real) -> Real:
        left, right = self._factors(self._loop(self.s))
        return (power(left @ modes).mT @ self.allowed**-2 @ power(modes.T @ right).mT).mean(1)
