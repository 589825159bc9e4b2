"""The highest resonance of a network under the user's loads."""

from typing import Any

import numpy as np

from ..arrays import CHUNK, Real, even_indices, sorted_unique
from ..data.selection import Selection
from ..models.network import Network
from ..models.terminated import Terminated

MOST_POINTS = 2000  # peaks are looked for on at most this many frequencies
FOLLOWED = 6  # this many of the highest are followed to their tops
ZOOMS = 4  # in this many steps, each of which narrows the bracket eight times


def _impedances(network: Network, chosen: Selection, f: Real) -> Real:
    """The size in ohms of the impedance at each port that has no load, with those ports open. Zero at the others."""
    loads = chosen.reflections_at(f)
    z = Terminated(network.response(f), np.nan_to_num(loads, nan=1)[:, None]).impedances()
    return abs(z[:, 0].diagonal(0, 1, 2)) * chosen.z0 * np.isnan(loads)


def _top(network: Network, chosen: Selection, low: float, high: float, port: int) -> tuple[float, float, int]:
    """Follow a peak between two frequencies to its top."""
    for _ in range(ZOOMS):
        sizes = _impedances(network, chosen, f := np.linspace(low, high, 17))[:, port]
        best = int(sizes.argmax())
        low, high = f[max(best - 1, 0)], f[min(best + 1, len(f) - 1)]
    return float(sizes[best]), float(f[best]), port


def peak_impedance(network: Network, chosen: Selection) -> dict[str, Any] | None:
    """The highest resonance at any port that has no load, or else the highest value in the band.

    Loads that stay outside the netlist ring with it at frequencies that are neither its poles nor the file's points.
    """
    own, points = chosen.f[chosen.f > 0], min(2 * CHUNK // len(chosen.ports) ** 2 + 20, MOST_POINTS)
    if not np.isnan(chosen.reflections_at(own[:1])).any():
        return None
    poles = network.poles.imag / (2 * np.pi)
    inner = sorted_unique(np.geomspace(own[0], own[-1], points)[1:-1], poles[(poles > own[0]) & (poles < own[-1])])
    f = sorted_unique(own[even_indices(len(own), points)], inner)
    f = f[np.diff(f, prepend=0) > 1e-9 * f]  # rounding would make a peak of two points that nearly coincide
    sizes = _impedances(network, chosen, f)
    peaks = np.argwhere((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:]))
    highest = peaks[np.argsort(-sizes[1:-1][*peaks.T])[:FOLLOWED]].tolist()
    row, port = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    tops = (_top(network, chosen, f[below], f[below + 2], port) for below, port in highest)
    ohms, frequency, port = max(tops, default=(float(sizes[row, port]), float(f[row]), port))
    return {"ohms": ohms, "frequency": frequency, "port": port + 1}
