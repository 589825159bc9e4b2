"""The judge of a selection's models."""

import numpy as np

from ..arrays import Index, count, even_indices
from ..data.noise import noise_of
from ..data.selection import Selection
from ..measures.aim import JudgedData, Transmissions
from ..measures.coupling import long_channel_levels, mode_mix, own_level
from ..measures.judge import Judge
from ..models.matrices import in_modes
from ..settings.record import DEFAULT_TOL, Settings

SCREENED_ROWS = 200  # a stage screens its models on so many points,
SCREENED_PORT_ROWS = 5000  # or on fewer, so that points times ports stay within this
WHOLLY_JUDGED_PORTS = 32  # beyond this even the report judges a share of the points: twice as many
LONG_CHANNEL = 100  # half turns of the busiest entry


def _transmissions(chosen: Selection, rows: Index | slice, pairs: tuple[tuple[int, int], ...]) -> Transmissions:
    mix, s, noise = None, chosen.s, chosen.quality.noise_by_entry
    if pairs:
        s = in_modes(s, mix := mode_mix(s.shape[1], pairs))
        noise = noise_of(chosen.f, s)
    long = chosen.quality.order >= LONG_CHANNEL
    least = long_channel_levels(s, len(pairs)) if long else np.zeros(s.shape[1:])
    return Transmissions(s[rows], noise[rows], own_level(s)[rows], least, mix, len(pairs))


def judge_of(chosen: Selection, settings: Settings) -> Judge:
    """The judge of any model of these data."""
    ports = chosen.ports
    quality = chosen.quality
    rows = np.flatnonzero(chosen.f > 0)
    if len(ports) > WHOLLY_JUDGED_PORTS:
        rows = rows[even_indices(len(rows), 2 * SCREENED_PORT_ROWS // len(ports))]
    some = slice(len(chosen.f) - len(rows), None) if len(rows) == count(chosen.f > 0) else rows  # a slice is no copy
    target = JudgedData(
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
    return Judge(target, rows)


def screening(judge: Judge) -> Judge:
    """The same judge on fewer points."""
    return judge.on_fewer_rows(int(np.clip(SCREENED_PORT_ROWS // judge.target.s.shape[1], 40, SCREENED_ROWS)))
