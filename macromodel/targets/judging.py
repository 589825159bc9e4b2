"""The judge of a selection's models."""

import numpy as np

from ..arrays import Index, count, even_indices
from ..data.noise import noise_of
from ..data.selection import Selection
from ..measures.coupling import long_channel_levels, mode_mix, own_level
from ..measures.judge import Judge
from ..measures.target import JudgedData, Transmissions
from ..models.matrices import in_modes
from ..settings.record import DEFAULT_TOL, Settings

SCREENED_POINTS = 200  # a stage screens its models on this many points
SCREENED_PORT_POINTS = 5000  # or on fewer, so that points times ports stay within this
WHOLLY_JUDGED_PORTS = 32  # with more ports, even the report judges only twice the screening points
LONG_CHANNEL = 100  # data whose busiest entry makes this many half turns are a long channel


def _transmissions(chosen: Selection, points: Index | slice, pairs: tuple[tuple[int, int], ...]) -> Transmissions:
    mix, s, noise = None, chosen.s, chosen.quality.noise_by_entry
    if pairs:
        s = in_modes(s, mix := mode_mix(s.shape[1], pairs))
        noise = noise_of(chosen.f, s)
    long = chosen.quality.order >= LONG_CHANNEL
    least = long_channel_levels(s, len(pairs)) if long else np.zeros(s.shape[1:])
    return Transmissions(s[points], noise[points], own_level(s)[points], least, mix, len(pairs))


def judge_of(chosen: Selection, settings: Settings) -> Judge:
    """The judge of any model of these data."""
    ports = chosen.ports
    quality = chosen.quality
    points = np.flatnonzero(chosen.f > 0)
    if len(ports) > WHOLLY_JUDGED_PORTS:
        points = points[even_indices(len(points), 2 * SCREENED_PORT_POINTS // len(ports))]
    # Where all points above DC are judged, a slice saves copying them.
    some = slice(len(chosen.f) - len(points), None) if len(points) == count(chosen.f > 0) else points
    data = JudgedData(
        chosen.f[some],
        chosen.s[some],
        quality.gain[some],
        quality.noise_by_entry[some],
        settings.tol or DEFAULT_TOL,
        settings.q,
        _transmissions(chosen, some, ()) if len(ports) > 1 else None,
        _transmissions(chosen, some, ports.pairs) if ports.pairs else None,
        None if chosen.load_reflections is None else chosen.load_reflections[some],
        ports.names,
        settings.edge,
    )
    return Judge(data, points)


def screening(judge: Judge) -> Judge:
    """The same judge on fewer points."""
    return judge.on_fewer_points(int(np.clip(SCREENED_PORT_POINTS // judge.data.s.shape[1], 40, SCREENED_POINTS)))
