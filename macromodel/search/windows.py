"""Poles for long channels: found in overlapping windows of the band, then used in one global solve."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import TINY, Complex, joined
from ..fitting import vector
from ..fitting.relocation import compress
from ..models.poles import closed
from ..solve.placement import added
from ..solve.residues import Fit
from ..solve.samples import Samples
from .decision import while_paying
from .history import most_poles
from .policy import Policy

WINDOW = 200  # samples that a window answers for
LEAST_WINDOW = 40
OVERLAP = 0.25  # of a window, on each side
AIM = 0.8  # of the tolerance; the rest is left for the seams and for enforcement
RESPONSES = 5  # the poles of a delay form a comb that suits every entry, so a few responses find them
JOINING_WORK = 2e10  # poles² × samples × responses: a few seconds
SIZE_EXPONENT = 0.2  # a window adds a small share of the whole model, so it gives up later than a whole fit
BROAD = np.array([-0.5 + 0.5j, -0.3 + 1.2j, -1.0, -0.2])  # for the smooth trends that no window owns


@dataclass(frozen=True, eq=False)
class Local:
    poles: Complex  # upper half, those inside the window's own stretch
    squares: float  # cross-validated squared error over that stretch


class Window:
    def __init__(self, data: Samples, start: int, stop: int, policy: Policy) -> None:
        count, spare = len(data.omega), int(OVERLAP * (stop - start))
        first = max(start - spare, 0)
        self.data = data.subset(np.arange(first, min(stop + spare, count)))
        self.own = slice(start - first, stop - first)
        self.low = data.omega[start] if start else -np.inf
        self.high = data.omega[stop] if stop < count else np.inf
        self.choices: list[Local] = []
        self.error = np.inf
        fits = vector.grow(self.data, policy.tol, most_poles(self.data), width=RESPONSES)
        self._fits = while_paying(fits, self.data, policy)

    def advance(self, aim: float) -> None:
        while self.error > aim and (found := next(self._fits, None)):
            fit, step = found
            poles = fit.model.poles
            inside = (poles.imag >= max(self.low, 0)) & (poles.imag < self.high)
            squares = fit.profile[self.own].sum() * step.expected / max(step.error, TINY)
            self.choices.append(Local(poles[inside], squares))
            self.error = fit.error


def _allot(windows: list[Window], data: Samples, policy: Policy, aim: float) -> Complex:
    """Each window's poles at one common price per pole: the fewest that should reach `aim`, or else the best trade."""
    plans = []
    for price in aim**2 * data.s.size * np.geomspace(1e-6, 1e2, 100):
        chosen = [min(w.choices, key=lambda c: c.squares + price * len(c.poles)) for w in windows]
        plans.append((np.sqrt(sum(c.squares for c in chosen) / data.s.size), np.concatenate([c.poles for c in chosen])))
    reaching = [poles for error, poles in plans if error <= aim]
    poles = reaching[-1] if reaching else min(plans, key=lambda plan: policy.cost(plan[0], 2 * len(plan[1])))[1]
    return closed(joined(poles, BROAD))


def _relocated_once(fit: Fit, data: Samples, policy: Policy) -> Fit:
    """One global step closes the seams between windows, where it can be afforded."""
    poles, responses = fit.model.poles, compress(data, policy.tol, RESPONSES)
    if len(poles) ** 2 * responses.h.size > JOINING_WORK:
        return fit
    moved = vector.settle(poles, responses, 1)
    if np.array_equal(moved, poles):
        moved = vector.polish(poles, responses, 1)
    return min(fit, vector.residues(moved, data, policy.tol), key=lambda each: each.error)


def _topped_up(fit: Fit, data: Samples, policy: Policy, most: int) -> Iterator[Fit]:
    """A few more poles at a time where the error is worst, mostly at the seams, while each batch pays."""
    while True:
        yield fit
        order = len(fit.model.poles)
        count = min(2 * max(1, order // 60), most - order)
        if count < 2:
            return
        better = vector.residues(added(fit.model.poles, count, data.omega, fit.profile**2), data, policy.tol)
        if better.error > 0.96 * fit.error:
            return
        fit = better


def windowed(data: Samples, policy: Policy, most: int, progress: Callable[[str], None]) -> Generator[Fit, None, bool]:
    """Fits of rising order. Returns False if even the first would have more than `most` poles."""
    count, policy = len(data.omega), replace(policy, size_exponent=min(policy.size_exponent, SIZE_EXPONENT))
    edges = np.linspace(0, count, round(count / np.clip(count / 10, LEAST_WINDOW, WINDOW)) + 1).astype(int)
    windows = [Window(data, start, stop, policy) for start, stop in pairwise(edges)]
    for number, window in enumerate(windows, 1):
        progress(f"finding poles: window {number} of {len(windows)}")
        window.advance(AIM * policy.tol / 2)
    if len(poles := _allot(windows, data, policy, AIM * policy.tol)) > most:
        return False
    fit = vector.residues(poles, data, policy.tol)
    if fit.error > policy.tol:
        progress("joining the windows")
        fit = _relocated_once(fit, data, policy)
    yield from _topped_up(fit, data, policy, most)
    return True
