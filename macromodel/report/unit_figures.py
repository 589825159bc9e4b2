"""The figures of `check`: measured units over their model."""

from pathlib import Path

import numpy as np

from ..data.pairs import leading_entries
from ..validation.evaluation import Evaluation
from ..validation.impedance_drift import impedance_changes
from ..validation.outcome import Gates, Outcome, failures
from ..wording import entry_label
from .band_figures import band_figures
from .overlays import frequency_axis
from .plots import Figure, axis, decibels, figure, line
from .view import View

MOST_UNITS = 60  # on one plot; those that failed or differ most are kept
MOST_FIGURES = 12
GREY = 6  # the models' colour
GOLDEN_ANGLE = 137.5  # degrees of hue from one unit to the next
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def _with_limit(title: str, caption: str, unit: Figure, along: Figure, label: str, limit: float | None) -> Figure:
    ends = np.array(unit["x"])[[0, -1]]
    gate = [line("--drift", ends, np.full(2, limit), GREY, dash="dash", width=2)] if limit else []
    return figure(title, caption, [*gate, unit], along, axis(label, True))


def unit_view(evaluation: Evaluation, outcome: Outcome, gates: Gates, name: str, model_file: str, alone: bool) -> View:
    """The unit's difference from its model, the entry that differs most, the strongest path and a reflection."""
    network, chosen, response = evaluation.network, evaluation.chosen, evaluation.response
    f, gap = chosen.f, abs(chosen.s - response)
    far, near = leading_entries(network.response(np.linspace(network.origin.fmin, network.origin.fmax, 100)))[0]
    along = frequency_axis(f) if len(f) > 2 else axis("Frequency (Hz)", si=True)
    figures = band_figures(evaluation.matched, evaluation.loaded) if alone else []
    caption, unit = "The largest change of any entry.", line(name, f, gap.max((1, 2)))
    figures.append(_with_limit("Difference from the model", caption, unit, along, "|ΔS|", gates.drift))
    if outcome.drift and outcome.drift.impedance:
        own = impedance_changes(f, response, chosen.s, chosen.z0)
        caption, unit = "Of the part, or at the rail's worst port. Noise is not taken off.", line(name, *own)
        figures.append(_with_limit("Change of the impedance", caption, unit, along, "|ΔZ / Z|", gates.drift))
    has_failed = bool(failures(outcome, gates))
    drifted = divmod(int(gap.max(0).argmax()), len(chosen.ports))
    for at in dict.fromkeys([*[drifted] * has_failed, (far, near), (near, near)]):
        model = line(Path(model_file).name, f, decibels(response[:, *at]), GREY, width=5) | {"opacity": 0.3}
        traces = [model, line(name, f, decibels(chosen.s[:, *at]))]
        figures.append(figure(entry_label(*at), "The model is wide and pale.", traces, along, axis("dB")))
    return View(figures, urgency=(has_failed, float(gap.max())))


def overlaid(views: list[View]) -> list[Figure]:
    """The figures of all units, merged by their titles. Each unit has a pen of its own, and those that failed lead."""
    merged: dict[str, Figure] = {}
    for k, view in enumerate(sorted(views, key=lambda view: view.urgency, reverse=True)[:MOST_UNITS]):
        pen = {"color": f"hsl({GOLDEN_ANGLE * k % 360:.0f},75%,{32 + 14 * (k % 2)}%)", "dash": DASHES[k // 12]}
        for own in view.figures:
            *models, unit = own["data"]
            traces = merged.setdefault(own["title"], own | {"data": []})["data"]
            traces += [each for each in models if each["name"] not in (trace["name"] for trace in traces)]
            traces.append(unit | {"line": unit["line"] | pen | {"width": 2.5 if view.urgency[0] else 1}})
    return list(merged.values())[:MOST_FIGURES]
