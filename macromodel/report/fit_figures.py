"""The figures of a fit's HTML report. They show the strongest and the worst entries only, so they stay light."""

import numpy as np

from ..arrays import Complex, Index, Real, distinct, evenly, gain, power, quantile
from ..models.conversions import impedance, is_series
from ..models.poles import adapted_grid
from ..models.response import settling_time, step_response
from ..settings import DEFAULT_TOL
from ..validation.fitted import Fitted
from ..wording import entry
from .plots import Figure, axis, decibels, dots, figure, line

EACH_KIND = 3  # strongest entries, and worst ones
LOG_SPREAD = 20  # a sweep whose widest step is this many times its median one, or so skewed, gets a log axis
GAIN_WORK = 2**22  # points × ports³ / 32 spent on the singular value plot


def shown_entries(s: Complex, squares: Real) -> tuple[Index, Index]:
    ports = s.shape[1]
    rows, columns = np.indices((ports, ports)).reshape(2, -1) if ports <= 2 else np.tril_indices(ports)
    strongest = np.argsort(-power(s).mean(0)[rows, columns], kind="stable")[: EACH_KIND + (ports == 2)]
    worst = np.argsort(-squares.mean(0).ravel(), kind="stable")[:EACH_KIND]
    return np.divmod(distinct((rows * ports + columns)[strongest], worst), ports)


def _overlay(names: list[str], f: Real, data: Real, model: Real) -> list[Figure]:
    traces = []
    for k, name in enumerate(names):
        traces.append(line(f"{name} data", f, data[:, k], k, name, width=5) | {"opacity": 0.3})
        traces.append(line(f"{name} model", f, model[:, k], k, name))
    return traces


def _gain_figure(result: Fitted) -> Figure:
    model, before, data = result.network.system, result.unenforced, result.data
    most = max(60, min(4000, 32 * GAIN_WORK // model.ports**3))
    grid = adapted_grid(model.poles, 4.0 if model.states < 500 else 1.6)[1:-1]
    grid = distinct(grid[evenly(len(grid), most)], np.geomspace(data.f[data.f > 0][0] / data.f[-1] / 10, 100, 40))
    some = evenly(len(data.f), most)
    some = some[data.f[some] > 0]
    traces = [
        line("data", data.f[some], gain(data.s[some]), 6, width=5) | {"opacity": 0.3},
        line("before enforcement", grid * data.f[-1], gain(before.at(grid)), 1),
        line("final model", grid * data.f[-1], gain(model.at(grid)), 0),
    ]
    caption = "A passive model stays at or below one, inside the band and outside it."
    return figure("Largest singular value", caption, traces, axis("Frequency (Hz)", True, True), axis("Gain"), 1)


def _pole_figure(result: Fitted) -> Figure:
    poles = distinct(result.network.poles[result.network.poles.imag >= 0]) / (2 * np.pi)
    traces = [dots("poles", -poles.real, poles.imag, symbol="x")]
    if doubtful := [pole for pole in result.report.get("loewner", {}).get("poles", []) if not pole["trusted"]]:
        where = np.array([[-pole["real"], pole["imag"]] for pole in doubtful]).T / (2 * np.pi)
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


def _search_figure(result: Fitted) -> Figure:
    steps, traces = result.report["selection"]["steps"], []
    for k, method in enumerate(dict.fromkeys(step["method"] for step in steps)):
        for stage, symbol in (("fit", "circle-open"), ("passive", "diamond")):
            points = [
                (step["states"], step["error"]) for step in steps if (step["method"], step["stage"]) == (method, stage)
            ]
            if points:
                states, error = np.array(points).T
                traces.append(dots(f"{method}, {stage}", states, error, k, symbol=symbol))
    caption = "Every model tried. The dashed line is the tolerance."
    return figure(
        "Order search", caption, traces, axis("States"), axis("Error", True), result.settings.tol or DEFAULT_TOL
    )


def _step_figure(result: Fitted, rows: Index, columns: Index, names: list[str]) -> Figure:
    model, f, rise = result.network.system, result.data.f, 2 * np.pi
    end = 1.3 * settling_time(model, rows, columns, rise, rise * f[-1] / np.diff(f).min())
    log = end > 2000 * rise
    t = np.geomspace(rise / 10, end, 600) if log else np.linspace(0, end, 600)
    steps = step_response(model, rows, columns, t, rise)
    traces = [line(name, t / result.network.unit, steps[:, k], k) for k, name in enumerate(names)]
    caption = "With matched ports. The edge lasts one period of the top frequency."
    return figure("Step responses", caption, traces, axis("Time (s)", log, True), axis("Wave"))


def _impedance_figure(f: Real, s: Complex, response: Complex, z0: Real) -> Figure:
    series = is_series(s)
    theirs, ours = (abs(impedance(each, series)) * (z0[:1] if series else z0) for each in (s, response))
    worst = np.sort(np.argsort(-abs(ours / np.maximum(theirs, 1e-30) - 1).max(0))[: 2 * EACH_KIND])
    names = ["Z series" if series else entry(k, k, "Z") for k in worst]
    traces = _overlay(names, f, theirs[:, worst], ours[:, worst])
    return figure(
        "Impedance", "Data are wide and pale.", traces, axis("Frequency (Hz)", True, True), axis("|Z| (Ω)", True)
    )


def fit_figures(result: Fitted) -> list[Figure]:
    data = result.data
    steps = np.diff(data.f)
    log = bool(steps.max() > LOG_SPREAD * quantile(steps, 0.25) and data.f[-1] > 100 * data.f[1])
    keep = data.f > 0 if log else np.ones(len(data.f), bool)
    f, s, response = data.f[keep], data.s[keep], result.network.response(data.f[keep])
    squares = power(response - s)
    rows, columns = shown_entries(s, squares)
    names, along = [entry(*at) for at in zip(rows, columns, strict=True)], axis("Frequency (Hz)", log, True)
    theirs, ours = s[:, rows, columns], response[:, rows, columns]
    phase = np.unwrap(np.angle(theirs), axis=0)
    caption = f"The strongest and worst entries, {len(names)} of {s[0].size}. Drag to zoom."
    levels = decibels(theirs)
    deepest = max(levels.min(), quantile(levels, 0.02).min() - 20)  # an exact zero would flatten the rest
    room = 0.05 * (levels.max() - deepest) + 0.01
    height = axis("dB") | {"range": [float(deepest - room), float(levels.max() + room)]}
    errors = [
        line("largest entry", f, np.sqrt(squares.max((1, 2))), 1),
        line("rms of all entries", f, np.sqrt(squares.mean((1, 2)))),
    ]
    figures = [
        figure("Magnitude", caption, _overlay(names, f, levels, decibels(ours)), along, height),
        figure(
            "Phase",
            "Unwrapped.",
            _overlay(names, f, np.degrees(phase), np.degrees(phase + np.angle(ours * theirs.conj()))),
            along,
            axis("Degrees"),
        ),
        figure(
            "Error over frequency",
            "Model less data. The dashed line is the tolerance for the overall rms.",
            errors,
            along,
            axis("|ΔS|", True),
            result.settings.tol or DEFAULT_TOL,
        ),
        _gain_figure(result),
        _pole_figure(result),
        _search_figure(result),
        _step_figure(result, rows, columns, names),
    ]
    if "impedance_max" in result.report["error"]:
        figures.append(_impedance_figure(f[f > 0], s[f > 0], response[f > 0], data.z0))
    if "loewner" in result.report:
        values = np.array(result.report["loewner"]["singular_values"])
        traces = [dots("singular values", np.arange(1, len(values) + 1), values, size=4)]
        figures.append(
            figure("Loewner singular values", "Their drop sets the order.", traces, axis("Index"), axis("Value", True))
        )
    return figures
