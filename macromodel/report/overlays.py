"""Figures of data against a model over frequency."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Complex, Real, abs_squared
from ..data.pairs import through_paths
from ..measures.coupling import mode_mix
from ..measures.least_loss import LARGEST_LOAD
from ..models.conversions import resolvent
from ..wording import entry_label
from .plots import Figure, axis, decibels, figure, line

LOG_SPREAD = 20  # a sweep whose widest step is this many times its smaller ones gets a log axis
MOST_TRACES = 6
PALE = "Data are wide and pale."


def is_logarithmic(f: Real) -> bool:
    steps = np.diff(f)
    return bool(steps.max() > LOG_SPREAD * np.quantile(steps, 0.25) and f[-1] > 100 * f[1])


def frequency_axis(f: Real) -> dict[str, Any]:
    return axis("Frequency (Hz)", is_logarithmic(f), True)


def overlay(names: list[str], x: Real, data: Real, model: Real) -> list[Figure]:
    traces = []
    for k, name in enumerate(names):
        traces.append(line(f"{name} data", x, data[:, k], k, name, width=5) | {"opacity": 0.3})
        traces.append(line(f"{name} model", x, model[:, k], k, name))
    return traces


def magnitudes(title: str, names: list[str], f: Real, data: Complex, model: Complex, note: str = "") -> Figure:
    levels = decibels(data)
    deepest = max(
        levels.min(), np.quantile(levels, 0.02, 0).min() - 20, levels.max() - 140
    )  # a zero would flatten the rest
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
    found = {"Differential insertion loss": [(far, near) for near, far in lines]}
    for end, title in enumerate(("Near-end crosstalk", "Far-end crosstalk")):
        found[title] = [
            (own, rest[strength[own, rest].argmax()]) for own, rest in zip(lines[:, end], others, strict=True)
        ]
    return found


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


def impedance_figures(f: Real, s: Complex, response: Complex, z0: Real, rail: bool) -> list[Figure]:
    """Plot the impedances with the other ports shorted, and for a rail with them open too. Arrays are above DC."""
    along = axis("Frequency (Hz)", bool(f[-1] > 20 * f[0]), True)

    def shown(title: str, label: str, view: Callable[[Complex], Real], others: str = "shorted") -> Figure:
        sign = 1 if others == "open" else -1
        of_data, of_model = (
            (2 * resolvent(sign * each).diagonal(0, 1, 2) - 1 + 1e-30) ** sign for each in (s, response)
        )
        counted = abs(of_data) < LARGEST_LOAD
        worst = np.sort(np.argsort(-abs(counted * (of_model / of_data - 1)).max(0))[: MOST_TRACES // 2])
        data, model = (np.where(counted, view(z0 * each), np.nan)[:, worst] for each in (of_data, of_model))
        note = f"Above {LARGEST_LOAD:g} references nothing is checked or shown. {PALE}"
        note = f"The model's other pins are {others}. {note}" if len(z0) > 1 else note
        return figure(
            title, note, overlay([f"port {k + 1}" for k in worst], f, data, model), along, axis(label, True, True)
        )

    return [
        *([shown("Impedance of the open rail", "|Z| (Ω)", abs, "open")] if rail else []),
        shown("Impedance", "|Z| (Ω)", abs),
        shown("ESR", "Re Z (Ω)", np.real),
        shown(
            "Inductance",
            "Im Z / ω (H), where positive",
            lambda z: np.where(z.imag > 0, z.imag, np.nan) / (2 * np.pi * f[:, None]),
        ),
        shown("Q", "|Im Z| / Re Z", lambda z: abs(z.imag) / np.maximum(z.real, abs(z) * 1e-9)),
    ]
