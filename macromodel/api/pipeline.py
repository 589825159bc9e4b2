"""The stages of a fit, in order."""

from dataclasses import replace
from time import perf_counter

from ..data.measurement import Measurement, StatedDc
from ..data.selection import Selection, select
from ..data.terminations import Load
from ..dc.estimate import Dc, dc_of
from ..dc.stated import as_stated
from ..parts.loads import part_findings
from ..parts.refinement import refine_board
from ..progress import Progress, silent
from ..resources import one_blas_thread
from ..search.choice import choose
from ..search.context import SearchContext
from ..search.methods import check_size
from ..search.tuning import DEFAULT, Tuning
from ..settings.record import Settings
from ..targets.edge import band_for_edge
from ..targets.problem import FitProblem
from ..validation.fitted import FitResult, build_result


def prepare_data(
    data: Measurement, settings: Settings, stated: StatedDc | None, loads: tuple[Load, ...] = ()
) -> tuple[Selection, Dc]:
    """Select the points and ports to fit, connect any loads, and find what is known of DC."""
    if settings.ports:
        select(data, ports=settings.ports, least=1, loads=loads).refuse_guessed_loads()
    finer = refine_board(data, settings, loads)
    first, data = finer.measured_from, finer.board
    replaced = stated is not None and data.f[0] == 0 and len(data.f) > 1
    low = max(settings.fmin or 0, data.f[1] if replaced else 0)
    chosen = select(data, low, settings.fmax, settings.ports, settings.z0, loads=loads)
    chosen = (chosen if settings.keep_rows else chosen.without_faulty_points()).with_pairs(settings.pairs)
    if loads:
        chosen = replace(chosen, notes=tuple(part_findings(data, chosen)), inferred_below=first, added=finer.added)
    chosen = band_for_edge(chosen, settings) if settings.edge else chosen
    if finer.extrapolated:
        rest = replace(chosen, f=chosen.f[1:], s=chosen.s[1:])
        measured = replace(chosen, f=chosen.f[chosen.f >= first], s=chosen.s[chosen.f >= first])
        return rest, Dc("extrapolated", chosen.f[:1], chosen.s[:1].real + 0j, hidden=dc_of(measured).hidden)
    if stated is not None:
        return chosen, as_stated(stated, chosen)
    return chosen, Dc("free") if settings.dc == "free" else dc_of(chosen)


def run(
    data: Measurement,
    settings: Settings,
    stated: StatedDc | None = None,
    loads: tuple[Load, ...] = (),
    progress: Progress = silent,
    read_seconds: float = 0.0,
    aim: float | None = None,
    tuning: Tuning = DEFAULT,
) -> FitResult:
    """Fit one measurement and find its outcome.

    `stated` is what --dc gives. `aim` takes the place of the tolerance in the search, but is no gate.
    """
    start = perf_counter()
    with one_blas_thread():
        problem = FitProblem(*prepare_data(data, settings, stated, loads), replace(settings, tol=aim or settings.tol))
        check_size(context := SearchContext.of(problem, progress, tuning), data.file)
        return build_result(settings, context, choose(context), read_seconds, start)
