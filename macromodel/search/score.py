"""The one comparison of two models."""

import numpy as np

from ..models.delayed import Delayed
from ..models.network import System
from ..records import frozen
from .policy import Policy

OWN_ELEMENTS = 5  # of each state, beside its couplings to the ports


def modal_work(ports: int) -> float:
    """What a reduced state costs a simulator against a common one: it is coupled to every port twice, not once."""
    return (OWN_ELEMENTS + 2 * ports) / (OWN_ELEMENTS + ports)


def elements(model: System) -> int:
    """About as many as the netlist has, less those of the ports."""
    if isinstance(model, Delayed):
        return OWN_ELEMENTS * model.states + model.lines + int(np.count_nonzero(model.gains))
    return model.states * (OWN_ELEMENTS + model.ports * (1 if model.b is None else 2))


def simulation_work(model: System) -> float:
    """A simulator's time, which goes with the elements, counted in common poles."""
    return elements(model) / (model.ports * (OWN_ELEMENTS + model.ports))


@frozen
class Score:
    """The least work that meets every aim, or else the best trade of work for error. Lower is better."""

    error: float  # at most one if every aim is met
    work: float
    policy: Policy
    broken: int = 0  # 1 for a missed --tol, and 2 more for a reduction that was asked for and not made

    @property
    def met(self) -> bool:
        return self.error <= 1

    @property
    def _rank(self) -> tuple[int, bool, float]:
        return self.broken, not self.met, self.work if self.met else self.policy.cost(self.error, self.work)

    def __lt__(self, other: "Score") -> bool:
        return self._rank < other._rank
