"""How right a model is in the circuits that it goes into."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, by_entry, evenly
from ..records import frozen
from ..resources import in_parallel
from ..settings import MANY_PORTS
from .aim import Aim, Figure
from .coupling import Coupling, Levels, mode_mix
from .loads import Loads
from .norm import Norm
from .stopband import StopBand, filtering
from .transfer import Transfer, decoupling, mixed_loads, own_loads
from .usual import UsualReference, is_far
from .weights import HEAVIEST, modes_of

LOST = 0.6
CLEARLY = 1.5  # times less weight
MIXED_ENTRIES, MIXED_ROWS = 2**15, (16, 800)  # mixed loads are judged on as many rows as hold so many entries of S


def is_lost(figure: Figure) -> bool:
    """A weak transmission that is this far off is simply wrong, and a little more or less changes nothing."""
    return figure.name.startswith(("coupling", "transfer")) and figure.miss * figure.aim > LOST


def misses_of(figures: list[Figure]) -> dict[str, float]:
    """Mixed loads, ESR and Q count only for what they add to a miss of the impedance.

    Once the impedance is missed, the error that the data's uncertainty excuses counts half, in decades.
    """
    found = {figure.name: figure.miss for figure in figures}
    if found.get("loaded", 0) > 1:
        found |= {name: found[name] / found["loaded"] for name in found.keys() & {"transfer", "resistance"}}
        found["loaded"] *= float(np.clip(figures[0].error / figures[0].aim / found["loaded"], 1, 10)) ** 0.5
    return found


@frozen
class Uses:
    f: Real
    s: Complex
    z0: Real
    uncertainty: Real  # of the data, at each sample
    kind: str | None  # "series" or "rail"
    tol: float
    levels: tuple[Levels, ...] = ()  # of the transmissions: single-ended, and in the modes of any pairs
    backs: Complex | None = None  # what the user's own loads reflect
    most_rows: int | None = None  # an even choice of so many stands for the rest
    through: tuple[tuple[int, int], ...] = ()  # the two ends of each line

    @cached_property
    def rows(self) -> Index:
        """Those that the aims are judged on."""
        return np.arange(len(self.f))[evenly(len(self.f), self.most_rows or len(self.f))]

    @cached_property
    def couplings(self) -> list[Coupling]:
        return [Coupling(self.f, levels, self.rows, self.tol) for levels in self.levels]

    @cached_property
    def _aims(self) -> list[tuple[Aim, Index]]:
        """Each with its places among the rows."""
        aims: list[tuple[Aim, Index]] = []
        if len(live := np.flatnonzero(self.f[self.rows] > 0)):
            rows, tol = self.rows[live], self.tol
            f, s, doubt = self.f[rows], self.s[rows], self.uncertainty[rows]
            aims.append((Loads(f, s, self.z0, doubt, tol, self.kind is not None), live))
            if self.kind is None and (filters := filtering(s)).any():
                aims.append((StopBand(f, s, filters, doubt, tol), live))
            if self.kind != "rail" and is_far(self.z0):
                aims.append((UsualReference(f, s, self.z0, doubt, tol), live))
            if self.kind == "rail" and len(self.z0) >= MANY_PORTS:
                aims.append((Transfer(f, s, decoupling(f, s, self.z0), doubt, tol), live))
            if self.backs is not None:
                aims.append((Transfer(f, s, own_loads(self.backs[rows]), doubt, tol), live))
            some = evenly(len(live), int(np.clip(MIXED_ENTRIES // s[0].size, *MIXED_ROWS)))
            aims.append((Transfer(f[some], s[some], mixed_loads(f[some], s[some]), doubt[some], tol), live[some]))
        return aims + [(coupling, np.arange(len(self.rows))) for coupling in self.couplings]

    def figures(self, judged: Complex) -> list[Figure]:
        """Of the response at `rows`."""

        def of(each: tuple[Aim, Index]) -> list[Figure]:
            with np.errstate(all="ignore"):
                return each[0].figures(judged[each[1]])

        return [figure for found in in_parallel(of, self._aims, 10 * judged.size) for figure in found]

    def coupling_level(self, response: Complex) -> float:
        """Down to which the transmissions hold."""
        return max((each.held_down_to(response[self.rows]) for each in self.couplings), default=0.0)

    def misses(self, judged: Complex) -> dict[str, float]:
        return misses_of(self.figures(judged))

    def _weights(self, modes: Real) -> Real:
        """As (samples, ports, ports). Each row takes those of the next one that is judged."""
        total = np.zeros(self.s.shape)
        for aim, places in self._aims:
            nearest = np.minimum(self.rows[places].searchsorted(np.arange(len(self.f))), len(places) - 1)
            total += np.nan_to_num(aim.sensitivity(modes))[nearest]
        return np.clip(self.tol * len(modes) * np.sqrt(total), 1, HEAVIEST)

    def entry_weights(self) -> Real:
        """The typical weight of each entry of S, flattened."""
        return np.exp(np.log(self._weights(np.eye(len(self.z0)))).mean(0)).ravel()

    def norm(self) -> Norm:
        """Weights under which an rms near the tolerance just meets the aims.

        They are taken in the modes of DC or of each line's two ends: an open mode may be poor in the data without
        touching the shorted ones. Where the ports themselves or their pairs ask clearly less, those serve.
        """
        bases = [modes_of(self.s), *(np.eye(len(self.z0)) if each.mix is None else each.mix for each in self.levels)]
        if self.through and len(self.z0) > 2:
            bases[0] = mode_mix(len(self.z0), self.through)
        weights = in_parallel(self._weights, bases, 10 * self.s.size)
        best = int(np.argmin([np.log(each).mean() + np.log(CLEARLY) * bool(k) for k, each in enumerate(weights)]))
        return Norm(by_entry(weights[best]), bases[best])
