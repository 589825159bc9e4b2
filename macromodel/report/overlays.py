"""Figures of data against a model over frequency."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Complex, Real, power
from ..measures.loads import HIGHEST
from ..models.conversions import resolvent
from ..wording import entry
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
    note = f"The first {MOST_TRACES} of {len(entries)}. " * (len(entries) > MOST_TRACES)
    names = [entry(*at) for at in entries[:MOST_TRACES]]
    return magnitudes(title, names, f, s[:, rows, columns], response[:, rows, columns], note)


def mixed_modes(s: Complex, pairs: Sequence[tuple[int, int]]) -> Complex:
    """The differential modes of the pairs, then their common ones."""
    plus, minus = np.eye(s.shape[1])[np.array(pairs).T - 1]
    mix = np.vstack([plus - minus, plus + minus]) / np.sqrt(2)
    return mix @ s @ mix.T


def pair_figures(f: Real, s: Complex, response: Complex, pairs: Sequence[tuple[int, int]]) -> list[Figure]:
    """Of the first pair, and of the one that it passes most to."""
    theirs, ours, n = mixed_modes(s, pairs), mixed_modes(response, pairs), len(pairs)
    far = 1 + int(power(theirs[:, 1:n, 0]).sum(0).argmax()) if n > 1 else 0
    note = "Pairs " + ", ".join(f"{k + 1} = {pairs[k][0]}:{pairs[k][1]}" for k in sorted({0, far})) + ". "

    def shown(title: str, *wanted: tuple[str, int]) -> Figure:
        names, rows = zip(
            *{entry(k, 0, f"S{kind}"): k + n * (kind[0] == "c") for kind, k in wanted}.items(), strict=True
        )
        return magnitudes(title, list(names), f, theirs[:, rows, 0], ours[:, rows, 0], note)

    return [shown("Differential mode", ("dd", far), ("dd", 0)), shown("Mode conversion", ("cd", far), ("cd", 0))]


def impedance_figures(f: Real, s: Complex, response: Complex, z0: Real, rail: bool) -> list[Figure]:
    """With the other ports shorted, and for a rail with them open too. Arrays are above DC."""
    along = axis("Frequency (Hz)", bool(f[-1] > 20 * f[0]), True)

    def shown(title: str, label: str, view: Callable[[Complex], Real], others: str = "shorted") -> Figure:
        sign = 1 if others == "open" else -1
        theirs, ours = ((2 * resolvent(sign * each).diagonal(0, 1, 2) - 1 + 1e-30) ** sign for each in (s, response))
        counted = abs(theirs) < HIGHEST
        worst = np.sort(np.argsort(-abs(counted * (ours / theirs - 1)).max(0))[: MOST_TRACES // 2])
        data, model = (np.where(counted, view(z0 * each), np.nan)[:, worst] for each in (theirs, ours))
        note = f"The other ports are {others}; above {HIGHEST:g} references nothing is checked or shown. {PALE}"
        return figure(
            title, note, overlay([f"port {k + 1}" for k in worst], f, data, model), along, axis(label, True, True)
        )

    return [
        *([shown("Impedance of the open rail", "|Z| (Ω)", abs, "open")] if rail else []),
        shown("Impedance", "|Z| (Ω)", abs),
        shown("ESR", "Re Z (Ω)", np.real),
        shown("Inductance", "Im Z / ω (H), where positive", lambda z: z.imag / (2 * np.pi * f[:, None])),
        shown("Q", "|Im Z| / Re Z", lambda z: abs(z.imag) / np.maximum(z.real, abs(z) * 1e-9)),
    ]
