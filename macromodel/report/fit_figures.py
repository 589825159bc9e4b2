"""The figures of a fit's HTML report. The through paths come first, and any other entry on demand."""

import numpy as np

from ..arrays import Real, abs_squared, even_indices, gain, sorted_unique
from ..data.pairs import leading_entries, through_paths
from ..data.selection import Selection
from ..measures.out_of_band import BEYOND
from ..measures.own_loads import open_and_matched
from ..models.network import Network
from ..models.terminated import Terminated
from ..settings.record import DEFAULT_TOL
from ..validation.fitted import FitResult
from ..wording import entry_label, hertz, port_title
from .band_figures import band_figures
from .overlays import (
    PALE,
    entry_figure,
    frequency_axis,
    impedance_figures,
    is_logarithmic,
    is_lumped,
    only_measured,
    overlay,
    pair_figures,
)
from .picker import picker
from .plots import Figure, axis, data_line, decibels, dots, figure, line
from .transients import pulse_figures, transient_figures
from .view import View

GAIN_WORK = 2**22  # the plot of the singular values takes this many points × ports³ / 32


def _gain_figure(result: FitResult) -> Figure:
    model = result.network.system
    before = result.unenforced
    data = result.evaluation.chosen
    most = max(60, min(4000, 32 * GAIN_WORK // model.ports**3))
    grid = model.grid(4.0 if model.states < 500 else 1.6)[1:-1]
    grid = sorted_unique(
        grid[even_indices(len(grid), most)], np.geomspace(data.f[data.f > 0][0] / data.f[-1] / 10, 100, 40)
    )
    some = even_indices(len(data.f), most)
    some = some[data.f[some] > 0]
    traces = [
        data_line("data", data.f[some], data.quality.gain[some], 6),
        line("before enforcement", grid * data.f[-1], gain(before.at(grid)), 1),
        line("final model", grid * data.f[-1], gain(model.at(grid)), 0),
    ]
    caption = "A passive model stays at or below one, inside the band and outside it."
    return figure("Largest singular value", caption, traces, axis("Frequency (Hz)", True, True), axis("Gain"), 1)


def _beyond_figure(result: FitResult, entries: list[tuple[int, int]]) -> Figure:
    data, (rows, columns) = result.evaluation.chosen, np.array(entries[:3]).T
    omega = np.linspace(0, BEYOND, 3 * min(len(data.f), 1000) + 1)[1:]
    model = decibels(result.network.system.part(rows, columns).at(omega).diagonal(0, 1, 2))
    traces = []
    for k, at in enumerate(entries[:3]):
        traces.append(data_line(f"{entry_label(*at)} data", data.f, decibels(data.s[:, *at]), k))
        traces.append(line(f"{entry_label(*at)} model", omega * data.f[-1], model[:, k], k))
    caption = f"No data check the model above {hertz(data.f[-1])}, but a fast edge reaches there."
    height = axis("dB") | {"range": [max(float(model.min()), -120) - 1, float(model.max()) + 3]}
    return figure("Beyond the band", caption, traces, axis("Frequency (Hz)", si=True), height)


def _pole_figure(result: FitResult) -> Figure:
    poles = sorted_unique(result.network.poles[result.network.poles.imag >= 0]) / (2 * np.pi)
    traces = [dots("poles", -poles.real, poles.imag, symbol="x")]
    if untrusted := [pole for pole in result.report.get("loewner", {}).get("poles", []) if not pole["trusted"]]:
        where = np.array([[-pole["real"], pole["imag"]] for pole in untrusted]).T / (2 * np.pi)
        traces.append(dots("sensitive to noise", where[0], where[1], 1, symbol="circle-open", size=13))
    caption = "The upper half-plane; the dashed line is the top of the band."
    return figure(
        "Poles",
        caption,
        traces,
        axis("Damping, −Re p / 2π (Hz)", True, True),
        axis("Im p / 2π (Hz)", si=True),
        result.evaluation.chosen.f[-1],
    )


def _search_figure(result: FitResult) -> Figure:
    steps, traces = result.report["selection"]["steps"], []
    for k, method in enumerate(dict.fromkeys(step["method"] for step in steps)):
        for stage, symbol in (("fit", "circle-open"), ("passive", "diamond")):
            points = [
                (step["states"], step["error"]) for step in steps if (step["method"], step["stage"]) == (method, stage)
            ]
            if points:
                states, error = np.array(points).T
                traces.append(dots(f"{method}, {stage}", states, error, k, symbol=symbol))
    caption = "Every model tried, by its rms error, which is raised where it misses another accuracy target."
    return figure(
        "Order search",
        caption,
        traces,
        axis("States"),
        axis("Steering figure", True),
        result.settings.tol or DEFAULT_TOL,
    )


def _error_figure(f: Real, squares: Real, tol: float) -> Figure:
    traces = [
        line("largest entry", f, np.sqrt(squares.max((1, 2))), 1),
        line("rms of all entries", f, np.sqrt(squares.mean((1, 2)))),
    ]
    caption = "Model less data. The dashed line is the tolerance for the overall rms."
    return figure("Error over frequency", caption, traces, frequency_axis(f), axis("|ΔS|", True), tol)


def _finding_figures(result: FitResult) -> list[Figure]:
    """The error of each target that is missed, where it is worst."""
    figures = []
    for missed in result.evaluation.figures.missed:
        curve, text = missed.curve, missed.text()
        size, label = (1, "Error (dB)") if missed.spec.decibels else (100, "Error (%)")
        traces = [
            line("error", curve.f, size * curve.error, 1),
            line("allowed", curve.f, size * curve.allowed, 6, dash="dash"),
        ]
        allowed = "The allowed error is the target, or more where the data's own noise or gain explains more."
        along = frequency_axis(result.evaluation.chosen.f)
        figures.append(
            figure(
                f"Finding: {missed.spec.kind}",
                f"{text[0].upper()}{text[1:]}. {allowed}",
                traces,
                along,
                axis(label, True),
            )
        )
    return figures


def _own_loads_figure(data: Selection, network: Network) -> Figure:
    """The impedance at the ports that have no load, since those are the ones that are driven."""
    live = data.f > 0
    reflections = data.reflections_at(f := data.f[live])
    free = np.flatnonzero(np.isnan(reflections[0]) | ~np.isnan(reflections[0]).any())
    some = free[even_indices(len(free), 4)]
    of_data, of_model = (
        abs(Terminated(s, open_and_matched(reflections)[:, :1]).impedances()[:, 0, some, some]) * data.z0[some]
        for s in (data.s[live], network.response(f))
    )
    traces = overlay([port_title(k, data.kept) for k in some], f, of_data, of_model)
    caption = f"With the loads in place, and ports that have none open. {PALE}"
    return figure(
        "Impedance under --load", caption, traces, axis("Frequency (Hz)", True, True), axis("|Z| (Ω)", True, True)
    )


def fit_view(result: FitResult) -> View:
    """Gather all figures of a fit's page, in the order in which they are shown."""
    data, report = result.evaluation.chosen, result.report
    keep = data.f > 0 if is_logarithmic(data.f) else slice(None)
    f = data.f[keep]
    s = data.s[keep]
    response = result.network.response(data.f[keep])
    leading = leading_entries(data.s)
    squares = abs_squared(response - s)
    figures = band_figures(result.evaluation.matched, result.evaluation.loaded) + _finding_figures(result)
    figures += pulse_figures(result.network, data.whole or data, leading)
    if data.loads:
        figures.append(_own_loads_figure(data, result.network))
    if len(data.ports) > 1:
        figures.append(
            entry_figure("Through paths" if through_paths(data.s) else "Transmission", leading, f, s, response)
        )
    ends = sorted({port for path in leading for port in path})
    figures.append(entry_figure("Reflection", [(k, k) for k in ends], f, s, response))
    after = len(figures)
    if data.ports.pairs:
        figures += pair_figures(f, s, response, data.ports.pairs)
    if (data.quality.kind or is_lumped(f[f > 0], s[f > 0])) and data.load_reflections is None:
        names = [port_title(k, data.kept) for k in range(len(data.ports))]
        figures += impedance_figures(f[f > 0], s[f > 0], response[f > 0], data.z0, names, data.quality.kind == "rail")
    figures += transient_figures(result.network, data.f, data.s, leading)
    figures += [_error_figure(f, squares, result.settings.tol or DEFAULT_TOL), _gain_figure(result)]
    figures += [_beyond_figure(result, leading), _pole_figure(result), _search_figure(result)]
    if "loewner" in report:
        values = np.array(report["loewner"]["singular_values"])
        traces = [dots("singular values", np.arange(1, len(values) + 1), values, size=4)]
        figures.append(
            figure("Loewner singular values", "Their drop sets the order.", traces, axis("Index"), axis("Value", True))
        )
    tol = result.settings.tol or DEFAULT_TOL
    weak = any(each.spec.kind == "coupling" for each in result.evaluation.figures.missed)
    own = ~np.isin(f, data.added)
    entries = picker(f[own], s[own], response[own], data.ports.names, tol, result.evaluation.matched.named_entry, weak)
    return View([only_measured(each, data.added) for each in figures], entries | {"after": after})
