"""The stages of a fit, in order."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from ..data.dc import Dc, find_dc, stated_row
from ..data.selection import Selection, select
from ..data.touchstone import Measurement
from ..progress import Progress, silent
from ..resources import one_blas_thread
from ..search.methods import check_size
from ..search.order import Search
from ..search.task import Task
from ..search.weighting import Weighting
from ..search.winner import find_winner
from ..settings import DEFAULT_TOL, Settings
from ..validation.fitted import Fitted, validated


def prepared(data: Measurement, settings: Settings, stated: Measurement | None) -> tuple[Selection, Dc]:
    """The rows that the fit is about, and what is known of DC."""
    replaced = stated is not None and data.f[0] == 0 and len(data.f) > 1
    chosen = select(
        data, max(settings.fmin or 0, data.f[1] if replaced else 0), settings.fmax, settings.ports, settings.z0
    )
    chosen = (chosen if settings.keep_rows else chosen.sound()).paired(settings.pairs)
    if stated is not None:
        return chosen, find_dc(chosen.f, chosen.s, chosen.z0, stated_row(stated, chosen, settings.ports))
    if settings.dc == "free" or (chosen.f[0] > 0 and not chosen.quality.can_show_dc):
        return chosen, Dc("free")
    return chosen, find_dc(chosen.f, chosen.s, chosen.z0)


def run(
    data: Measurement,
    settings: Settings,
    stated: Measurement | None = None,
    progress: Progress = silent,
    read_seconds: float = 0.0,
    aim: float | None = None,
) -> Fitted:
    """`stated` is the file of --dc. `aim` takes the tolerance's place in the search, but is no gate."""
    start, aimed = perf_counter(), replace(settings, tol=aim or settings.tol)
    with one_blas_thread():
        chosen, dc = prepared(data, settings, stated)
        tight = (aimed.tol or DEFAULT_TOL) < DEFAULT_TOL / 10 and not aimed.order
        if (
            dc.held and dc.doubt > (aimed.tol or 0) and tight
        ):  # a fit that close knows DC better than the lowest rows do
            free = Task(Weighting(chosen, Dc("free"), aimed).named(), replace(aimed, passivity="off"), progress)
            dc = find_dc(chosen.f, chosen.s, chosen.z0, hint=Search(free).passive.model.at(np.zeros(1))[0].real)
        weighting = Weighting(chosen, dc, aimed)
        task = Task(weighting.named(), aimed, progress)
        check_size(task, data.file)
        result = validated(chosen, dc, settings, task, find_winner(task, weighting))
    timings = result.report["timings"]
    timings.update(read=read_seconds, solve=perf_counter() - start - timings["write"])
    return result
