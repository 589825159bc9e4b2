"""The figures of a fit's HTML report. The through paths come first, and any other entry on demand."""

import numpy as np

from ..arrays import TINY, Complex, Real, abs_squared, count, even_indices, gain, sorted_unique
from ..data.pairs import through_paths
from ..data.selection import Selection
from ..measures.out_of_band import BEYOND
from ..measures.own_loads import open_and_matched
from ..models.network import Network
from ..models.terminated import Terminated
from ..settings.record import DEFAULT_TOL
from ..validation.fitted import FitResult
from ..wording import entry_label, hertz
from .overlays import PALE, entry_figure, frequency_axis, impedance_figures, is_logarithmic, overlay, pair_figures
from .picker import picker
from .plots import Figure, axis, decibels, dots, figure, line
from .transients import pulse_figures, transient_figures
from .view import View

GAIN_WORK = 2**22  # points × ports³ / 32 spent on the singular value plot


def _gain_figure(result: FitResult) -> Figure:
    model = result.network.system
    before = result.unenforced
    data = result.data
    most = max(60, min(4000, 32 * GAIN_WORK // model.ports**3))
    grid = model.grid(4.0 if model.states < 500 else 1.6)[1:-1]
    grid = sorted_unique(
        grid[even_indices(len(grid), most)], np.geomspace(data.f[data.f > 0][0] / data.f[-1] / 10, 100, 40)
    )
    some = even_indices(len(data.f), most)
    some = some[data.f[some] > 0]
    traces = [
        line("data", data.f[some], data.quality.gain[some], 6, width=5) | {"opacity": 0.3},
        line("before enforcement", grid * data.f[-1], gain(before.at(grid)), 1),
        line("final model", grid * data.f[-1], gain(model.at(grid)), 0),
    ]
    caption = "A passive model stays at or below one, inside the band and outside it."
    return figure("Largest singular value", caption, traces, axis("Frequency (Hz)", True, True), axis("Gain"), 1)


def _beyond_figure(result: FitResult, entries: list[tuple[int, int]]) -> Figure:
    data, (rows, columns) = result.data, np.array(entries[:3]).T
    omega = np.linspace(0, BEYOND, 3 * min(len(data.f), 1000) + 1)[1:]
    model = decibels(result.network.system.part(rows, columns).at(omega).diagonal(0, 1, 2))
    traces = []
    for k, at in enumerate(entries[:3]):
        traces.append(line(f"{entry_label(*at)} data", data.f, decibels(data.s[:, *at]), k, width=5) | {"opacity": 0.3})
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
        result.data.f[-1],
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
    caption = "Every model tried, by the figure that steered its stage: the rms error, or more for a missed aim in use."
    return figure(
        "Order search",
        caption,
        traces,
        axis("States"),
        axis("Steering figure", True),
        result.settings.tol or DEFAULT_TOL,
    )


def leading_entries(s: Complex) -> list[tuple[int, int]]:
    """The through paths, or else the strongest transmissions; a one-port has its reflection."""
    if paths := through_paths(s):
        return [(far - 1, near - 1) for near, far in paths]
    strength = np.tril(abs_squared(s[even_indices(len(s), 100)]).sum(0) + TINY, -1 if s.shape[1] > 1 else 0)
    return [divmod(int(k), s.shape[1]) for k in np.argsort(-strength.ravel(), kind="stable")[: min(4, count(strength))]]


def _error_figure(f: Real, squares: Real, tol: float) -> Figure:
    traces = [
        line("largest entry", f, np.sqrt(squares.max((1, 2))), 1),
        line("rms of all entries", f, np.sqrt(squares.mean((1, 2)))),
    ]
    caption = "Model less data. The dashed line is the tolerance for the overall rms."
    return figure("Error over frequency", caption, traces, frequency_axis(f), axis("|ΔS|", True), tol)


def _finding_figures(result: FitResult) -> list[Figure]:
    """The error of each aim that is missed, where it is worst."""
    remedies = {each["text"]: each for each in result.report["findings"]}
    found = []
    for missed in result.missed:
        curve, finding = missed.curve, remedies[missed.text()]
        size, label = (1, "Error") if missed.spec.decibels else (100, "Error (%)")
        traces = [
            line("error", curve.f, size * curve.error, 1),
            line("allowed", curve.f, size * curve.allowed, 6, dash="dash"),
        ]
        caption = f"{finding['text']}. Remedy: {finding['remedy']}."
        found.append(
            figure(f"Finding: {finding['kind']}", caption, traces, frequency_axis(result.data.f), axis(label, True))
        )
    return found


def _own_loads_figure(data: Selection, network: Network) -> Figure:
    assert data.load_reflections is not None
    live, some = data.f > 0, even_indices(len(data.ports), 4)
    f = data.f[live]
    reflections = open_and_matched(data.load_reflections[live])[:, :1]
    of_data, of_model = (
        abs(Terminated(s, reflections).impedances()[:, 0, some, some]) * data.z0[some]
        for s in (data.s[live], network.response(f))
    )
    traces = overlay([f"port {k + 1}" for k in some], f, of_data, of_model)
    caption = f"With the loads in place, and ports that have none open. {PALE}"
    return figure("Impedance under --load", caption, traces, frequency_axis(data.f), axis("|Z| (Ω)", True, True))


def fit_view(result: FitResult) -> View:
    """Gather all figures of a fit's page, in the order in which they are shown."""
    data, report = result.data, result.report
    keep = data.f > 0 if is_logarithmic(data.f) else slice(None)
    f = data.f[keep]
    s = data.s[keep]
    response = result.network.response(data.f[keep])
    leading = leading_entries(data.s)
    squares = abs_squared(response - s)
    figures = _finding_figures(result)
    figures += pulse_figures(result.network, data.whole or data, leading)
    if data.load_reflections is not None:
        figures.append(_own_loads_figure(data, result.network))
    if len(data.ports) > 1:
        figures.append(
            entry_figure("Through paths" if report["input"]["through"] else "Transmission", leading, f, s, response)
        )
    ends = sorted({port for path in leading for port in path})
    figures.append(entry_figure("Reflection", [(k, k) for k in ends], f, s, response))
    after = len(figures)
    if data.ports.pairs:
        figures += pair_figures(f, s, response, data.ports.pairs)
    if report["error"].keys() & {"impedance_max", "resistance"} and data.load_reflections is None:
        figures += impedance_figures(f[f > 0], s[f > 0], response[f > 0], data.z0, data.quality.kind == "rail")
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
    weak = any(each.spec.kind == "coupling" for each in result.missed)
    return View(figures, picker(f, s, response, data.ports.names, tol, weak) | {"after": after})
