"""Passivity of a model whose entries each use a few of the common poles. The pattern of zeros is kept.

ADMM with clipped singular values does the bulk, since a bus has one violation for each line. Cuts then finish.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, as_real, clip_singular_values, gain
from ..models.delayed import DelayLineModel
from ..models.rational import Rational
from ..progress import Progress
from ..solve.atoms import AtomDictionary, EntryAtoms, assemble_model
from .clipping import RELAXATION
from .cuts import Cuts
from .limits import enforce_limits, passivity_limit
from .taps import TapGainChanges

MOST_STEPS = 40
STIFFEN_EVERY = 4  # steps between two rises of ADMM's penalty
STIFFENING = 4.0  # the factor of each rise


def _rational(model: DelayLineModel) -> Rational:
    return Rational(model.poles, model.gains.sum(0), np.zeros((model.ports, model.ports)))


class _SparseChanges:
    def __init__(self, dictionary: AtomDictionary, entries: list[EntryAtoms]) -> None:
        self._inner = TapGainChanges(dictionary, entries)
        self.start = _rational(self._inner.start)

    def gradients(self, omega: Real, u: Complex, v: Complex) -> list[Complex]:
        return self._inner.gradients(omega, u, v)

    def changed(self, white: Real) -> Rational:
        return _rational(self._inner.changed(white))


def _clipped(
    dictionary: AtomDictionary, entries: list[EntryAtoms], margin: Callable[[Real], Real], progress: Progress
) -> list[EntryAtoms]:
    """Move the gains until no singular value on a grid passes one, each entry in its own norm."""
    start = _rational(assemble_model(dictionary, entries))
    grid = start.grid(density=1.0)[1:]
    values, first, level = dictionary.values(np.arange(len(start.poles)), grid), start.at(grid), 1 - margin(grid)
    whites = [each.whitener @ as_real(values[each.atoms]) for each in entries]
    leverage = max(whites, key=len).reshape(-1, len(grid), 2)
    rho, now, dual, moved = 0.3 / (leverage**2).sum((0, 2)), first, np.zeros_like(first), entries
    clipped = first
    for step in range(MOST_STEPS):
        if gain(now).max() < 1:
            break
        progress(f"enforcing passivity: clipping step {step + 1}")
        if step % STIFFEN_EVERY == 0:
            rho, dual = rho * STIFFENING, dual / STIFFENING
            pressed = [white * rho.repeat(2) for white in whites]
            solvers = [np.linalg.solve(np.eye(len(w)) + p @ w.T, p) for w, p in zip(whites, pressed, strict=True)]
        mixed = RELAXATION * now + (1 - RELAXATION) * clipped + dual
        clipped = clip_singular_values(mixed, level)
        dual = mixed - clipped
        wanted = as_real((clipped - dual - first).reshape(len(grid), -1).T)
        moved = [
            replace(each, gains=each.gains + solver @ wanted[each.places[0]] @ each.whitener)
            for each, solver in zip(entries, solvers, strict=True)
        ]
        now = _rational(assemble_model(dictionary, moved)).at(grid)
    return moved


def passive_sparse(
    dictionary: AtomDictionary,
    entries: list[EntryAtoms],
    margin: Callable[[Real], Real],
    too_far: Callable[[Rational], bool],
    progress: Progress,
) -> tuple[Rational, int] | None:
    """The closest passive model, and the rounds of cuts. None once it has moved `too_far`.

    The `dictionary` has one tap. `margin` tells how far below a gain of one to aim at each frequency.
    """
    if not dictionary.data.passive:
        return _rational(assemble_model(dictionary, entries)), 0
    cuts = Cuts(_SparseChanges(dictionary, _clipped(dictionary, entries, margin, progress)))
    progress("enforcing passivity by cuts")
    return enforce_limits(cuts, [passivity_limit(margin)], too_far)
