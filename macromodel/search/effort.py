"""What tries at passivity may cost. It is counted from sizes and never timed, so no result depends on the machine."""

from ..models.rational import Rational
from ..solve.samples import Samples

UNIT = 3e9  # products, which take a few seconds
ORDINARY = 1000, 1e5  # rows and values; larger data take longer anyway, and their unit grows with them
CLIPPING = 6000  # products for each state and entry of S
QUICK = 0.45  # of a hard enforcement: what the cuts alone take, or finding a reduced fit
COSTLY = 0.7  # units
GUARDED = 2.0  # guard poles may raise the effort to so many units, or to so many times what it was


def effort(model: Rational, data: Samples, guards: int = 0) -> float:
    """Of a hard enforcement, in units. Common poles under shared weights are the last resort, so they count as free."""
    if model.b is None and data.norm.shared:
        return 0.0
    ports, states = model.ports, model.states + guards * model.ports
    rows, size = (ports**2, states // ports) if model.b is None else (ports, states + ports)
    products = (1 if data.norm.shared else rows) * size**3 + CLIPPING * states * ports**2
    return products / UNIT / max(1, len(data.omega) / ORDINARY[0], data.s.size / ORDINARY[1])


def costly(model: Rational, data: Samples) -> bool:
    """Then a try that may fail anyway stops where the cuts alone do not converge."""
    return effort(model, data) > COSTLY


def can_afford(model: Rational, data: Samples, guards: int) -> bool:
    return effort(model, data, guards) <= GUARDED * max(1, effort(model, data))


class Allowance:
    """For a series of tries on these data."""

    def __init__(self, data: Samples, units: float = 1.0) -> None:
        self._data, self._left = data, units

    @property
    def spent(self) -> bool:
        return self._left <= 0

    def charge(self, model: Rational, quick: bool) -> None:
        self._left -= effort(model, self._data) * (QUICK if quick or costly(model, self._data) else 1)
