"""Finite values at rising frequencies."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real, count, interpolated, true_runs
from ..errors import InputError
from ..findings import Finding, faulty_file
from ..models.conversions import is_series
from ..settings.quantities import FREQUENCY_RANGE
from ..wording import span
from .measurement import LARGEST_VALUE, Measurement
from .saving import undriven

REPEAT_LIMIT = 0.1  # repeated frequencies whose S differs by more than this are different measurements
LEAST_OVERLAP = 8  # points that two sweeps must share, to be compared
OTHER_PART = 0.01  # a second sweep whose S differs by more than this is of another part or setting
OTHER_LEVEL = 0.1  # so is one whose transmission, or a series part's reflection, differs by this share
ROUNDING = 1.1e-5  # a step below this share of the frequency is lost in a file of six digits


def _undo_rounding(f: Real) -> Real:
    """Restore an even sweep whose steps are finer than the digits written, or else spread equal values evenly."""
    f, fine = f.copy(), np.diff(f) <= ROUNDING * f[1:]
    for start, stop in true_runs(fine):
        written = f[start : stop + 1]
        index = np.arange(stop + 1 - start)
        values, first, copies = np.unique(written, return_index=True, return_counts=True)
        if len(values) < 2 or copies.max() == 1:
            continue
        digit = np.diff(values).min()
        even = np.polynomial.Polynomial.fit(index, written - values[0], 1)(index) + values[0]
        shares = (index - np.repeat(first - 0.5, copies)) / np.repeat(copies, copies) - 0.5
        written[:] = even if abs(even - written).max() < 0.6 * digit else written + digit * shares
    return f


def _refuse_non_numbers(data: Measurement, lines: Index | None) -> None:
    low, high = FREQUENCY_RANGE
    f = data.f
    bad = ~(abs(data.s) < LARGEST_VALUE)
    if (columns := np.asarray(bad.all((0, 1)))).any() and not columns.all():
        fault = undriven(columns, "no number")
        raise InputError(data.file, f"{fault.text}: {fault.cause}; drive every port, or export only the others")
    faults = {
        "a frequency is negative, not finite or out of range; correct the row": ~((f == 0) | (f >= low) & (f <= high)),
        "a value is not a finite number of sensible size; correct or remove the row": bad.any((1, 2)),
    }
    for cause, rows in faults.items():
        if rows.any():
            raise InputError(data.file, cause, None if lines is None else int(lines[rows.argmax()]))


def _bends(s: Complex) -> Real:
    """The size of the second difference at each point."""
    return np.pad(abs(np.diff(s, 2, axis=0)), ((1, 1), (0, 0), (0, 0)), "edge")


def _two_sweeps(f: Real, s: Complex) -> Finding | None:
    """Detect a second sweep over the band of the first that differs from it, beyond noise and interpolation."""
    if count(np.diff(f) < 0) > len(f) / 2:
        f, s = f[::-1], s[::-1]
    first = np.diff(np.maximum.accumulate(f), prepend=-1) > 0
    again, index = np.unique(f[~first], return_index=True)
    inside = again >= f[0]
    if min(count(first), count(inside)) < LEAST_OVERLAP:
        return None
    again, later = again[inside], s[~first][index[inside]]
    earlier = interpolated(again, f[first], s[first])
    is_between = ~np.isin(again, f[first])[:, None, None]
    uncertainty = _bends(later - earlier) + is_between * interpolated(again, f[first], _bends(s[first]))
    limit = np.where(
        np.eye(s.shape[1]) * (not is_series(earlier)), OTHER_PART, np.clip(OTHER_LEVEL * abs(earlier), 1e-6, OTHER_PART)
    )
    gap = abs(later - earlier)
    differs = gap > limit + 3 * uncertainty
    if differs.sum(0).max() < max(LEAST_OVERLAP, len(again) / 25):
        return None
    text = f"two sweeps {span(again[0], again[-1])} differ by up to {gap[differs].max():.2g}"
    return faulty_file(text, "the file holds two different measurements", "keep one sweep in a file")


def sorted_and_checked(data: Measurement, lines: Index | None = None) -> Measurement:
    """Refuse values that are no numbers, sort the rows, and merge repeated ones. `lines` are their line numbers."""
    _refuse_non_numbers(data, lines)
    f, s, notes = data.f, data.s, list(data.findings)
    if np.all(np.diff(f) > 0):
        return data
    if np.any(np.diff(f) < 0):
        cause = "they were not in rising order of frequency"
        notes.append(Finding("rows", "the points were sorted", cause, "check that the file holds one sweep"))
    elif np.any((f := _undo_rounding(f)) != data.f):
        text = "repeated frequencies were spread out evenly"
        cause = "they have too few digits for the sweep's step"
        notes.append(Finding("rows", text, cause, "export with more digits"))
    notes += filter(None, [_two_sweeps(f, s)])
    f, first, group, copies = np.unique(f, return_index=True, return_inverse=True, return_counts=True)
    apart = s - s[first][group]
    if (clash := abs(apart).max((1, 2)) > REPEAT_LIMIT).any():
        cause = "this frequency comes twice with different values; keep one sweep in a file, with enough digits"
        raise InputError(data.file, cause, None if lines is None else int(lines[clash.argmax()]))
    merged = s[first]
    if len(f) < len(s):
        np.add.at(merged, group, apart / copies[group, None, None])
        text = f"{len(s) - len(f)} repeated frequencies were merged by averaging"
        notes.append(Finding("rows", text, "segments of the sweep overlap", "export each frequency once"))
    return replace(data, f=f, s=merged, z0=data.z0[first], findings=tuple(notes))
