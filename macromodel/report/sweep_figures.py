"""The figures of a sweep's HTML report."""

import html

import numpy as np

from ..arrays import Complex, Real, count, even_indices
from ..data.pairs import leading_entries
from ..parametric.family import Parametric
from ..validation.members import Member
from ..wording import entry_label
from .overlays import PALE, frequency_axis, magnitudes, overlay
from .plots import Figure, axis, dots, figure
from .view import View

REACH = 2.0  # poles are shown up to this many times the top of the band


def _trajectories(members: list[Member], name: str, top: float) -> Figure:
    own = any(len(member.surface_poles) for member in members)
    sets = [(member.surface_poles if own else member.evaluation.network.poles) / (2 * np.pi) for member in members]
    poles: Complex = np.concatenate(sets)
    values: Real = np.repeat([member.at[name] for member in members], [len(each) for each in sets])
    shown = np.flatnonzero((poles.imag >= 0) & (abs(poles) < REACH * top))
    shown = shown[even_indices(len(shown), count=4000)]
    scale = {
        "color": values[shown].tolist(),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": html.escape(name)}},
    }
    traces = [dots("poles", poles.real[shown], poles.imag[shown], size=5, **scale) | {"showlegend": False}]
    caption = (
        "Of the family itself, before a member is made stable."
        if own
        else "Of the exported members; this method has no poles of its own."
    )
    return figure(
        "Pole trajectories", caption, traces, axis("Re p / 2π (Hz)", si=True), axis("Im p / 2π (Hz)", si=True)
    )


def _against_data(f: Real, members: list[Member]) -> list[Figure]:
    """The leading entry across the withheld values, and the worst-fitted entry of the worst member."""
    held = [member for member in members if member.withheld]
    held = [held[k] for k in even_indices(len(held), 4)]
    worst = max(members, key=lambda member: member.errors["rms"])

    def shown(title: str, group: list[Member], at: tuple[int, int], phase: bool = False) -> Figure:
        names = [html.escape(", ".join(f"{k}={v:g}" for k, v in member.at.items())) for member in group]
        data, model = np.array(
            [[each.evaluation.chosen.s[:, *at], each.evaluation.response[:, *at]] for each in group]
        ).transpose(1, 2, 0)
        if phase:
            traces = overlay(names, f, np.angle(data, deg=True), np.angle(model, deg=True))
            return figure(f"Phase of {entry_label(*at)} {title}", PALE, traces, frequency_axis(f), axis("Degrees"))
        return magnitudes(f"{entry_label(*at)} {title}", names, f, data, model)

    return [
        shown("at withheld values", held, leading_entries(held[0].evaluation.chosen.s)[0]),
        shown("at withheld values", held, leading_entries(held[0].evaluation.chosen.s)[0], phase=True),
        shown("of the worst member", [worst], divmod(int(worst.squares.argmax()), len(worst.squares))),
    ]


def sweep_view(family: Parametric, members: list[Member], first: list[Figure], files: list[str]) -> View:
    """Gather all figures of a sweep's page."""
    report = family.report
    figures = first + _against_data(family.f, members)
    fitted, held = ([member for member in members if member.withheld == kind] for kind in (False, True))
    for name in (parameter["name"] for parameter in report["parameters"]):
        along = axis(html.escape(name), family.axes[name].log)  # Plotly reads tags in its labels

        def trace(
            label: str, group: list[Member], y: list[float], colour: int, symbol: str = "circle", name: str = name
        ) -> Figure:
            return dots(label, np.array([member.at[name] for member in group]), np.array(y), colour, symbol=symbol)

        def column(group: list[Member], key: str) -> list[float]:
            return [member.facts()[key] for member in group]

        errors = [
            trace("fitted values", fitted, column(fitted, "rms"), 0),
            trace("withheld values", held, column(held, "rms"), 1, "diamond"),
        ]
        gains = [
            trace("family, in band", members, column(members, "surface_sigma_max"), 1, "circle-open"),
            trace("member, DC to infinity", members, column(members, "sigma_max"), 0),
        ]
        unstable = [
            trace("family", members, column(members, "surface_unstable_poles"), 1, "circle-open"),
            trace("member", members, [count(member.evaluation.network.poles.real >= 0) for member in members], 0, "x"),
        ]
        figures += [
            figure(
                "Error across the range",
                "Of passive members against the files.",
                errors,
                along,
                axis("rms error", True),
            ),
            _trajectories(fitted, name, report["input"]["fmax"]),
            figure(
                "Stability across the range",
                "Poles in the right half-plane. A member has none.",
                unstable,
                along,
                axis("Unstable poles") | {"rangemode": "tozero"},
            ),
            figure("Passivity across the range", "The largest singular value.", gains, along, axis("Gain"), 1),
        ]
    return View(figures, files=files)
