"""The numbers that steer the order search."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

FLOOR_EXCESS = 1.5  # a passive model stays about this multiple of the data's distance from passivity away from them
ALLOWANCE = 1.1  # enforcement that raises the error by a smaller factor has cost next to nothing
DELAY_WINDING = 0.5  # a residual that turns clockwise this steadily is signal that more poles can follow


class Lookahead(NamedTuple):
    """How far beyond the size of the best trade so far the search goes on."""

    size_factor: float
    more_poles: int
    winding: float  # it goes further still while the residual turns clockwise this steadily


@dataclass(frozen=True, eq=False)
class Policy:
    tol: float
    floor: float = 0.0  # the data's rms distance from passivity
    size_exponent: float = 0.35  # short of the tolerance, twice the size must cut the error by a fifth
    free_poles: float = 20  # small models are cheap, so their size counts for little
    floor_share: float = 0.3  # fitting active data closer than this share of `floor` is wasted
    lookaheads: tuple[Lookahead, ...] = Lookahead(1.3, 12, DELAY_WINDING), Lookahead(1.5, 100, 0.85)
    noise_winding: float = 0.2  # a residual is noise, or not causal, if it turns clockwise less steadily than this
    noise_spread: float = 0.15  # for that, it must lie on this share of the points
    noise_share: float = 0.1  # and be below this share of the first error
    stall_poles: int = 4  # the search ends if this many more poles gain little on such a residual
    stall_share: float = 0.97  # that is, if they leave more than this share of it
    non_causal_winding: float = -0.3  # poles can follow a residual that turns anticlockwise so steadily only by gain
    degradation_factor: float = 3.0  # where enforcement raises the error this much, the constraint decides the order
    stalled_share: float = 0.8  # the search gives such a residual up if two steps leave this share of it
    non_causal_poles: float = np.inf  # from this size on such a residual ends the search, whatever the poles gain
    cross_validate: bool = True  # in `fits_until_plateau`; the search over the whole band never does

    def for_named_tolerance(self) -> "Policy":
        """The policy for a tolerance that the user named: twice the size need only cut the error by 7 %."""
        return replace(self, size_exponent=0.1, stall_share=np.inf)

    @property
    def aim(self) -> float:
        """A fit this close is worth making passive."""
        return max(self.tol, self.floor_share * self.floor)

    @property
    def enough(self) -> float:
        """A passive model this close ends the search."""
        return FLOOR_EXCESS * self.floor if self.floor > self.tol else self.tol

    def cost(self, error: float, size: float) -> float:
        """The trade of size for error. Lower is better."""
        return error * (size + self.free_poles) ** self.size_exponent
