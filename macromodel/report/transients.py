"""Step and TDR responses of the model, beside those computed from the data."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Complex, Real, quantile
from ..data.dc import reaches_low
from ..data.trend import advanced, delays
from ..models.network import Network
from ..wording import entry
from .overlays import PALE, overlay
from .plots import Figure, axis, figure

MOST_POINTS = 4096  # in frequency
EDGE = 4.0  # the Gaussian edge is down by exp(-EDGE) at the top of the band
LEAD = 4.0  # periods of the top frequency, before the edge
SETTLED = 0.004
SHOWN = 2


def step_responses(grid: Real, h: Complex) -> tuple[Real, Real]:
    """Times, and the responses (times, entries) to a step with a Gaussian edge. `grid` rises evenly from 0 Hz."""
    x, count = grid / grid[-1], 4 * (len(grid) - 1)
    impulse = np.fft.irfft(h * np.exp(-EDGE * x**2 - 2j * np.pi * x * LEAD)[:, None], count, axis=0)
    return np.arange(count) / (count * grid[1]) - LEAD / grid[-1], np.cumsum(impulse, 0) - impulse / 2


def _on_grid(grid: Real, f: Real, h: Complex, model: Complex) -> Complex:
    """The data (samples, entries), interpolated with their delay taken out. Below the sweep the model stands in."""
    seconds = delays(f, h.T)
    flat = np.array([np.interp(grid, f, each) for each in advanced(f, h.T, seconds)])
    return np.where(grid[:, None] < f[0], model, advanced(grid, flat, -seconds).T)


def transient_figures(network: Network, f: Real, s: Complex, paths: Sequence[tuple[int, int]]) -> list[Figure]:
    """`paths` are the entries to show steps of."""
    if not reaches_low(f):
        return []
    grid = np.linspace(0, f[-1], int(np.clip(round(f[-1] / float(quantile(np.diff(f)))), 64, MOST_POINTS)) + 1)
    near = list(dict.fromkeys(column for _, column in paths))[:SHOWN]
    rows, columns = np.array([*paths[:SHOWN], *zip(near, near, strict=True)]).T
    h = network.entries(grid, rows, columns)
    (t, ours), (_, theirs) = step_responses(grid, h), step_responses(grid, _on_grid(grid, f, s[:, rows, columns], h))
    moving = np.flatnonzero(abs(ours - ours[-1]).max(1) > SETTLED)
    last, split = max(int(1.3 * moving.max(initial=0)), int(16 * LEAD)), len(rows) - len(near)
    t, ours, theirs = t[:last], ours[:last], theirs[:last]
    ours_z, theirs_z = (
        network.ports.ohms[near] * (1 + each[:, split:]) / np.maximum(1 - each[:, split:], 0.02)
        for each in (ours, theirs)
    )
    note = f"Matched ports, and an edge of {0.815 / f[-1] * 1e12:.3g} ps from 10 % to 90 %. {PALE}"
    note += " Below the sweep they borrow from the model." * bool(f[0] > 0)
    along, names = axis("Time (s)", si=True), [entry(*at) for at in paths[:SHOWN]]
    return [
        figure("Step responses", note, overlay(names, t, theirs, ours), along, axis("Wave")),
        figure(
            "TDR", note, overlay([f"port {k + 1}" for k in near], t, theirs_z, ours_z), along, axis("Impedance (Ω)")
        ),
    ]
