"""Plotly figures as plain dictionaries. Plotly's Python classes take longer to load than a small fit takes."""

from typing import Any

import numpy as np

from ..arrays import Complex, Index, Real, concat, sorted_unique

Figure = dict[str, Any]
MOST_POINTS = 1200  # in one trace
FAINTEST = 1e-8  # -160 dB; what lies below is rounding, in the data and in the model
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#7a4fb5")


def decibels(values: Complex) -> Real:
    return 20 * np.log10(np.maximum(abs(values), FAINTEST))


def peak_preserving_indices(y: Real) -> Index:
    """A few indices that keep the curve's peaks and dips."""
    if len(y) <= MOST_POINTS:
        return np.arange(len(y))
    width = -(-2 * len(y) // MOST_POINTS)
    bins = np.pad(y, (0, -len(y) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(bins))
    return sorted_unique(np.minimum(concat(0, starts + bins.argmin(1), starts + bins.argmax(1), len(y)), len(y) - 1))


def _short(values: Real, digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if abs(value) < np.inf else None for value in values.tolist()]


def line(name: str, x: Real, y: Real, colour: int = 0, group: str | None = None, **style: Any) -> dict[str, Any]:
    keep = peak_preserving_indices(y)
    pen = {"color": COLOURS[colour % len(COLOURS)], "width": 1.5} | style
    return {
        "name": name,
        "legendgroup": group or name,
        "mode": "lines",
        "x": _short(x[keep], 8),
        "y": _short(y[keep], 7),
        "line": pen,
    }


def data_line(name: str, x: Real, y: Real, colour: int, group: str | None = None) -> dict[str, Any]:
    return line(name, x, y, colour, group, width=5) | {"opacity": 0.3, "meta": "data"}


def dots(name: str, x: Real, y: Real, colour: int = 0, **style: Any) -> dict[str, Any]:
    marker = {"color": COLOURS[colour % len(COLOURS)], "size": 7} | style
    return {"name": name, "mode": "markers", "x": _short(x, 8), "y": _short(y, 7), "marker": marker}


def axis(title: str, log: bool = False, si: bool = False) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "type": "log" if log else "linear",
        "exponentformat": "SI" if si else "power",
        "automargin": True,
    }


def figure(
    title: str,
    caption: str,
    traces: list[dict[str, Any]],
    x: dict[str, Any],
    y: dict[str, Any],
    limit: float | None = None,
) -> Figure:
    """Build one figure. `limit` draws a dashed level across it."""
    layout: dict[str, Any] = {"xaxis": x, "yaxis": y, "showlegend": True}
    if limit is not None:
        dashes = {"dash": "dash", "width": 1, "color": "#333"}
        layout["shapes"] = [
            {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": limit, "y1": limit, "line": dashes}
        ]
    return {"title": title, "caption": caption, "data": traces, "layout": layout}
