"""Passivity of a model with delays, by the same cuts: it is linear in the gains of its atoms."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, distinct, gain
from ..certify.sweep import could_reach, peaks, refine, summits
from ..models.delayed import Delayed
from ..progress import Progress
from ..solve.atoms import Dictionary, Entry, assembled
from ..solve.samples import DC_MARGIN
from .cuts import Cuts

DENSITY = 1.6
WATCHED = 0.85  # between full sweeps, only frequencies with more gain than this are looked at
MARGIN_SHARE = 0.3  # of the error, in the band
OUTER_MARGIN = 0.02
MOST_ROUNDS = 40
MOST_CUTS = 1500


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


def passive_taps(
    dictionary: Dictionary, entries: list[Entry], error: float, progress: Progress
) -> tuple[Delayed, int] | None:
    """The closest model that a fine sweep finds passive, and the rounds taken. None if that costs more than `error`."""
    data, cuts = dictionary.data, Cuts(Gains(dictionary, entries))
    model, inner = cuts.changes.start, MARGIN_SHARE * error
    ramp = [0, data.omega[1], 1, 1.05], [DC_MARGIN / 2 if data.hold_dc else inner, inner, inner, OUTER_MARGIN]
    grid = model.grid(DENSITY)
    for done in range(MOST_ROUNDS):
        values = gain(model.at(grid))
        near = np.convolve(values > WATCHED, np.ones(5), "same") > 0 if len(grid) > 5 else values > 0
        grid, values = (grid[near], values[near]) if near.any() else (grid[:1], values[:1])
        index = summits(values)
        omega, height = refine(model, grid, values, index[could_reach(values, index) > 1], 2)
        if height.max(initial=0) < 1:
            omega, height = peaks(model)
            if height.max() < 1:
                return model, done
            grid = distinct(model.grid(DENSITY), omega)
        progress(f"enforcing passivity with delays: round {done + 1}, gain {height.max():.6f}")
        cuts.press(model, omega[height >= 1], np.interp(omega[height >= 1], *ramp))
        if len(cuts) > MOST_CUTS:
            break
        model = cuts.solve()
        if data.error(model) > error:
            break
    return None
