"""Passivity of a model with delays, by the same cuts: it is linear in the gains of its atoms."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Real, gain, sorted_unique
from ..certify.steps import SAFE_GAIN, SteppedModel, steps_up_to
from ..certify.sweep import SEARCH_DENSITY, gain_peaks, local_maxima, peak_upper_bound, refine_peaks
from ..models.delayed import DelayLineModel
from ..solve.atoms import AtomDictionary, EntryAtoms, assemble_model
from .cuts import Cuts
from .limits import MOST_CUTS, Limit, enforce_limits, passivity_margins


class TapGainChanges:
    def __init__(self, dictionary: AtomDictionary, entries: list[EntryAtoms]) -> None:
        self.dictionary = dictionary
        self.entries = entries
        self.start = assemble_model(dictionary, entries)
        self._used = sorted_unique(*(each.atoms for each in entries))
        self._places = [self._used.searchsorted(each.atoms) for each in entries]

    def gradients(self, omega: Real, u: Complex, v: Complex) -> list[Complex]:
        across = (u.conj()[:, :, None] * v[:, None, :]).reshape(len(omega), -1)
        values = self.dictionary.values(self._used, omega)
        parts = (
            (across[:, each.places].sum(1) * values[places]).real.T @ each.whitener.T
            for each, places in zip(self.entries, self._places, strict=True)
        )
        return [np.hstack(list(parts))]

    def changed(self, white: Real) -> DelayLineModel:
        parts = np.split(white, np.cumsum([len(each.atoms) for each in self.entries])[:-1])
        moved = [
            replace(each, gains=each.gains + part @ each.whitener)
            for each, part in zip(self.entries, parts, strict=True)
        ]
        return assemble_model(self.dictionary, moved)


class _SteppedPassivityLimit:
    """Under one time step, or under none. Between full sweeps, only the frequencies near a gain of one are watched."""

    def __init__(self, step: float, margin: Callable[[Real], Real]) -> None:
        self.step, self.margin, self.grid = step, margin, np.empty(0)

    def __call__(self, model: DelayLineModel, cuts: Cuts[DelayLineModel]) -> bool:
        view = SteppedModel(model, self.step)
        grid = self.grid if len(self.grid) else view.grid(SEARCH_DENSITY)
        values = gain(view.at(grid))
        near = np.convolve(values > SAFE_GAIN, np.ones(5), "full")[2:-2] > 0
        near[0] = True
        self.grid, values = grid[near], values[near]
        index = local_maxima(values)
        omega, height = refine_peaks(view, self.grid, values, index[peak_upper_bound(values, index) > 1], 2)
        if len(omega := omega[height >= 1]):
            cuts.add_violated(model, view.points(omega), self.margin(omega))
        return bool(len(omega))


def passive_taps(
    dictionary: AtomDictionary, entries: list[EntryAtoms], error: float, longest: float, others: Sequence[Limit]
) -> tuple[DelayLineModel, int] | None:
    """The closest model that is passive under steps up to `longest` and keeps the `others`, and the rounds taken.

    None if that costs more than `error`.
    """
    data = dictionary.data
    cuts = Cuts(TapGainChanges(dictionary, entries))
    margin = passivity_margins(data, error)
    steps = [0.0, *(each.step for each in steps_up_to(cuts.changes.start, longest))] if data.passive else []
    stepped = [_SteppedPassivityLimit(step, margin) for step in steps]
    watched = stepped[:1] + stepped[1::3]  # the others join these once a full sweep finds gain under them

    def limit(model: DelayLineModel, cuts: Cuts[DelayLineModel]) -> bool:
        is_violated = False
        checks: list[Limit] = [*watched, *others]
        for check in checks:
            if is_violated and len(cuts) >= MOST_CUTS / 3:  # the later limits wait; these cuts mend much of them too
                break
            is_violated |= check(model, cuts)
        if is_violated:
            return True
        for each in stepped:
            omega, height = gain_peaks(view := SteppedModel(model, each.step), level=1)
            if height.max() >= 1:
                each.grid = sorted_unique(view.grid(SEARCH_DENSITY), omega)
                if each not in watched:
                    watched.append(each)
                return each(model, cuts)
        return False

    return enforce_limits(cuts, [limit], lambda model: data.residual(model) > error)
