"""The rms error between the usual loads, for data that were saved at a reference far from those."""

from math import comb

import numpy as np

from ..arrays import Complex, Real, loop_inverse, power, rms
from ..models.conversions import renormalised
from .aim import SIGMAS, Curve, Figure

USUAL_OHMS = 50.0
MISMATCH = 2.0  # times; a nearer reference hardly changes an error
SLACK = 1.5  # tolerances


def is_far(z0: Real) -> bool:
    return bool(abs(np.log(z0 / USUAL_OHMS)).max() > np.log(MISMATCH))


class UsualReference:
    def __init__(self, f: Real, s: Complex, z0: Real, uncertainty: Real, tol: float) -> None:
        self.f, self.z0, self.tol = f, z0, tol
        self.s, back = self._moved(s), (USUAL_OHMS - z0) / (USUAL_OHMS + z0)
        self._loop = np.sqrt(1 - back**2)[:, None] * loop_inverse(s * back)  # ΔS′ is about L ΔS Lᵀ
        doubt = rms(power(self._loop).sum((1, 2)) / len(z0) * uncertainty.mean((1, 2)))
        if len(s) > 6:  # a far reference sharpens resonances, which then pass for noise
            doubt = min(doubt, rms(np.diff(self.s, 6, axis=0)) / np.sqrt(comb(12, 6)))
        self.allowed = max(SLACK * tol, SIGMAS * doubt)

    def sensitivity(self, modes: Real) -> Real:
        reach = power(self._loop @ modes).sum(1) / (len(modes) * self.allowed)
        return reach[:, :, None] * reach[:, None, :]

    def _moved(self, s: Complex) -> Complex:
        return renormalised(s, self.z0[None], np.full(len(self.z0), USUAL_OHMS), "power")

    def figures(self, response: Complex) -> list[Figure]:
        gap = np.sqrt(power(self._moved(response) - self.s).mean((1, 2)))
        label, error = f"between loads of {USUAL_OHMS:g} ohm, the rms of S", rms(gap)
        curve = Curve(label, self.f, gap, np.full(len(gap), self.allowed), error)
        return [Figure("rms_at_50_ohm", error, error / self.allowed, self.tol, lambda: curve)]
