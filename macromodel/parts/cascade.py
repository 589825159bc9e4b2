"""Joining the parts of a channel, the far ends of each to the near ends of the next."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ..arrays import Complex, Index, Real, chunks, clip_singular_values, concat, count
from ..data.measurement import Measurement
from ..data.pairs import through_paths
from ..data.selection import SAME_FREQUENCY, USUAL_REFERENCE, Selection, select
from ..data.terminations import HIGHEST_OHMS, Lumped
from ..data.two_terminal import TWO_TERMINAL_LIMIT, two_terminal_impedance
from ..dc.estimate import Dc, dc_of
from ..dc.stated import BELOW_CORNER
from ..errors import InputError, OptionError
from ..files import base_name
from ..findings import Finding
from ..models.network import Part
from ..progress import Progress
from ..settings.circuits import Series
from ..wording import counted, hertz
from .measured import measured_part
from .resampling import Resampler

TOLERANCE = 3e-4  # the rms error of a part's model, and a tenth of the largest error of a spline in its place
POINTS_PER_HALF_TURN = 4  # the result has this many points for each half turn of the whole channel's phase
PER_DECADE = 10  # points that are added round a blocking capacitor's corner


@dataclass(frozen=True, eq=False)
class Lines:
    """A file whose ports are the ends of through paths, at the usual reference, with the near ends first."""

    chosen: Selection
    order: Index  # the file's ports, in that order

    @classmethod
    def of(cls, data: Measurement) -> Lines:
        ports = data.s.shape[1]
        paths = ((1, 2),) if ports == 2 else through_paths(data.s)
        if 2 * len(paths) != ports:
            cause = f"{counted(len(paths), 'through path')} were found among its {ports} ports"
            raise InputError(data.file, f"{cause}; cascade needs every port to be the end of one")
        order = np.array(paths).T.ravel()
        return cls(select(data, ports=tuple(order.tolist()), z0=USUAL_REFERENCE).without_faulty_points(), order)

    @cached_property
    def dc(self) -> Dc:
        return dc_of(self.chosen)

    @property
    def lowest(self) -> float:
        """The frequency from which the part is known."""
        return float(self.chosen.f[0]) if self.dc.source == "free" or self.dc.alternative is not None else 0.0

    def _by_model(self, f: Real, progress: Progress) -> tuple[Complex, list[Finding]]:
        chosen = self.chosen
        resampler = Resampler.of(chosen, replace(self.dc, must_hold=True), TOLERANCE, progress)
        fading = np.interp(f, [0, chosen.f[0]], [0, 1])  # towards DC, since a step would not be causal
        s = clip_singular_values(resampler.at(f, fading), max(1, chosen.quality.gain.max()))
        if not resampler.targets.data.undersampled:
            return s, []
        text = f"{base_name(chosen.source.file)} may be wrong between its points"
        return s, [Finding("coarse", text, "they are too far apart for its delay", "sweep it more finely", True)]

    def at(self, f: Real, progress: Progress) -> tuple[Complex, list[Finding]]:
        """The part's own points where it has them all, a spline where half of them show that to do, or its model."""
        from scipy.interpolate import CubicSpline

        own, s = self.chosen.f, self.chosen.s
        nearest = np.minimum(own.searchsorted(f * (1 - SAME_FREQUENCY)), len(own) - 1)
        if np.allclose(own[nearest], f, SAME_FREQUENCY, 0):
            return s[nearest], []
        if f[0] >= own[0] and abs(CubicSpline(own[::2], s[::2])(own[1:-1:2]) - s[1:-1:2]).max() < 10 * TOLERANCE:
            return CubicSpline(own, s)(f), []
        return self._by_model(f, progress)


def _in_series(part: Part, f: Real, lines: int) -> Complex:
    z = part.ohms(f)
    z = np.where(abs(z) < HIGHEST_OHMS, z, HIGHEST_OHMS) / (2 * USUAL_REFERENCE)
    return np.kron(np.array([[z, z**0], [z**0, z]]).transpose(2, 0, 1) / (1 + z[:, None, None]), np.eye(lines))


def _frequencies(files: Sequence[Lines], series: Sequence[Part], top: float) -> Real:
    """The points of the finest file, with more where the whole delay or a blocking capacitor's corner needs them."""
    low = max(each.lowest for each in files)
    f = max((each.chosen.f for each in files), key=lambda own: count((own >= low) & (own <= top)))
    f = np.union1d(f[(f > low) & (f < top * (1 - SAME_FREQUENCY))], [low, top])
    step = top / POINTS_PER_HALF_TURN / sum(each.chosen.quality.order * top / each.chosen.f[-1] + 1 for each in files)
    f = np.interp(
        np.arange(0, len(f) - 1 + SAME_FREQUENCY, 1 / np.ceil(np.median(np.diff(f)) / step)), np.arange(len(f)), f
    )
    probes = f[1] * np.geomspace(1e-9, 1, 9 * PER_DECADE, endpoint=False)
    is_blocked = abs(sum((part.ohms(probes) for part in series), 0 * probes)) > 2 * USUAL_REFERENCE
    if low or not is_blocked[0] or is_blocked[-1]:
        return f
    return concat(0, probes[probes > probes[is_blocked][-1] / BELOW_CORNER], f[1:])


def _is_two_terminal(data: Measurement, widest: int) -> bool:
    if (ports := data.s.shape[1]) != 2 or widest == 2:
        return ports == 1
    return bool(np.median(two_terminal_impedance(select(data, z0=USUAL_REFERENCE).s)[1]) < TWO_TERMINAL_LIMIT)


def _joined(f: Real, parts: Sequence[Complex]) -> Complex:
    """Join a few frequencies at a time, since scikit-rf holds several copies of both parts together."""
    from skrf import Network

    def at(points: Index) -> Complex:
        networks = (Network(f=f[points], f_unit="Hz", s=s[points], z0=USUAL_REFERENCE) for s in parts)
        return reduce(operator.pow, networks).s

    return np.concatenate([at(points) for points in chunks(np.arange(len(f)), 16 * parts[0][0].size)])


def cascade(parts: Sequence[Measurement | Series], progress: Progress) -> Measurement:
    """The channel, with the first file's order of ports, names and references."""
    measured = [each for each in parts if isinstance(each, Measurement)]
    for data in measured:
        if data.fault and data.fault.fatal:
            raise InputError(data.file, str(data.fault))
    widest = max((each.s.shape[1] for each in measured), default=0)
    if len(parts) < 2 or widest < 2:
        raise OptionError("cascade needs two parts or more, and one of them must be a file with a through path")
    read: list[Lines | Part] = [
        Lumped(each)
        if isinstance(each, Series)
        else measured_part(each)
        if _is_two_terminal(each, widest)
        else Lines.of(each)
        for each in parts
    ]
    first, *others = files = [each for each in read if isinstance(each, Lines)]
    name, lines = base_name(first.chosen.source.file), len(first.order) // 2
    for other in others:
        if len(other.order) != 2 * lines:
            cause = f"it has {counted(len(other.order) // 2, 'line')}, and {name} has {lines}; they cannot be joined"
            raise InputError(other.chosen.source.file, cause)
    lowest_top, highest_start = min(measured, key=lambda each: each.f[-1]), max(files, key=lambda each: each.lowest)
    if highest_start.lowest >= (top := float(lowest_top.f[-1])):
        start = f"{base_name(highest_start.chosen.source.file)} begins at {hertz(highest_start.lowest)}"
        raise InputError(lowest_top.file, f"it ends at {hertz(top)}, and {start}; they share no band")
    f = _frequencies(files, [each for each in read if not isinstance(each, Lines)], top)
    sampled = [each.at(f, progress) if isinstance(each, Lines) else (_in_series(each, f, lines), []) for each in read]
    back, source = np.argsort(first.order), first.chosen.source
    s = _joined(f, [s for s, _ in sampled])[:, back[:, None], back]
    s[f == 0] = s[f == 0].real
    channel = Measurement("channel", None, f, s, np.full(s.shape[:2], USUAL_REFERENCE + 0j), names=source.names)
    ohms = select(source).z0
    findings = [each for _, own in sampled for each in own]
    findings += [
        replace(each, text=f"in {base_name(data.file)}, {each.text}") for data in measured for each in data.all_findings
    ]
    return replace(
        channel, s=select(channel, z0=ohms).s, z0=np.broadcast_to(ohms + 0j, s.shape[:2]), findings=tuple(findings)
    )
