"""The one ordering of models."""

import numpy as np

from ..models.delayed import DelayLineModel
from ..models.network import System
from .policy import Policy

OWN_ELEMENTS = 5  # of each state, beside its couplings to the ports
LINE_ELEMENTS = 35  # a cautious cost of a delay line in ngspice; tests/benchmarks/delays.py measures it

ATOM_ELEMENTS = 2  # of a source that feeds a line, since each one fills in another entry of the matrix
FREE_ELEMENTS = 500  # the rest of a user's circuit costs as much, so a model's size counts for little below this

Rank = tuple[bool, bool, float]


def pole_elements(ports: int) -> int:
    """The elements of one pole that all ports share."""
    return ports * (OWN_ELEMENTS + ports)


def modal_work(ports: int) -> float:
    """The cost of a reduced state to a simulator, against a common one. It is coupled to every port twice, not once."""
    return (OWN_ELEMENTS + 2 * ports) / (OWN_ELEMENTS + ports)


def elements(model: System) -> int:
    """Estimate the elements of the netlist, less those of the ports. A delay line counts by its cost."""
    if isinstance(model, DelayLineModel):
        return (
            OWN_ELEMENTS * model.states
            + LINE_ELEMENTS * model.lines
            + ATOM_ELEMENTS * int(np.count_nonzero(model.gains))
        )
    return model.states * (OWN_ELEMENTS + model.ports * (1 if model.b is None else 2))


def simulation_work(model: System) -> float:
    """A simulator's time, which goes with the elements, counted in common poles."""
    return elements(model) / pole_elements(model.ports)


def rank(excess: float, work: float, policy: Policy, fails_gate: bool = False) -> Rank:
    """The key that orders models, lowest first: one that keeps --tol, then one that meets every aim, then less work.

    Among models that miss an aim, it is the best trade of work for error. `excess` is at most one if all are met.
    """
    if fails_gate:
        policy = policy.for_named_tolerance()
    return fails_gate, excess > 1, work if excess <= 1 else policy.cost(excess, work)
