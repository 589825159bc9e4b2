"""The one ordering of models."""

from ..arrays import count
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..settings.record import NOISY_STATES
from .policy import Policy

OWN_ELEMENTS = 5  # of each state, beside its couplings to the ports
# Costs in ngspice, counted in elements. tests/benchmarks/delays.py checks these two.
LINE_ELEMENTS = 35  # of a delay line
ATOM_ELEMENTS = 2  # of a source that feeds a line, since each one fills in another entry of the matrix
FREE_ELEMENTS = 500  # the rest of a user's circuit costs as much, so a model's size counts for little below this

Rank = tuple[bool, bool, float]


def rational_elements(states: int, ports: int, modal: bool) -> int:
    """Estimate the elements of a netlist without delay lines, less those of the ports.

    A modal state is coupled to every port twice, and one of a common pole once. Thermal noise adds one more coupling.
    A large model has none, but must not look cheaper for that.
    """
    return states * (OWN_ELEMENTS + ports * (2 if modal else 1)) + ports * min(states, NOISY_STATES)


def elements(model: System) -> int:
    """Estimate the elements of any netlist. A delay line counts by its cost."""
    if isinstance(model, DelayLineModel):
        return OWN_ELEMENTS * model.states + LINE_ELEMENTS * model.lines + ATOM_ELEMENTS * count(model.gains)
    idle = count(model.c == 0) if model.b is None else 0
    return rational_elements(model.states, model.ports, model.b is not None) - idle


def in_poles(elements: float, ports: int) -> float:
    """Count elements in common poles, as the order search counts sizes."""
    return elements / rational_elements(ports, ports, False)


def simulation_work(model: System) -> float:
    """A simulator's time, which goes with the elements."""
    return in_poles(elements(model), model.ports)


def rank(excess: float, work: float, policy: Policy, fails_gate: bool = False) -> Rank:
    """The key that orders models, lowest first: one that keeps --tol, then one that meets every aim, then less work.

    Among models that miss an aim, it is the best trade of work for error. `excess` is at most one if all are met.
    """
    if fails_gate:
        policy = policy.for_named_tolerance()
    return fails_gate, excess > 1, work if excess <= 1 else policy.cost(excess, work)
