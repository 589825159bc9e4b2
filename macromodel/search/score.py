"""The one ordering of models, and a simulator's work for one time step of each.

That work is counted in elements of a netlist. The weights below are fitted to ngspice's own accounting of its time, and
`tests/benchmarks/step_cost.py` checks them.
"""

from ..arrays import count
from ..models.delayed import DelayLineModel
from ..models.network import System
from ..settings.record import NOISY_STATES
from .policy import Policy

STATE_COST = 5  # a state's own elements, beside its couplings to the ports
PRODUCT_COST = 0.18  # one product in the LU factorisation; a state that couples all ports takes ports² of them
ATOM_COST = 2  # a source that feeds a delay line, with the entry that it fills in
LINE_COST = 6  # a delay line, for each port: the factorisation carries every input along the line
FREE_COST = 500  # the rest of a user's circuit, so a model's size counts for little below this

Rank = tuple[bool, bool, float]


def rational_cost(states: int, ports: int, modal: bool) -> float:
    """The cost of a netlist without delay lines, less that of the ports.

    A modal state is coupled to every port twice, and one of a common pole once. Thermal noise adds one more coupling.
    A large model has cheaper noise filters instead, but must not look cheaper than a small one for that.
    """
    couplings = 2 * ports + PRODUCT_COST * ports**2 if modal else ports
    return states * (STATE_COST + couplings) + ports * min(states, NOISY_STATES)


def step_cost(model: System) -> float:
    if isinstance(model, DelayLineModel):
        return STATE_COST * model.states + LINE_COST * model.ports * model.lines + ATOM_COST * count(model.gains)
    idle = count(model.c == 0) if model.b is None else 0
    return rational_cost(model.states, model.ports, model.b is not None) - idle


def in_poles(cost: float, ports: int) -> float:
    """Count a cost in common poles, as the order search counts sizes."""
    return cost / rational_cost(ports, ports, False)


def simulation_work(model: System) -> float:
    return in_poles(step_cost(model), model.ports)


def rank(excess: float, work: float, policy: Policy, fails_gate: bool = False) -> Rank:
    """The key that orders models, lowest first: one that keeps --tol, then one that meets every target, then less work.

    Among models that miss a target, it is the best trade of work for error. `excess` is at most one if all are met.
    """
    if fails_gate:
        policy = policy.for_named_tolerance()
    return fails_gate, excess > 1, work if excess <= 1 else policy.cost(excess, work)
