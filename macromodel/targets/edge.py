"""The band that an edge needs."""

from dataclasses import replace

from ..arrays import count
from ..data.selection import LEAST_POINTS, Selection
from ..settings.record import Settings
from .judging import judge_of

TOPS = 0.8, 1.0, 1.5, 2.0, 3.0, 4.0  # over the edge
LEFT_OUT = 0.3  # of the pulse's aims, that the rows above the band may carry


def band_for_edge(chosen: Selection, settings: Settings) -> Selection:
    """The narrowest band without whose upper rows the pulse is still the same."""
    assert settings.edge
    settings.check_edge(chosen.source.file, chosen.f[chosen.f > 0][0], chosen.f[-1])
    judge = judge_of(replace(chosen, loads=()), settings).with_fitted_aims_only()
    for top in (each / settings.edge for each in TOPS):
        cut_off = judge.target.s * (judge.target.f <= top)[:, None, None]
        rows = count(chosen.f <= top)
        if rows >= LEAST_POINTS and all(each.miss <= LEFT_OUT for each in judge.assess(cut_off)):
            return (
                replace(chosen, f=chosen.f[:rows], s=chosen.s[:rows], whole=chosen) if rows < len(chosen.f) else chosen
            )
    return chosen
