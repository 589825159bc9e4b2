"""More points for a board whose loads make resonances that its own points would miss.

A bare board is smooth where a regulator rings with its capacitors. So a model of the board gives finer points there,
and the loads are connected at those.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Real, clip_singular_values, concat, count, sorted_unique
from ..data.faults import dropped_findings
from ..data.measurement import Measurement
from ..data.selection import LEAST_POINTS, Selection, select
from ..data.terminations import Load
from ..dc.estimate import dc_of
from ..dc.first_step import first_step, stepped_over
from ..findings import Blame, Finding
from ..measures.any_load import HOLDS_WITHIN
from ..settings.record import Settings
from ..wording import hertz, percent
from .resampling import Resampler

COARSE = 1.13  # points are added where one frequency is this multiple of the last, which is 20 to a decade
POINTS_PER_DECADE = 30
LOWEST = 0.1  # none are added below this frequency, in hertz
SETTLED = 0.05  # loads whose phase changes by fewer radians in a decade have no corner there
BELOW_CORNER = 3.0  # points are added down to their lowest corner over this
FITTED_POINTS = 40  # the board's model is fitted to at least this many
TOLERANCE = 1e-4  # the rms error of that model
OPEN = 1e-9  # a mode whose reflection is within this of one is open


@dataclass(frozen=True, eq=False)
class RefinedBoard:
    board: Measurement
    extrapolated: bool = False  # the file has no 0 Hz point, and that of `board` is its model's
    measured_from: float = 0.0  # hertz; the points below are the model's, and the file does not bear them out
    added: tuple[float, ...] = ()  # the frequencies of all points that are the model's


def _lowest_corner(loads: list[Load], top: float) -> float:
    """The frequency below which each load and their sum is a plain resistor or capacitor.

    Infinite if they always are.
    """
    f = 10 ** np.arange(np.log10(LOWEST), np.log10(max(top, 100 * LOWEST)), 0.1)
    siemens = np.array([len(load.ports) / load.ohms(f) for load in loads])
    phases = np.angle(np.vstack([siemens, siemens.sum(0)]))
    turning = abs(np.diff(phases)).max(0) > SETTLED / 10
    if turning.any():
        return float(f[turning.argmax()]) / BELOW_CORNER
    return top / 1e6 if abs(phases).max() > SETTLED else np.inf  # a bare coil or capacitor rings with the board


def _new_points(f: Real, low: float) -> Real:
    """Choose frequencies within each coarse step of the sweep above `low`."""
    edges = sorted_unique(low, f[f > low])
    steps = [(a, b) for a, b in pairwise(edges) if b > COARSE * a]
    points = [np.geomspace(a, b, 2 + int(POINTS_PER_DECADE * np.log10(b / a)))[:-1] for a, b in steps]
    return np.setdiff1d(concat([], *points), f)


def _lower_part(board: Selection, top: float) -> Selection:
    points = max(count(board.f <= 2 * top), FITTED_POINTS)
    return replace(board, f=board.f[:points], s=board.s[:points])


def _with_open_modes(fitted: Real, estimated: Real) -> Real:
    """Combine two values of DC: the small resistances of the fit, and the open modes of the estimate."""
    levels, modes = np.linalg.eigh(estimated)
    rest = modes[:, levels < 1 - OPEN] @ modes[:, levels < 1 - OPEN].T
    return clip_singular_values((np.eye(len(rest)) - rest + rest @ fitted @ rest)[None], 1)[0]


def refine_board(data: Measurement, settings: Settings, loads: tuple[Load, ...]) -> RefinedBoard:
    """The board as it is, unless loads on the ports that are left out need more points of it."""
    mounted = [load for load in loads if settings.ports and set(load.ports) - set(settings.ports)]
    if not mounted or len(data.f) < LEAST_POINTS or (low := _lowest_corner(mounted, data.f[-1])) == np.inf:
        return RefinedBoard(data)
    board = select(data, settings.fmin, settings.fmax)
    below = not settings.fmin and settings.dc == "auto"  # whether points may be added below the first
    if not len(new := _new_points(board.f, low if below else max(low, board.f[0]))):
        return RefinedBoard(data)
    part = _lower_part(board if settings.keep_rows else board.without_faulty_points(), new[-1])
    if (dc := dc_of(part)).source == "free" or dc.alternative is not None:
        new = new[new > part.f[0]]
    if not len(new):
        return RefinedBoard(data)
    resampler = Resampler.of(part, replace(dc, must_hold=dc.source == "row"), TOLERANCE)
    extrapolated = bool(new[0] < board.f[0])
    unknown_below = float(board.f[0])
    new = concat(0, new) if extrapolated else new
    s = resampler.at(new, new >= part.f[0])
    if extrapolated:
        s[0] = _with_open_modes(s[0].real, dc.s[0].real)
    keep = ~np.isin(board.f, [fault.f for fault in part.dropped])
    notes = (*data.findings, *dropped_findings(board.f, part.dropped))
    if first_step(resampler.model, part.f[-1], part).is_serious:
        notes += (stepped_over(0, part.f[1]),)
        unknown_below = float(part.f[1])
    figure = next(each for each in resampler.targets.assess(resampler.model).figures if each.spec.key == "any_load")
    if figure.miss > 1 and figure.error > HOLDS_WITHIN:
        text = f"between the board's points below {hertz(new[-1], 3)}, the result may be {percent(figure.error)} off"
        cause = "it rests on a model of the bare board there, and no closer one was found"
        notes += (Finding("load", text, cause, "extract the board on a logarithmic sweep", blame=Blame.PROGRAM),)
    order = np.argsort(f := concat(board.f[keep], new))
    s = np.concatenate([board.s[keep], s])[order]
    z0 = np.broadcast_to(board.z0 + 0j, (len(f), len(board.z0)))
    return RefinedBoard(
        replace(data, f=f[order], s=s, z0=z0, rounding=None, findings=notes),
        extrapolated,
        unknown_below,
        tuple(new.tolist()),
    )
