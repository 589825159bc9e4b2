"""The stages of a fit, in order."""

from dataclasses import replace
from time import perf_counter

from ..data.dc import Dc, as_stated, stated_row
from ..data.measurement import Measurement, Stated
from ..data.selection import Selection, select
from ..fitting.settling import dc_of
from ..progress import Progress, silent
from ..resources import one_blas_thread
from ..search.methods import check_size
from ..search.task import Task
from ..search.weighting import Weighting
from ..search.winner import find_winner
from ..settings import Settings
from ..validation.fitted import Fitted, validated


def prepared(data: Measurement, settings: Settings, stated: Stated | None) -> tuple[Selection, Dc]:
    """The rows that the fit is about, and what is known of DC."""
    replaced = stated is not None and data.f[0] == 0 and len(data.f) > 1
    chosen = select(
        data, max(settings.fmin or 0, data.f[1] if replaced else 0), settings.fmax, settings.ports, settings.z0
    )
    chosen = (chosen if settings.keep_rows else chosen.sound()).paired(settings.pairs)
    if stated is not None:
        return chosen, as_stated(chosen.f, chosen.s, stated_row(stated, chosen, settings.ports))
    return chosen, Dc("free") if settings.dc == "free" else dc_of(chosen)


def run(
    data: Measurement,
    settings: Settings,
    stated: Stated | None = None,
    progress: Progress = silent,
    read_seconds: float = 0.0,
    aim: float | None = None,
) -> Fitted:
    """`stated` is the file of --dc. `aim` takes the tolerance's place in the search, but is no gate."""
    start, aimed = perf_counter(), replace(settings, tol=aim or settings.tol)
    with one_blas_thread():
        chosen, dc = prepared(data, settings, stated)
        weighting = Weighting(chosen, dc, aimed)
        task = Task(weighting.named(), aimed, progress)
        check_size(task, data.file)
        result = validated(chosen, dc, settings, task, find_winner(task, weighting))
    timings = result.report["timings"]
    timings.update(read=read_seconds, solve=perf_counter() - start - timings["write"])
    return result
