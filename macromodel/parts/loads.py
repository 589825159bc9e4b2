"""The loads that --load names, and what a result owes to the parts among them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import TINY, Complex, Index, Real, concat, even_indices
from ..data.measurement import Measurement
from ..data.selection import Selection, select
from ..data.terminations import Load, Lumped
from ..data.touchstone import read_file
from ..data.two_terminal import TWO_TERMINAL_LIMIT
from ..errors import InputError
from ..files import TOUCHSTONE, base_name, file_identity
from ..findings import Finding
from ..models.conversions import LARGEST_LOAD, impedance
from ..models.network import Part
from ..resources import one_blas_thread
from ..settings.circuits import Series, file_and_member, load_parts, load_ports, with_files
from ..wording import bands_text, hertz, percent
from .measured import MeasuredPart, measured_part
from .spice import read_spice

FAR_FROM_TWO_TERMINAL = 0.3  # a file whose S is further than this from one impedance's gets a serious finding
MATTERS = 0.05  # a part's uncertainty gets a finding if it changes a port's impedance by this share
SERIOUS_CHANGE = 0.3  # and a serious one at this share
WATCHED_VALUES = 2**21  # that is judged on this many points times entries of the board


def read_loads(items: Iterable[str], stored: Mapping[str, Part] | None = None) -> tuple[Load, ...]:
    """Turn the words of --load into loads. Each file that is not `stored` is read and fitted once."""
    known: dict[object, Part] = {}

    def part(what: Series | str) -> Part:
        if isinstance(what, Series):
            return Lumped(what)
        if stored and what in stored:
            return stored[what]
        path, member = file_and_member(what)
        if (key := (file_identity(path), member and member.lower())) not in known:
            if (is_touchstone := TOUCHSTONE.fullmatch(Path(path).suffix)) and member:
                raise InputError(path, f"a Touchstone file holds one part; leave ':{member}' out")
            with one_blas_thread():
                known[key] = measured_part(read_file(path)) if is_touchstone else read_spice(path, member)
        return known[key]

    return tuple(Load(load_ports(item), tuple((n, part(what)) for n, what in load_parts(item))) for item in items)


def self_contained(items: Sequence[str], loads: Sequence[Load]) -> tuple[tuple[str, ...], dict[str, Part]]:
    """The words of these loads with no folders in them, and the model of each file under its name there."""
    names: dict[str, str] = {}
    models: dict[str, Part] = {}
    for item, load in zip(items, loads, strict=True):
        for (_, path), (_, part) in zip(load_parts(item), load.parts, strict=True):
            if isinstance(path, str) and path not in names:
                name = base_name(path)
                names[path] = f"part{len(models) + 1}_{name}" if name in models else name
                models[names[path]] = part.model if isinstance(part, MeasuredPart) else part
    return tuple(with_files(item, names.__getitem__) for item in items), models


def _with_other(loads: tuple[Load, ...], part: Part, other: Part) -> tuple[Load, ...]:
    return tuple(replace(load, parts=tuple((n, other if p is part else p) for n, p in load.parts)) for load in loads)


def _impedance_change(board: Measurement, chosen: Selection, loads: tuple[Load, ...]) -> Real:
    """The largest relative change that other `loads` make in a port's impedance, at each point of the board."""

    def impedances(loads: tuple[Load, ...]) -> Complex:
        z = impedance(select(board, ports=chosen.kept, z0=chosen.z0, least=1, loads=loads).s, False)
        return np.where(abs(z) < LARGEST_LOAD, z, LARGEST_LOAD)

    before, after = impedances(chosen.loads), impedances(loads)
    return (abs(after - before) / (np.minimum(abs(before), abs(after)) + TINY)).max(1)


def _points_of(board: Measurement, chosen: Selection) -> Measurement:
    inside: Index = np.flatnonzero(np.isin(board.f, concat(0, chosen.f)))
    points = inside[even_indices(len(inside), max(WATCHED_VALUES // board.s[0].size, 20))]
    return replace(board, f=board.f[points], s=board.s[points], z0=board.z0[points])


def _findings_of_part(part: MeasuredPart, board: Measurement, chosen: Selection) -> Iterator[Finding]:
    """Warn where a part is not two-terminal, is poorly fitted, or matters beyond its own points."""
    name, used = base_name(part.file), part.f <= chosen.f[-1]
    for each in part.findings:
        yield replace(each, text=f"in {name}, {each.text}", remedy="check that file", options=None)
    if (deviation := part.deviation[used].max(initial=0)) > TWO_TERMINAL_LIMIT:
        where = bands_text(part.f, used & (part.deviation > TWO_TERMINAL_LIMIT))
        text = f"{name} is taken for a part with two terminals, but is none {where}"
        cause = f"its S differs by up to {deviation:.2g} from that of any one impedance in series or in shunt"
        yield Finding("load", text, cause, "check that it is the right file", bool(deviation > FAR_FROM_TWO_TERMINAL))
    if not chosen.kept:
        return
    change = _impedance_change(board, chosen, _with_other(chosen.loads, part, part.alternative))
    beyond = (change > MATTERS) & ((board.f < part.f[0]) | (board.f > part.f[-1]))
    cause = f"its points cover only {hertz(part.f[0])} to {hertz(part.f[-1])}, and do not fix it beyond them"
    remedy = "give the part's SPICE model, or its values as R+L+C"
    if (beyond & (board.f == 0)).any():
        yield Finding("dc", f"DC depends on whether {name} conducts, or how well", cause, remedy, True)
    if (beyond := beyond & (board.f > 0)).any():
        text = (
            f"{name} leaves the result uncertain by up to {percent(change[beyond].max())} {bands_text(board.f, beyond)}"
        )
        yield Finding("load", text, cause, remedy, bool(change[beyond].max() > SERIOUS_CHANGE))
    off = abs(part.ohms(part.f) / part.z - 1) * (used & (part.f > 0))
    if (level := float(np.quantile(off, 0.95))) > MATTERS and deviation <= FAR_FROM_TWO_TERMINAL:
        text = f"the model of {name} is up to {percent(level)} off (95th percentile)"
        yield Finding("load", text, "no closer passive model of that file was found", f"fit {name} alone to see why")


def part_findings(board: Measurement, chosen: Selection) -> list[Finding]:
    """The findings on all measured parts. `chosen` is the `board` with its loads in place."""
    parts = {part: None for load in chosen.loads for _, part in load.parts if isinstance(part, MeasuredPart)}
    return [each for part in parts for each in _findings_of_part(part, _points_of(board, chosen), chosen)]
