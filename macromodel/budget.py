"""Work, counted in products from the sizes of arrays. It is never timed, so no result depends on a machine's speed."""

from __future__ import annotations

import math

SECOND = 1e10  # the products that one core does in about a second
CALL = 1e-3 * SECOND  # what one step of an iteration costs however small its arrays are


class Budget:
    def __init__(self, work: float = math.inf, whole: Budget | None = None) -> None:
        self.left, self.used, self._whole = work, 0.0, whole

    def spend(self, work: float) -> None:
        self.left, self.used = self.left - work, self.used + work
        if self._whole:
            self._whole.spend(work)

    def part(self, work: float) -> Budget:
        """Set aside `work`, or all that is left if that is less. What the part spends is charged here too."""
        return Budget(min(work, self.left), self)

    def share(self, fraction: float) -> Budget:
        return self.part(fraction * self.left)

    @property
    def spent(self) -> bool:
        return self.left <= 0
