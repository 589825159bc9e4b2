"""Passivity of a model with delays, by the same cuts: it is linear in the gains of its atoms."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, distinct, gain
from ..certify.steps import Stepped, steps_up_to
from ..certify.sweep import could_reach, peaks, refine, summits
from ..models.delayed import Delayed
from ..solve.atoms import Dictionary, Entry, assembled
from .cuts import Cuts
from .limits import MOST_CUTS, Limit, margins, within

DENSITY = 1.6
WATCHED = 0.85  # between full sweeps, only frequencies with more gain than this are looked at


class Gains:
    def __init__(self, dictionary: Dictionary, entries: list[Entry]) -> None:
        self.dictionary, self.entries, self.start = dictionary, entries, assembled(dictionary, entries)

    def gradients(self, omega: Real, u: Complex, v: Complex) -> list[Complex]:
        across = (u.conj()[:, :, None] * v[:, None, :]).reshape(len(omega), -1)
        parts = (
            (across[:, each.places].sum(1) * self.dictionary.values(each.atoms, omega)).real.T @ each.whitener.T
            for each in self.entries
        )
        return [np.hstack(list(parts))]

    def changed(self, white: Real) -> Delayed:
        parts = np.split(white, np.cumsum([len(each.atoms) for each in self.entries])[:-1])
        moved = [
            replace(each, gains=each.gains + part @ each.whitener)
            for each, part in zip(self.entries, parts, strict=True)
        ]
        return assembled(self.dictionary, moved)


class _Passive:
    """Under one time step, or under none. Between full sweeps, only the frequencies near a gain of one are watched."""

    def __init__(self, step: float, margin: Callable[[Real], Real]) -> None:
        self.step, self.margin, self.grid = step, margin, np.empty(0)

    def __call__(self, model: Delayed, cuts: Cuts[Delayed]) -> bool:
        view = Stepped(model, self.step)
        grid = self.grid if len(self.grid) else view.grid(DENSITY)
        values = gain(view.at(grid))
        near = np.convolve(values > WATCHED, np.ones(5), "full")[2:-2] > 0
        near[0] = True
        self.grid, values = grid[near], values[near]
        index = summits(values)
        omega, height = refine(view, self.grid, values, index[could_reach(values, index) > 1], 2)
        if len(omega := omega[height >= 1]):
            cuts.add_violated(model, view.points(omega), self.margin(omega))
        return bool(len(omega))


def passive_taps(
    dictionary: Dictionary, entries: list[Entry], error: float, longest: float, others: Sequence[Limit]
) -> tuple[Delayed, int] | None:
    """The closest model that is passive under steps up to `longest` and keeps the `others`, and the rounds taken.

    None if that costs more than `error`.
    """
    data, cuts = dictionary.data, Cuts(Gains(dictionary, entries))
    margin = margins(data, error)
    steps = [0.0, *(each.step for each in steps_up_to(cuts.changes.start, longest))] if data.passive else []
    watched = [_Passive(step, margin) for step in steps]

    def limit(model: Delayed, cuts: Cuts[Delayed]) -> bool:
        # The cuts of neighbouring steps are nearly alike, so once there are many, the other steps wait.
        violated = [each(model, cuts) for k, each in enumerate(watched) if not k or len(cuts) < MOST_CUTS / 3]
        if any([*violated, *(other(model, cuts) for other in others)]):
            return True
        for each in watched:
            omega, height = peaks(view := Stepped(model, each.step), level=1)
            if height.max() >= 1:
                each.grid = distinct(view.grid(DENSITY), omega)
                return each(model, cuts)
        return False

    return within(cuts, [limit], lambda model: data.error(model) > error)
