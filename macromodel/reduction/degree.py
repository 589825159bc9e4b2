"""Choosing the reduced degree. Passivity is enforced on the reduced model, and its error then decides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ..arrays import Complex
from ..data.samples import Samples
from ..fitting.placement import damped
from ..fitting.residues import Fit, solve
from ..models.rational import Rational
from ..passivity.guards import best_effort, guarded, within_tolerance
from ..task import Candidate, Task
from .als import alternated
from .balanced import balancer
from .irka import interpolator
from .truncation import truncator

STEP = 1.1  # between the degrees tried
ATTEMPTS = 5


@dataclass(frozen=True)
class Reducer:
    prepare: Callable[[Rational, Samples], Callable[[int], Rational]]
    sweeps: int  # of alternating least squares afterwards


REDUCERS = {
    "bt": Reducer(balancer, 1),
    "irka": Reducer(interpolator, 1),
    "als": Reducer(truncator, 40),
    "truncate": Reducer(truncator, 0),
}


def _fitter(name: str, source: Candidate, task: Task) -> Callable[[int], Fit]:
    """Reduced fits by degree: made stable, with their residues solved again on the data."""
    reducer, data = REDUCERS[name], task.data
    reduce = reducer.prepare(source.model, data)

    @cache
    def fit(states: int) -> Fit:
        model = reduce(states)
        found = solve(replace(model, poles=damped(model.poles, data.omega)), data, task.tol, source.fit.origin)
        if task.settings.states or task.tol / 2 < found.error < (np.inf if name == "als" else 3 * task.tol):
            found = alternated(found, data, task.tol, reducer.sweeps)
        task.note(f"{source.method}+{name}", "fit", found.model, found.error)
        return found

    return fit


def to_states(name: str, source: Candidate, task: Task, states: int) -> Candidate:
    """At most `states`, shared in the best way between reduced states and guards."""
    fit = _fitter(name, source, task)

    def make(guards: Complex) -> Fit | None:
        left = states - len(guards) * task.data.ports
        return guarded(fit(left), guards, task) if 2 * left >= states else None

    found = best_effort(f"{source.method}+{name}", make, task, True)
    assert found is not None
    return found


def smallest(name: str, source: Candidate, task: Task, most: int) -> Candidate | None:
    """The passive reduction of at most `most` states that is smallest and meets the tolerance, if any does."""
    fit = _fitter(name, source, task)
    if most < 1 or fit(most).error > task.tol:
        return None
    low, high = 0, most
    while high - low > max(1, high // 25):
        middle = (low + high) // 2
        low, high = (low, middle) if fit(middle).error <= task.tol else (middle, high)

    def make(states: int, limit: int, guards: Complex) -> Fit | None:
        return guarded(fit(states), guards, task) if states + len(guards) * task.data.ports <= limit else None

    best, states = None, high
    for _ in range(ATTEMPTS):
        found = within_tolerance(f"{source.method}+{name}", partial(make, states, most), task, True)
        best, most = (found, int(found.model.states / STEP)) if found else (best, most)
        if (states := max(states + 1, int(states * STEP))) > most:
            break
    return best
