"""The band that an edge needs."""

from dataclasses import replace

from ..arrays import count
from ..data.selection import LEAST_POINTS, Selection
from ..settings.record import Settings
from .judging import judge_of

TOPS = 0.8, 1.0, 1.5, 2.0, 3.0, 4.0  # the tops of the band to try, in multiples of one over the edge
LEFT_OUT = 0.3  # leaving out the points above the band may use up this share of the pulse's targets


def band_for_edge(chosen: Selection, settings: Settings) -> Selection:
    """The narrowest band without whose upper points the pulse is still the same."""
    assert settings.edge
    settings.check_edge(chosen.source.file, chosen.f[chosen.f > 0][0], chosen.f[-1])
    judge = judge_of(replace(chosen, loads=()), settings).with_fitted_targets_only()
    for top in (each / settings.edge for each in TOPS):
        cut_off = judge.data.s * (judge.data.f <= top)[:, None, None]
        points = count(chosen.f <= top)
        if points >= LEAST_POINTS and all(each.miss <= LEFT_OUT for each in judge.assess(cut_off)):
            return (
                replace(chosen, f=chosen.f[:points], s=chosen.s[:points], whole=chosen)
                if points < len(chosen.f)
                else chosen
            )
    return chosen
