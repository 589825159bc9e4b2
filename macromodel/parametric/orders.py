"""Choosing a parametric method's orders on withheld values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Complex, count, rms
from ..progress import Progress
from .data import Sweep
from .surfaces import Surface, exponents

MOST_UNKNOWNS = 600  # in a denominator; the factorisation grows with the square
MOST_TRIALS = 22
SETBACKS = 3  # the search ends after this many steps in a row that do not pay
GAIN = 0.85  # a larger model must cut the error to this share


@dataclass(frozen=True, eq=False)
class Recipe:
    """A method at fixed orders, which can be applied to the fitted values alone or to all."""

    description: str
    build: Callable[[Sweep], Surface]


@dataclass(frozen=True, eq=False)
class Trial:
    recipe: Recipe
    surface: Surface
    error: float  # rms at the withheld values


@dataclass(frozen=True, eq=False)
class Study:
    train: Sweep
    test: Sweep
    aim: float
    nominal: Complex  # the poles of one file's fit
    progress: Progress

    def error(self, surface: Surface, samples: int = 400) -> float:
        test = self.test.thinned(samples, 12)
        try:
            with np.errstate(all="ignore"):
                error = rms(np.array([surface.response(test.omega, theta) for theta in test.theta]) - test.s)
        except np.linalg.LinAlgError:
            return np.inf
        return error if np.isfinite(error) else np.inf

    def trial(self, recipe: Recipe) -> Trial:
        self.progress(recipe.description)
        surface = recipe.build(self.train)
        return Trial(recipe, surface, self.error(surface))


def search_orders(study: Study, recipe: Callable[[int, int], Recipe], spare: int = 0) -> Trial | None:
    """Raise the order in s or the degree in θ, whichever helps more, until the target is met or neither pays.

    `spare` parameter values are kept beyond the number of terms. None means that even the start is too large.
    """
    theta, samples = study.train.theta, count(study.train.omega)

    def allowed(order: int, degree: int) -> bool:
        terms = len(exponents(theta, degree))
        new = degree == 0 or terms > len(exponents(theta, degree - 1))
        return new and terms <= max(len(theta) - spare, 1) and order * terms <= MOST_UNKNOWNS and 2 <= order <= samples

    trial = cache(lambda order, degree: study.trial(recipe(order, degree)))
    order = min(2 * (len(study.nominal) // 2 + 1), 2 * (samples // 2))
    at = next(((order, degree) for degree in (2, 1, 0) if allowed(order, degree)), None)
    if at is None:
        return None
    best, setbacks = trial(*at), 0
    while best.error > study.aim and setbacks < SETBACKS and trial.cache_info().currsize < MOST_TRIALS:
        (order, degree), more = at, 2 * max(1, at[0] // 10)
        moves = [move for move in ((order, degree + 1 + degree // 8), (order + more, degree)) if allowed(*move)]
        if not moves:
            break
        at = min(moves, key=lambda move: trial(*move).error)
        better = trial(*at).error < GAIN * best.error or trial(*at).error <= study.aim
        best, setbacks = (trial(*at), 0) if better else (best, setbacks + 1)
    return best
