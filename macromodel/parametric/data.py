"""The files of a sweep on one frequency grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, as_complex, as_real, even_indices
from ..data.faults import Fault
from ..data.selection import LEAST_POINTS, SAME_FREQUENCY, Selection, select
from ..data.terminations import Load
from ..data.touchstone import read_file
from ..errors import InputError, OptionError
from ..findings import Finding
from ..models.varying import linear_axes, scaled_values
from ..parts.loads import read_loads
from ..progress import Progress
from ..settings.circuits import load_ports
from ..settings.record import Settings
from ..wording import hertz
from .manifest import Manifest

MOST_RESPONSES = 4  # a denominator is fitted to this many mixes of the entries


@dataclass(frozen=True, eq=False)
class Sweep:
    theta: Real  # (values, parameters), each scaled to [-1, 1]
    omega: Real
    s: Complex  # (values, samples, ports, ports)

    def at_values(self, index: Index) -> Sweep:
        return replace(self, theta=self.theta[index], s=self.s[index])

    def thinned(self, samples: int, values: int) -> Sweep:
        """Keep evenly chosen samples above DC.

        Values are thinned only for a single parameter, so that grids stay whole.
        """
        live = np.flatnonzero(self.omega > 0)
        live = live[even_indices(len(live), samples)]
        some = self.at_values(even_indices(len(self.theta), values)) if self.theta.shape[1] == 1 else self
        return replace(some, omega=self.omega[live], s=some.s[:, live])

    @cached_property
    def responses(self) -> Complex:
        """The leading real combinations of the entries, (responses, values, samples). They share the denominator."""
        entries = as_real(self.s.reshape(-1, self.s[0, 0].size).T)
        _, size, mixed = np.linalg.svd(entries, full_matrices=False)
        keep = min(max(int((size > 1e-7 * size[0]).sum()), 1), MOST_RESPONSES)
        return as_complex(mixed[:keep] * size[:keep, None]).reshape(keep, *self.s.shape[:2])


def withheld_mask(theta: Real) -> Index:
    """A mask of the points to test on: whole inner levels of each parameter, never two side by side."""
    mask = np.zeros(len(theta), bool)
    for column in theta.T:
        levels = np.unique(column)
        count = max(1, round(len(levels) / (4 * theta.shape[1])))
        inner = [len(levels) // 2] if count == 1 else 1 + even_indices(len(levels) - 2, count)
        if np.count_nonzero(~(wider := mask | np.isin(column, levels[inner]))) > theta.shape[1]:
            mask = wider
    return mask


def _read(
    manifest: Manifest, settings: Settings, loads: tuple[Load, ...], progress: Progress
) -> tuple[list[Selection], list[Finding]]:
    """Read all files at the first one's references, and return them with their findings."""
    chosen: list[Selection] = []
    for file, name, row in zip(manifest.files, manifest.file_names, manifest.rows, strict=True):
        progress(f"reading {len(chosen) + 1} of {len(manifest.files)}")
        try:
            data = read_file(file, settings.z0, repair=settings.repair)
            if chosen and data.s.shape[1] != (ports := chosen[0].source.s.shape[1]):
                raise InputError(
                    file, f"it has {data.s.shape[1]} ports, but row {manifest.rows[0]} has {ports}; all must agree"
                )
            z0 = chosen[0].z0 if chosen else settings.z0
            whole = select(data, settings.fmin, settings.fmax, settings.ports, z0, loads=loads)
            whole.refuse_guessed_loads()
            chosen.append(whole if settings.keep_rows else whole.without_faulty_points())
        except InputError as error:
            raise InputError(manifest.path, f"row {row}: {error.naming(name)}") from None
    named = zip(manifest.file_names, chosen, strict=True)
    return chosen, [replace(note, text=f"{name}: {note.text}") for name, each in named for note in each.findings]


def _nearest(data: Selection, f: Real) -> Index:
    return np.minimum(np.searchsorted(data.f, f * (1 - SAME_FREQUENCY)), len(data.f) - 1)


def _has(data: Selection, f: Real) -> bool:
    return np.allclose(data.f[_nearest(data, f)], f, SAME_FREQUENCY, 0)


def _resampled(data: Selection, f: Real) -> Complex:
    if _has(data, f):
        return data.s[_nearest(data, f)]
    from scipy.interpolate import CubicSpline

    return CubicSpline(data.f, data.s)(f)


def read_sweep(manifest: Manifest, settings: Settings, progress: Progress) -> tuple[Sweep, Selection, list[Finding]]:
    """The sweep on the coarsest file's grid within the common band, its first file on that grid, and warnings."""
    if any(not settings.ports or set(load_ports(item)) & set(settings.ports) for item in settings.load):
        raise OptionError("in a sweep, --load closes ports that --ports leaves out, and no others; name only those")
    chosen, notes = _read(manifest, settings, read_loads(settings.load), progress)
    late = np.argmax([each.f[0] for each in chosen])
    early = np.argmin([each.f[-1] for each in chosen])
    low = chosen[late].f[0] * (1 - SAME_FREQUENCY)
    high = chosen[early].f[-1] * (1 + SAME_FREQUENCY)
    f = min((each.f[(each.f >= low) & (each.f <= high)] for each in chosen), key=len)
    faulty = sorted({fault.f for each in chosen for fault in each.dropped})
    f = f[~(f[:, None] == faulty).any(1)]
    if len(f) < LEAST_POINTS:
        cause = f"row {manifest.rows[late]} begins at {hertz(low)} and row {manifest.rows[early]} ends at {hertz(high)}"
        raise InputError(manifest.path, f"{cause}, so the files share too little band; export them over one band")
    if any(len(each.f) + len(each.dropped) != len(f) + len(faulty) or not _has(each, f) for each in chosen):
        text = f"all files were resampled at {len(f)} points from {hertz(f[0])} to {hertz(f[-1])}"
        notes.append(Finding("rows", text, "the frequency grids differ", "export them on one grid"))
    values = manifest.values
    s = np.array([_resampled(each, f) for each in chosen])
    if np.prod([len(set(column)) for column in values.T]) > len(values):
        text = "the model extrapolates in parts of the range that nothing checks"
        notes.append(Finding("family", text, "the values do not fill a grid", "add files for the missing values"))
    return (
        Sweep(scaled_values(values, linear_axes(values)), f / f[-1], s),
        replace(chosen[0], f=f, s=s[0], dropped=tuple(Fault(at, 0) for at in faulty)),
        notes,
    )
