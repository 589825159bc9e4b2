"""What a file holds, and whether it is fit to model."""

from typing import Any

from ..settings.record import DEFAULT_TOL, Settings
from .left_out import loading_by_left_out
from .measurement import Measurement
from .quality import grade
from .selection import LEAST_POINTS, select


def inspection(data: Measurement, settings: Settings) -> dict[str, Any]:
    """Build the report of `inspect` for one file."""
    chosen = select(data, settings.fmin, settings.fmax, settings.ports, settings.z0, least=1).with_pairs(settings.pairs)
    f, quality = chosen.f, chosen.quality
    sound = chosen.without_faulty_points()
    enough = len(f) >= LEAST_POINTS
    advice = (
        list(quality.advice(DEFAULT_TOL).values()) if enough else [f"a fit needs {LEAST_POINTS} frequencies at least"]
    )
    if any(each.serious for each in chosen.faults):  # what else is odd about such data follows from that
        advice = []
    if (data.z0 != data.z0[0].real).any():
        advice.append("the file's references are complex or vary with frequency, so the data were renormalised")
    figures = {name: getattr(quality, name) for name in ("passivity", "reciprocity", "causality")}
    return chosen.facts() | {
        "dropped": [fault.f for fault in sound.dropped],
        "dc": bool(f[0] == 0),
        "ieee370": {name: {"percent": value, "grade": grade(name, value)} for name, value in figures.items()},
        "noise": quality.noise if enough else None,
        "order_estimate": quality.order if enough else None,
        "advice": advice,
        "warnings": [*map(str, sound.findings), *filter(None, [loading_by_left_out(data, settings.ports, ())])],
    }
