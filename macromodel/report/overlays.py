"""Figures of data against a model over frequency."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Complex, Real, abs_squared
from ..data.pairs import through_paths
from ..measures.coupling import mode_mix
from ..measures.least_loss import LARGEST_LOAD
from ..models.conversions import impedance, is_series, resolvent
from ..wording import entry_label
from .plots import Figure, axis, data_line, decibels, figure, line

LOG_SPREAD = 20  # a sweep whose widest step is this many times its smaller ones gets a log axis
MOST_TRACES = 6
MOST_LUMPED_PORTS = 8  # impedance plots are drawn for parts of at most this many ports
STEADY = 0.8  # a coil or a capacitor keeps this share of its value over the lowest tenth of the points
PALE = "Data are wide and pale."


def is_logarithmic(f: Real) -> bool:
    steps = np.diff(f)
    return bool(steps.max() > LOG_SPREAD * np.quantile(steps, 0.25) and f[-1] > 100 * f[1])


def frequency_axis(f: Real) -> dict[str, Any]:
    return axis("Frequency (Hz)", is_logarithmic(f), True)


def overlay(names: list[str], x: Real, data: Real, model: Real) -> list[Figure]:
    traces = []
    for k, name in enumerate(names):
        traces.append(data_line(f"{name} data", x, data[:, k], k, name))
        traces.append(line(f"{name} model", x, model[:, k], k, name))
    return traces


def only_measured(shown: Figure, added: Sequence[float]) -> Figure:
    """Draw the data as the file's own points, where a model of the board has `added` others."""
    if not added or shown["layout"]["xaxis"]["title"]["text"] != "Frequency (Hz)":
        return shown

    def as_points(trace: dict[str, Any]) -> dict[str, Any]:
        own = np.flatnonzero(~np.isclose(np.array(trace["x"])[:, None], added, 1e-7, 0).any(1))
        marker = {"color": trace["line"]["color"], "size": 7}
        return trace | {"mode": "markers", "marker": marker} | {key: [trace[key][k] for k in own] for key in "xy"}

    traces = [as_points(trace) if trace.get("meta") == "data" else trace for trace in shown["data"]]
    return shown | {"data": traces, "caption": shown["caption"].replace(PALE, "The file's points are the pale dots.")}


def magnitudes(title: str, names: list[str], f: Real, data: Complex, model: Complex, note: str = "") -> Figure:
    levels = decibels(data)
    # A zero would flatten the rest.
    deepest = max(levels.min(), np.quantile(levels, 0.02, 0).min() - 20, levels.max() - 140)
    top = max(levels.max(), decibels(model).max())
    room = 0.05 * (top - deepest) + 0.01
    height = axis("dB") | {"range": [float(deepest - room), float(top + room)]}
    return figure(title, f"{note}{PALE}", overlay(names, f, levels, decibels(model)), frequency_axis(f), height)


def entry_figure(title: str, entries: Sequence[tuple[int, int]], f: Real, s: Complex, response: Complex) -> Figure:
    rows, columns = np.array(entries[:MOST_TRACES]).T
    note = f"The first {MOST_TRACES} of {len(entries)}. " if len(entries) > MOST_TRACES else ""
    names = [entry_label(*at) for at in entries[:MOST_TRACES]]
    return magnitudes(title, names, f, s[:, rows, columns], response[:, rows, columns], note)


def _crosstalk(sdd: Complex) -> dict[str, list[tuple[int, int]]]:
    """Choose the entries to plot among the pairs: each line's own, and its strongest crosstalk at either end."""
    lines = np.array(through_paths(sdd), int).reshape(-1, 2) - 1
    strength = abs_squared(sdd).sum(0)
    if len(lines) < 2:
        return {}
    others = [np.delete(lines[:, 0], k) for k in range(len(lines))]
    entries = {"Differential insertion loss": [(far, near) for near, far in lines]}
    for end, title in enumerate(("Near-end crosstalk", "Far-end crosstalk")):
        entries[title] = [
            (own, rest[strength[own, rest].argmax()]) for own, rest in zip(lines[:, end], others, strict=True)
        ]
    return entries


def pair_figures(f: Real, s: Complex, response: Complex, pairs: Sequence[tuple[int, int]]) -> list[Figure]:
    """The first pair with the one that it passes most to; and of several lines, the loss and crosstalk of each."""
    mix, n = mode_mix(s.shape[1], pairs), len(pairs)
    of_data, of_model = mix.T @ s @ mix, mix.T @ response @ mix
    far = 1 + int(abs_squared(of_data[:, 1:n, 0]).sum(0).argmax()) if n > 1 else 0

    def shown(title: str, kind: str, entries: list[tuple[int, int]]) -> Figure:
        rows, columns = np.array(entries := list(dict.fromkeys(entries))).T
        note = "Pairs " + ", ".join(f"{k + 1} = {pairs[k][0]}:{pairs[k][1]}" for k in sorted({*rows, *columns})) + ". "
        at = (rows + n if kind == "cd" else rows, columns)
        names = [entry_label(*each, f"S{kind}") for each in entries]
        return magnitudes(title, names, f, of_data[:, *at], of_model[:, *at], note)

    first = [
        shown(title, kind, [(far, 0), (0, 0)])
        for title, kind in (("Differential mode", "dd"), ("Mode conversion", "cd"))
    ]
    return first + [
        shown(title, "dd", entries[start : start + MOST_TRACES])
        for title, entries in _crosstalk(of_data[:, :n, :n]).items()
        for start in range(0, len(entries), MOST_TRACES)
    ]


def is_lumped(f: Real, s: Complex) -> bool:
    """Whether some port begins as a plain coil or capacitor, with the others shorted. Arrays are above DC."""
    if len(f) < 20 or s.shape[1] > MOST_LUMPED_PORTS:
        return False
    early = slice(len(f) // 20, len(f) // 10 + 1)
    admittance = impedance(-s[early], False) + 1e-30
    values = np.hstack([admittance.imag, (1 / admittance).imag]) / f[early, None]
    return bool((values.min(0) > STEADY * abs(values).max(0)).any())


def impedance_figures(f: Real, s: Complex, response: Complex, z0: Real, names: list[str], rail: bool) -> list[Figure]:
    """Plot the impedances with the other ports shorted, and for a rail with them open too. Arrays are above DC."""
    along = axis("Frequency (Hz)", bool(f[-1] > 20 * f[0]), True)

    usual = "open" if is_series(s * [[-1, 1], [1, -1]] if len(z0) == 2 else s) else "shorted"  # a part in shunt

    def shown(title: str, label: str, view: Callable[[Complex], Real], others: str = usual) -> Figure:
        sign = 1 if others == "open" else -1
        of_data, of_model = (
            (2 * resolvent(sign * each).diagonal(0, 1, 2) - 1 + 1e-30) ** sign for each in (s, response)
        )
        counted = abs(of_data) < LARGEST_LOAD
        worst = np.sort(np.argsort(-abs(counted * (of_model / of_data - 1)).max(0))[: MOST_TRACES // 2])
        data, model = (np.where(counted, view(z0 * each), np.nan)[:, worst] for each in (of_data, of_model))
        note = f"Above {LARGEST_LOAD:g} references nothing is checked or shown. {PALE}"
        note = f"The model's other pins are {others}. {note}" if len(z0) > 1 else note
        return figure(title, note, overlay([names[k] for k in worst], f, data, model), along, axis(label, True, True))

    def capacitance(z: Complex) -> Real:
        """Up to where the reactance is half gone; towards the resonance it grows without bound."""
        elastance = -2 * np.pi * f[:, None] * z.imag
        return 1 / np.where(elastance > np.maximum.accumulate(elastance).clip(0) / 2, elastance, np.nan)

    def inductance(z: Complex) -> Real:
        return np.where(z.imag > 0, z.imag, np.nan) / (2 * np.pi * f[:, None])

    figures = [
        *([shown("Impedance of the open rail", "|Z| (Ω)", abs, "open")] if rail and usual != "open" else []),
        shown("Impedance", "|Z| (Ω)", abs),
        shown("ESR", "Re Z (Ω)", np.real),
        shown("Capacitance", "−1 / (ω Im Z) (F), below resonance", capacitance, "open" if rail else usual),
        shown("Inductance", "Im Z / ω (H), where positive", inductance),
        shown("Q", "|Im Z| / Re Z", lambda z: abs(z.imag) / np.maximum(z.real, abs(z) * 1e-9)),
    ]
    return [each for each in figures if any(y is not None for trace in each["data"] for y in trace["y"])]
