"""Poles for long channels: found in overlapping windows of the band, then used in one global solve."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Complex, joined
from ..fitting import vector
from ..fitting.relocation import compress
from ..models.poles import closed
from ..solve.placement import added
from ..solve.residues import Fit
from ..solve.samples import Samples
from .stopping import Goal, most_poles, used_share, while_paying

WINDOW = 200  # samples that a window answers for
LEAST_WINDOW = 40
OVERLAP = 0.25  # of a window, on each side
AIMS = (0.8, 0.5, 0.25)  # shares of the tolerance, in the order tried
RESPONSES = 5  # the poles of a delay form a comb that suits every entry, so a few responses find them
JOINING_WORK = 2e10  # poles² × samples × responses: a few seconds
THRIFT = 0.2  # a window adds a small share of the whole model, so it gives up later than a whole fit
BROAD = np.array([-0.5 + 0.5j, -0.3 + 1.2j, -1.0, -0.2])  # for the smooth trends that no window owns


@dataclass(frozen=True, eq=False)
class Local:
    poles: Complex  # upper half, those inside the window's own stretch
    squares: float  # cross-validated squared error over that stretch


class Window:
    def __init__(self, data: Samples, start: int, stop: int, goal: Goal) -> None:
        count, spare = len(data.omega), int(OVERLAP * (stop - start))
        first = max(start - spare, 0)
        self.data = data.subset(np.arange(first, min(stop + spare, count)))
        self.own = slice(start - first, stop - first)
        self.low = data.omega[start] if start else -np.inf
        self.high = data.omega[stop] if stop < count else np.inf
        self.choices: list[Local] = []
        self.error = np.inf
        fits = vector.grow(self.data, goal.tol, most_poles(self.data), width=RESPONSES)
        self._fits = while_paying(fits, self.data, goal)

    def advance(self, aim: float) -> None:
        while self.error > aim and (fit := next(self._fits, None)):
            poles = fit.model.poles
            inside = (poles.imag >= max(self.low, 0)) & (poles.imag < self.high)
            squares = fit.profile[self.own].sum() / max(1 - used_share(fit.model, self.data), 0.05)
            self.choices.append(Local(poles[inside], squares))
            self.error = fit.error


def _allot(windows: list[Window], data: Samples, goal: Goal, aim: float) -> tuple[Complex, bool]:
    """Each window's poles at one common price per pole, and whether they should reach `aim`."""
    plans = []
    for price in aim**2 * data.s.size * np.geomspace(1e-6, 1e2, 100):
        chosen = [min(w.choices, key=lambda c: c.squares + price * len(c.poles)) for w in windows]
        plans.append((np.sqrt(sum(c.squares for c in chosen) / data.s.size), np.concatenate([c.poles for c in chosen])))
    reaching = [poles for error, poles in plans if error <= aim]
    poles = reaching[-1] if reaching else min(plans, key=lambda plan: goal.cost(plan[0], 2 * len(plan[1])))[1]
    return closed(joined(poles, BROAD)), bool(reaching)


def _healed(fit: Fit, data: Samples, goal: Goal) -> Fit:
    """One global step heals the seams between windows, where it can be afforded."""
    poles, responses = fit.model.poles, compress(data, goal.tol, RESPONSES)
    if len(poles) ** 2 * responses.h.size > JOINING_WORK:
        return fit
    moved = vector.settle(poles, responses, 1)
    if np.array_equal(moved, poles):
        moved = vector.polish(poles, responses, 1)
    return min(fit, vector.residues(moved, data, goal.tol), key=lambda each: each.error)


def _mended(fit: Fit, data: Samples, goal: Goal, most: int) -> Iterator[Fit]:
    """A few more poles at a time where the error is worst, mostly at the seams, while each batch pays."""
    while True:
        yield fit
        order = len(fit.model.poles)
        count = min(2 * max(1, order // 60), most - order)
        if count < 2:
            return
        better = vector.residues(added(fit.model.poles, count, data.omega, fit.profile**2), data, goal.tol)
        if better.error > 0.96 * fit.error:
            return
        fit = better


def windowed(data: Samples, goal: Goal, most: int, progress: Callable[[str], None]) -> Generator[Fit, None, bool]:
    """Fits of rising order. Returns False if even the first would have more than `most` poles."""
    count, goal = len(data.omega), Goal(goal.tol, min(goal.thrift, THRIFT))
    edges = np.linspace(0, count, round(count / np.clip(count / 10, LEAST_WINDOW, WINDOW)) + 1).astype(int)
    windows = [Window(data, start, stop, goal) for start, stop in pairwise(edges)]
    for share in AIMS:
        for number, window in enumerate(windows, 1):
            progress(f"finding poles: window {number} of {len(windows)}")
            window.advance(share * goal.tol / 2)
        poles, reaching = _allot(windows, data, goal, share * goal.tol)
        if len(poles) > most:
            return share != AIMS[0]
        fit = vector.residues(poles, data, goal.tol)
        if fit.error > goal.tol:
            progress("joining the windows")
            fit = _healed(fit, data, goal)
        yield from _mended(fit, data, goal, most)
        if not reaching:
            break
    return True
