"""The stages of a fit, in order."""

from dataclasses import replace
from time import perf_counter

from .choice import fitted, reduced
from .data.selection import select, to_samples
from .data.touchstone import Measurement
from .fitting.order import check_size
from .passivity.enforcement import prove
from .resources import blas_threads
from .result import Result, validated
from .settings import Settings
from .task import Progress, Task, silent


def run(
    data: Measurement,
    settings: Settings,
    progress: Progress = silent,
    read_seconds: float = 0.0,
    aim: float | None = None,
) -> Result:
    """`aim` takes the tolerance's place in the search, but is no gate."""
    start, aimed = perf_counter(), replace(settings, tol=aim or settings.tol)
    with blas_threads() as sized:
        chosen = select(data, settings.fmin, settings.fmax, settings.ports, settings.z0)
        task = Task(to_samples(chosen, aimed), aimed, progress, sized)
        check_size(task, data.file)
        choice = reduced(fitted(task))
        winner, verdict = prove(choice.winner, task)
        result = validated(chosen, settings, choice, winner, verdict)
    result.report["timings"].update(read=read_seconds, solve=perf_counter() - start)
    return result
