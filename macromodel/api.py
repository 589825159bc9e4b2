"""The Python interface."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from . import pipeline
from .arrays import Real
from .data.selection import select, to_samples
from .data.touchstone import Measurement, from_network, read_file
from .errors import OptionError
from .files import PathLike
from .fitting import loewner
from .models.model import Model
from .models.saved import load
from .parametric.family import Family
from .passivity.spectral import interpolate
from .result import Result
from .settings import Settings, parse
from .task import Task

if TYPE_CHECKING:
    from skrf import Network

__all__ = ["Family", "Model", "Result", "fit", "interpolate_spectral_zeros", "load", "pseudospectrum", "read", "sweep"]


def _measurement(data: Network | PathLike, z0: float | None) -> Measurement:
    if isinstance(data, str | os.PathLike):
        return read_file(data, z0)
    if not all(hasattr(data, name) for name in ("f", "s", "z0")):
        raise OptionError(f"the data must be a path or a skrf.Network, not {type(data).__name__}")
    return from_network(data)


def read(path: PathLike, *, z0: float | None = None) -> Network:
    """A Touchstone file as a single-ended `skrf.Network`, at its own references or renormalised to `z0`.

    Repairs, such as sorting rows, are reported as Python warnings.
    """
    data = read_file(path, z0 := None if z0 is None else parse("z0", z0))
    for note in data.warnings:
        warnings.warn(f"{data.file}: {note}", stacklevel=2)
    if z0 is not None:
        chosen = select(data, z0=z0, least=1)
        data = replace(data, s=chosen.s, z0=np.broadcast_to(chosen.z0, data.z0.shape))
    return data.network()


def fit(data: Network | PathLike, **options: Any) -> Result:
    """Fit a passive model. Keywords mirror the options of `macromodel fit`, as in `max_order=40`.

    Bad input raises `MacromodelError`. A missed gate does not: see `Result.ok`.
    """
    settings, start = Settings.of(options), perf_counter()
    if settings.simulate:
        from .validation.ngspice import find

        find()
    return pipeline.run(_measurement(data, settings.z0), settings, read_seconds=perf_counter() - start)


def sweep(manifest: PathLike, **options: Any) -> Family:
    """Fit one model to the files of a manifest. Keywords mirror the options of `macromodel sweep`."""
    from .parametric.manifest import read_manifest
    from .parametric.sweep import run

    return run(read_manifest(manifest), options)[0]


def interpolate_spectral_zeros(model: Model, states: int) -> Model:
    """A model of at most `states` that interpolates a strictly passive one at its dominant spectral zeros.

    It is passive by construction, with no enforcement (Antoulas, Lefteriu and Ionita, §8.2.4).
    """
    return Model(interpolate(model._rational, parse("states", states)), replace(model._origin, rms=None))


def pseudospectrum(
    data: Network | PathLike,
    real: Any,
    imag: Any,
    *,
    order: int,
    partition: str = "interleaved",
    directions: str = "auto",
) -> Real:
    """The pseudospectrum of the data's Loewner pencil, projected to `order`, as (len(imag), len(real)).

    The grid is in rad/s. Each value is the least ε that makes that point an eigenvalue, when both
    matrices of the pencil may change by ε times their norm. A constant term adds its rank to the order.
    """
    settings = Settings.of({"method": "loewner", "order": order, "partition": partition, "directions": directions})
    chosen = select(_measurement(data, None))
    pencil = loewner.for_order(Task(to_samples(chosen, settings), settings), parse("order", order)).pencil
    pencil = pencil.projected(parse("order", order))
    z = np.add.outer(1j * np.ravel(imag), np.ravel(real)) / (2 * np.pi * chosen.f[-1])
    return pencil.pseudospectrum(z, float(np.linalg.norm(pencil.shifted, 2)), float(np.linalg.norm(pencil.loewner, 2)))
