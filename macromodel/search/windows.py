"""Poles for long channels: found in overlapping windows of the band, then used in one global solve."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..arrays import Complex, concat
from ..fitting import vector
from ..fitting.growth import grown
from ..fitting.relocation import compress_responses
from ..models.poles import with_conjugates
from ..processes import in_processes
from ..solve.residues import Fit
from ..solve.samples import Samples
from .decision import fits_until_plateau
from .history import most_poles
from .policy import DELAY_WINDING, Lookahead, Policy

WINDOW = 200  # each window answers for a tenth of the points, but for at most this many
LEAST_WINDOW = 40  # and for at least this many
MANY_WINDOWS = 20  # fewer take less time than it does to start worker processes
OVERLAP = 0.25  # it also sees this share of its length on each side
# Of the tolerance. The first leaves room for the seams and for enforcement; the others follow while a target is missed.
AIMS = (0.8, 0.55, 0.4)
LEAST_IMPROVEMENT = 0.96  # poles are added at the seams while each batch leaves less than this share of the error
NEAR = 1.2  # within this many tolerances a smaller gain will do
LEAST_IMPROVEMENT_WHEN_NEAR = 0.995  # namely this share
RESPONSES = 5  # the poles of a delay form a comb that suits every entry, so a few responses find them
JOINING_WORK = 2e10  # the windows are joined by a global relocation up to this many poles² × points × responses
SIZE_EXPONENT = 0.2  # a window adds a small share of the whole model, so it gives up later than a whole fit
LOOKAHEAD = Lookahead(1.15, 4, DELAY_WINDING)  # it also looks less far ahead, since poles are added to the whole later
SEAMLESS = 1.1  # the seams need no poles if the whole is within this multiple of the windows' own error
BROAD = np.array([-0.5 + 0.5j, -0.3 + 1.2j, -1.0, -0.2])  # for the smooth trends that no window owns


@dataclass(frozen=True, eq=False)
class WindowFit:
    poles: Complex  # upper half, those inside the window's own stretch
    seen: float  # the squared error over that stretch
    expected: float  # and the same between its samples


@dataclass(frozen=True, eq=False)
class Window:
    data: Samples  # with its overlap
    own: slice  # the samples that it answers for
    low: float  # and the frequencies
    high: float


def _window(data: Samples, start: int, stop: int) -> Window:
    count, spare = len(data.omega), int(OVERLAP * (stop - start))
    first = max(start - spare, 0)
    ends = data.omega[start] if start else 0, data.omega[stop] if stop < count else np.inf
    return Window(data.subset(np.arange(first, min(stop + spare, count))), slice(start - first, stop - first), *ends)


def _window_fits(policy: Policy, part: Window) -> list[WindowFit]:
    """Fit one window at rising orders."""
    window, own, low, high = part.data, part.own, part.low, part.high
    fits = []
    for fit, _, expected in fits_until_plateau(vector.grow(window, policy.tol, most_poles(window), RESPONSES), policy):
        poles = fit.model.poles
        fits.append(
            WindowFit(poles[(poles.imag >= low) & (poles.imag < high)], fit.profile[own].sum(), expected[own].sum())
        )
        if fit.residual <= AIMS[-1] * policy.tol:
            break
    return fits


def _allocate_poles(
    windows: list[list[WindowFit]], data: Samples, policy: Policy, aim: float, most: int
) -> tuple[Complex, float] | None:
    """Choose each window's order at one common price per pole: the fewest that should reach `aim`, or the best trade.

    The error that the windows saw is returned with the poles.
    """
    plans = []
    for price in aim**2 * data.s.size * np.geomspace(1e-6, 1e2, 100):
        chosen = [min(w, key=lambda c: c.expected + price * len(c.poles)) for w in windows]
        seen, expected = np.sqrt(np.sum([(c.seen, c.expected) for c in chosen], 0) / data.s.size)
        plans.append((expected, np.concatenate([c.poles for c in chosen]), seen))
    if not (plans := [plan for plan in plans if len(with_conjugates(concat(plan[1], BROAD))) <= most]):
        return None
    reaching = [plan for plan in plans if plan[2] <= aim]
    _, poles, seen = reaching[-1] if reaching else min(plans, key=lambda plan: policy.cost(plan[0], 2 * len(plan[1])))
    return with_conjugates(concat(poles, BROAD)), seen


def _relocated_once(fit: Fit, data: Samples, policy: Policy) -> Fit:
    """Close the seams between windows by one global relocation, where that can be afforded."""
    poles = fit.model.poles
    responses = compress_responses(data, policy.tol, RESPONSES)
    if len(poles) ** 2 * responses.h.size > JOINING_WORK:
        return fit
    for moved in vector.single_steps(poles, responses):
        if (relocated := vector.fit_residues(moved, data, policy.tol)).residual < fit.residual:
            return relocated
    return fit


def _add_poles_at_seams(start: Fit, data: Samples, policy: Policy, most: int) -> Iterator[Fit]:
    """Add a few poles at a time where the error is worst, mostly at the seams, while each batch pays."""

    def is_near(fit: Fit) -> bool:
        return policy.tol < data.plain_rms(data.response(fit.model)) < NEAR * policy.tol

    def refit(poles: Complex, _: Fit) -> Fit:
        larger = vector.fit_residues(poles, data, policy.tol)
        return _relocated_once(larger, data, policy) if is_near(larger) else larger

    to_beat = np.inf
    for fit in grown(start, lambda fit: 2 * min(max(1, len(fit.poles) // 60), (most - len(fit.poles)) // 2), refit, 2):
        if fit.residual > to_beat:
            return
        yield fit
        to_beat = fit.residual * (LEAST_IMPROVEMENT_WHEN_NEAR if is_near(fit) else LEAST_IMPROVEMENT)


def windowed_fits(
    data: Samples, policy: Policy, most: int, progress: Callable[[str], None]
) -> Generator[Fit, None, bool]:
    """Yield fits of rising order. It returns False if even the first would have more than `most` poles."""
    count = len(data.omega)
    policy = replace(
        policy, size_exponent=min(policy.size_exponent, SIZE_EXPONENT), lookaheads=(LOOKAHEAD,), stall_share=np.inf
    )
    edges = np.linspace(0, count, round(count / np.clip(count / 10, LEAST_WINDOW, WINDOW)) + 1).astype(int)
    progress(f"finding poles in {len(edges) - 1} windows")
    windows = in_processes(
        partial(_window_fits, policy), [_window(data, *ends) for ends in pairwise(edges)], MANY_WINDOWS
    )
    order = 0
    for share in AIMS:
        if (plan := _allocate_poles(windows, data, policy, share * policy.tol, most)) is None or len(plan[0]) <= order:
            break
        fit = vector.fit_residues(plan[0], data, policy.tol)
        if fit.residual > policy.tol:
            progress("joining the windows")
            fit = _relocated_once(fit, data, policy)
        at_floor = NEAR * policy.tol < np.sqrt(fit.profile.sum() / data.s.size) < SEAMLESS * plan[1]
        for larger in [fit] if at_floor else _add_poles_at_seams(fit, data, policy, most):
            yield (fit := larger)
        order = len(fit.poles)
        if fit.residual > policy.tol:
            break
    return bool(order)
