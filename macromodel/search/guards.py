"""Guard poles, which give a model room to come down to a gain of one: outside the band, or over a violation."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, gain, joined
from ..certify.sweep import peaks
from ..models.poles import closed
from ..models.rational import Rational
from ..passivity.enforcement import accepted_error
from ..solve.residues import Fit, solve, zero_model
from ..solve.samples import Samples
from .effort import Allowance
from .policy import ALLOWANCE, FLOOR_EXCESS
from .task import PATIENT_PORTS, Candidate, Task

BAND_PASS = 0.02  # data that start above this share of their top need room below them too
QUICK_RUNGS = 3
SLIGHT = 0.2  # of the excess gain in the band
PAIRS = (0.4,), (0.08, 1.6), (0.08, 0.217, 0.589, 1.6)  # bandwidths away, on each side, in the order tried
DAMPING = 0.7  # of a pole's distance from the band
FAR = -20.0  # a nearer pole cannot carry a rail's inductance without the loss that heavy weights forbid
WIDENING = 1.1, 0.7  # it may leave so many times the fit's residual, or so many tolerances
SPOILING = 1.3  # times the acceptable error
WIDTH = 0.35  # of a violation: the damping of the poles over it

Maker = Callable[[Complex], Fit | None]  # the fit with these guard poles, or None where they do not fit in


def ladder(data: Samples, modal: bool) -> list[Complex]:
    """Ever larger sets of guard poles, the empty one first."""
    low = data.omega[0]
    rungs = [np.empty(0, complex)]
    if modal and low < BAND_PASS:  # here each guard pole costs as much as one fitted pole for every port
        rungs.append(np.array([-1.5 + 0j]))
    if not modal and data.heavy:
        rungs.append(np.array([FAR + 0j]))
    for distances in PAIRS:
        distance = (1 - low) * np.array(distances)
        below = low / (1 + distance / low) if low >= BAND_PASS else np.empty(0)
        rungs.append(closed(joined(-DAMPING * distance + 1j * (1 + distance), -DAMPING * (low - below) + 1j * below)))
    return rungs


def _with_common_guards(fit: Fit, guards: Complex, task: Task, discrepancy: float) -> Fit:
    """The data seldom fix the width of a resonance above the band, and a narrow one bears only a small residue."""

    def on(poles: Complex) -> Fit:
        return solve(zero_model(closed(joined(poles, guards)), task.data.ports), task.data, discrepancy, fit.origin)

    poles = fit.model.poles
    wider = np.minimum(poles.real, DAMPING * (1 - abs(poles.imag))) + 1j * poles.imag
    allowed = max(WIDENING[0] * fit.residual, WIDENING[1] * task.tol)
    if len(guards) and (wider != poles).any() and (found := on(wider)).residual <= allowed:
        return found
    return on(poles)


def guarded(fit: Fit, guards: Complex, task: Task) -> Fit:
    """`fit` solved again, with the guard poles open to every port."""
    model, discrepancy = fit.model, accepted_error(fit, task.data, task.tol)
    if not len(guards) and (discrepancy == task.tol or not task.data.passive):
        return fit
    if model.b is None:
        return _with_common_guards(fit, guards, task, discrepancy)
    extra = zero_model(guards, model.ports).modal()
    assert extra.b is not None
    like = Rational(
        joined(model.poles, extra.poles), np.hstack([model.c, extra.c]), model.d, np.vstack([model.b, extra.b])
    )
    return solve(like, task.data, discrepancy, fit.origin, task.anchored)


def _peaks_in_band(fit: Fit) -> bool:
    """Then guard poles have next to nothing to bring down."""
    omega, (at, heights) = fit.data.omega, peaks(fit.model)
    inside = (at >= omega[0]) & (at <= omega[-1])
    return bool(heights[~inside].max(initial=1) - 1 < SLIGHT * (heights[inside].max(initial=1) - 1))


def _acceptable(fit: Fit, task: Task) -> float:
    """The error up to which enforcement counts as having cost next to nothing."""
    least = max(fit.error, FLOOR_EXCESS * task.data.floor)
    return task.tol if least <= task.tol else ALLOWANCE * least


def within_tolerance(method: str, make: Maker, task: Task, modal: bool) -> Candidate | None:
    """The first rung of the ladder that ends within the tolerance."""
    for guards in ladder(task.data, modal)[: QUICK_RUNGS if task.quick or task.data.ports > PATIENT_PORTS else None]:
        if (fit := make(guards)) and (candidate := task.enforce(method, fit, task.tol)):
            return candidate
    return None


def _highest(rungs: list[Complex], make: Maker) -> tuple[Fit, Complex] | None:
    return next(((fit, guards) for guards in reversed(rungs) if (fit := make(guards))), None)


def at_once(method: str, make: Maker, task: Task, modal: bool, ceiling: float) -> Candidate | None:
    """One enforcement, on the highest rung that fits in."""
    top = _highest(ladder(task.data, modal), make)
    return task.enforce(method, top[0], ceiling) if top else None


def _over_violations(fit: Fit) -> Complex:
    """A pair of poles for each of the worst stretches of the band where the gain passes one."""
    omega = fit.data.omega
    excess = gain(fit.data.response(fit.model)) - 1
    starts, stops = np.flatnonzero(np.diff(joined(False, excess > 0, False))).reshape(-1, 2).T
    areas = np.array([np.sum(excess[start:stop] ** 2) for start, stop in zip(starts, stops, strict=True)])
    worst = [k for k in np.argsort(-areas)[: len(PAIRS[-1])] if areas[k] > areas.max() / 10]
    low, high = omega[np.maximum(starts[worst] - 1, 0)], omega[np.minimum(stops[worst], len(omega) - 1)]
    return closed((low - high) * WIDTH + 0.5j * (low + high))


def _climbed(method: str, make: Maker, task: Task, modal: bool, ceiling: float) -> tuple[Candidate | None, Complex]:
    """The first rung on which enforcement costs next to nothing, or else the best of them below `ceiling`."""
    tried: list[tuple[Fit, Complex]] = []
    rungs, limit, allowance = ladder(task.data, modal), ceiling, Allowance(task.data)
    for k in range(len(rungs)):
        last = allowance.spent or k == len(rungs) - 1
        if not (rung := _highest(rungs[k : None if last else k + 1], make)):
            break
        tried.append(rung)
        fit, guards = rung
        limit = min(limit, _acceptable(fit, task))
        if last:
            break  # its turn is next, with no limit to cut it short
        if candidate := task.enforce(method, fit, limit):
            return candidate, guards
        allowance.charge(fit.model, task.quick)
        if not len(guards) and fit.error <= limit and _peaks_in_band(fit):
            break
    best, chosen = None, rungs[0]
    for fit, guards in reversed(tried):  # the most guards first: they set a ceiling that ends the others early
        if not (candidate := task.enforce(method, fit, ceiling)):
            break  # fewer guards will do no better
        if task.better(best, candidate) is candidate:
            best, chosen, ceiling = candidate, guards, min(ceiling, ALLOWANCE * candidate.error)
        if candidate.error <= limit or task.data.ports > PATIENT_PORTS:
            break
    return best, chosen


def best_effort(method: str, make: Maker, task: Task, modal: bool, ceiling: float = np.inf) -> Candidate | None:
    """The best guards outside the band. Where enforcement still spoils the fit, poles over its violations follow."""
    best, guards = _climbed(method, make, task, modal, ceiling)
    spoilt = best and best.error > SPOILING * _acceptable(best.fit, task) and task.data.ports <= PATIENT_PORTS
    if not (best and spoilt and len(more := _over_violations(best.fit))):
        return best
    fit = make(closed(joined(guards, more)))
    return task.better(best, task.enforce(method, fit, best.error) if fit else None)
