"""The figures of `check`: measured units over their model."""

from pathlib import Path

import numpy as np

from ..data.pairs import leading_entries
from ..validation.evaluation import Evaluation
from ..wording import entry_label
from .band_figures import band_figures
from .overlays import frequency_axis
from .plots import COLOURS, Figure, axis, decibels, figure, line
from .view import View

MOST_UNITS = 40  # on one plot; those that differ most are kept
GREY = 6  # the models' colour


def unit_view(evaluation: Evaluation, name: str, model_file: str, alone: bool) -> View:
    """The model's strongest path, a reflection, and the largest difference. The model's trace comes first."""
    network, chosen, response = evaluation.network, evaluation.chosen, evaluation.response
    f = chosen.f
    far, near = leading_entries(network.response(np.linspace(network.origin.fmin, network.origin.fmax, 100)))[0]
    along = frequency_axis(f) if len(f) > 2 else axis("Frequency (Hz)", si=True)
    figures = band_figures(evaluation.matched, evaluation.loaded) if alone else []
    for at in dict.fromkeys([(far, near), (near, near)]):
        model = line(Path(model_file).name, f, decibels(response[:, *at]), GREY, width=5) | {"opacity": 0.3}
        traces = [model, line(name, f, decibels(chosen.s[:, *at]))]
        figures.append(figure(entry_label(*at), "The model is wide and pale.", traces, along, axis("dB")))
    difference = [line(name, f, abs(chosen.s - response).max((1, 2)))]
    caption = "The largest change of any entry."
    return View([*figures, figure("Difference from the model", caption, difference, along, axis("|ΔS|", True))])


def overlaid(views: list[View]) -> list[Figure]:
    """The figures of all units, merged by their titles. Each unit keeps one colour."""
    worst_first = sorted(views, key=lambda view: -max(y or 0 for y in view.figures[-1]["data"][0]["y"]))
    merged: dict[str, Figure] = {}
    for k, view in enumerate(worst_first[:MOST_UNITS]):
        for own in view.figures:
            *models, unit = own["data"]
            traces = merged.setdefault(own["title"], own | {"data": []})["data"]
            traces += [each for each in models if each["name"] not in (trace["name"] for trace in traces)]
            traces.append(unit | {"line": unit["line"] | {"color": COLOURS[k % GREY]}})
    return list(merged.values())
