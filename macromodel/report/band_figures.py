"""The error over frequency behind each strip of the verdict."""

from ..measures.any_load import HOLDS_WITHIN
from ..measures.matched import MOST_ERROR
from ..validation.bands import Bands
from ..validation.loaded import LoadedAccuracy
from ..validation.matched import MatchedAccuracy
from ..wording import percent
from .overlays import frequency_axis
from .plots import Figure, axis, figure, line

SHADES = {"off": "#b42318", "unresolved": "#586372"}
SHADING = "Where it is shaded red the model is off, and where it is grey the data cannot show whether it holds."


def _figure(title: str, caption: str, bands: Bands, label: str, limit: float) -> Figure:
    along = frequency_axis(bands.f)
    shown = bands.f > 0 if along["type"] == "log" else slice(None)
    trace = line("error", bands.f[shown], limit * bands.error[shown], 1)
    plot = figure(title, f"{caption} {SHADING}", [trace], along, axis(label, True), limit)
    plot["layout"]["shapes"] += [
        {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.15, "line": {"width": 0}}
        | {
            "x0": max(band["fmin"], bands.f[shown][0] / 2 if along["type"] == "log" else 0),
            "x1": band["fmax"],
            "fillcolor": SHADES[band["status"]],
        }
        for band in bands.listed()
        if band["status"] in SHADES
    ]
    return plot


def band_figures(matched: MatchedAccuracy, loaded: LoadedAccuracy) -> list[Figure]:
    """A figure for each use that does not hold over the whole band."""
    limits = f"{MOST_ERROR:g} in any entry, and 1 dB in a transmission above −60 dB, beyond the noise"
    each = [
        (
            "Error between matched loads",
            f"The worst entry against its limit, which is {limits}.",
            matched.bands,
            "Error / limit",
            1.0,
        ),
        (
            "Error under other loads",
            f"The dashed line is the limit of {percent(HOLDS_WITHIN)}.",
            loaded.bands,
            "Error (%)",
            100 * HOLDS_WITHIN,
        ),
    ]
    return [_figure(*own) for own in each if own[2].states.any() and len(own[2].f) > 2]
