"""A network with a load on every port."""

import numpy as np

from ..arrays import SINGULARITY_GUARD, Complex, loop_inverse

MATCHED = 1e-6  # a smaller reflection is raised to this, since it is a divisor


class Terminated:
    """The loads reflect `reflections`, as (points, sets of loads, ports). Results are (points, sets, ports, ports)."""

    def __init__(self, s: Complex, reflections: Complex) -> None:
        self._reflections = np.where(abs(reflections) < MATCHED, MATCHED, reflections)
        looped = self._reflections[..., None] * s[:, None]
        self._loop = loop_inverse(looped.reshape(-1, *s.shape[1:])).reshape(looped.shape)  # (I - Γ S)⁻¹

    def impedances(self) -> Complex:
        """The voltage at every port for a current into any, in units of the references."""
        loop, gamma = self._loop, self._reflections
        return (loop + ((1 + SINGULARITY_GUARD) * loop - np.eye(gamma.shape[2])) / gamma[..., None]) * (
            (1 + gamma[:, :, None]) / 2
        )

    def derivative(self) -> tuple[Complex, Complex]:
        """A small change of the impedances is that of S between these two."""
        loop = np.ascontiguousarray(self._loop)
        gamma = self._reflections
        return (1 + 1 / gamma[..., None]) * loop * gamma[:, :, None], loop * (1 + gamma[:, :, None]) / 2
