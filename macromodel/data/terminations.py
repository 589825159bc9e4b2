"""What --load connects to the ports."""

from dataclasses import dataclass

import numpy as np

from ..arrays import SINGULARITY_GUARD, Complex, Index, Real
from ..models.network import Part
from ..settings.circuits import Series

HIGHEST_OHMS = 1e15  # stands for an open
LOWEST_OHMS = 1e-15  # stands for a short


@dataclass(frozen=True, eq=False)
class Lumped:
    values: Series

    def ohms(self, f: Real) -> Complex:
        jw = 2j * np.pi * np.maximum(f, 1e-100)
        return min(self.values.ohms, HIGHEST_OHMS) + jw * self.values.henries + self.values.elastance / jw


@dataclass(frozen=True, eq=False)
class Load:
    ports: tuple[int, ...]  # of the file, from 1; each gets its own copy
    parts: tuple[tuple[int, Part], ...]  # in parallel, with how many of each

    def ohms(self, f: Real) -> Complex:
        siemens = sum(copies / (part.ohms(f) + LOWEST_OHMS) for copies, part in self.parts)
        return 1 / (siemens + np.full(len(f), 1 / HIGHEST_OHMS))


def reflections(loads: tuple[Load, ...], f: Real, z0: Real) -> Complex:
    """The reflections of the loads as (samples, ports), with NaN at ports that have none."""
    values = np.full((len(f), len(z0)), np.nan, complex)
    for load in loads:
        z, ports = load.ohms(f)[:, None], np.array(load.ports) - 1
        values[:, ports] = (z - z0[ports]) / (z + z0[ports])
    return values


def terminated(s: Complex, kept: Index, load_reflections: Complex) -> Complex:
    """The S of the ports that are `kept`, when the others carry these loads."""
    rest = np.setdiff1d(np.flatnonzero(np.nan_to_num(load_reflections).any(0)), kept)
    reflected = s[:, :, rest] * load_reflections[:, None, rest]
    inner = np.linalg.solve((1 + SINGULARITY_GUARD) * np.eye(len(rest)) - reflected[:, rest], s[:, rest[:, None], kept])
    return s[:, kept[:, None], kept] + reflected[:, kept] @ inner
