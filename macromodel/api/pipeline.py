"""The stages of a fit, in order."""

from dataclasses import replace
from time import perf_counter

from ..data.selection import Selection, select
from ..data.touchstone import Measurement
from ..measures.measure import Measure
from ..progress import Progress, silent
from ..resources import blas_threads
from ..search.choice import fitted, reduced
from ..search.methods import check_size
from ..search.proof import prove
from ..search.task import Task
from ..settings import DEFAULT_TOL, Settings
from ..solve.samples import Samples
from ..validation.fitted import Fitted, validated


def to_samples(chosen: Selection, settings: Settings) -> Samples:
    omega = chosen.f / chosen.f[-1]
    measure, hold_dc = Measure.named(settings.weight, omega, chosen.s), bool(settings.dc == "auto" and omega[0] == 0)
    return Samples.of(omega, measure, settings.tol or DEFAULT_TOL, hold_dc, settings.passivity != "off")


def run(
    data: Measurement,
    settings: Settings,
    progress: Progress = silent,
    read_seconds: float = 0.0,
    aim: float | None = None,
) -> Fitted:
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
