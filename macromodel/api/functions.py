"""The public functions."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Real
from ..data.header import MOST_POINTS
from ..data.measurement import Measurement
from ..data.selection import LEAST_POINTS, select
from ..data.touchstone import from_network, read_file, stated_dc
from ..dc.estimate import Dc
from ..errors import OptionError
from ..files import PathLike
from ..fitting import loewner
from ..measures.weights import boyd_nodes
from ..models.network import Network
from ..models.rational import Rational
from ..parametric.family import Parametric
from ..parts.cascade import cascade as join
from ..parts.loads import read_loads
from ..passivity.spectral import interpolate
from ..progress import Progress, silent
from ..resources import one_blas_thread
from ..search.context import SearchContext
from ..settings.circuits import Series, part_or_file
from ..settings.parsers import COUNT, parse
from ..settings.record import Settings
from ..store.loading import read_saved
from ..targets.problem import FitProblem
from ..verdicts import UNRECORDED
from . import pipeline
from .family import Family
from .model import Model
from .result import Result

if TYPE_CHECKING:
    import skrf


def _measurement(data: skrf.Network | PathLike, settings: Settings) -> Measurement:
    if isinstance(data, str | os.PathLike):
        return read_file(data, settings.z0, settings.takes_all, settings.repair)
    if not all(hasattr(data, name) for name in ("f", "s", "z0")):
        raise OptionError(f"the data must be a path or a skrf.Network, not {type(data).__name__}")
    return from_network(data, settings.repair)


def _whole_paths(*paths: Any) -> tuple[str, ...]:
    """Those that are paths, such that they still name their files after a change of folder."""
    return tuple(os.path.abspath(path) for path in paths if isinstance(path, str | os.PathLike))


def read(path: PathLike, *, z0: float | None = None) -> skrf.Network:
    """A Touchstone file as a single-ended `skrf.Network`, at its own references or renormalised to `z0`.

    Repairs, such as sorting rows, are reported as Python warnings.
    """
    data = read_file(path, z0 := None if z0 is None else parse("z0", z0))
    for note in data.all_findings:
        warnings.warn(f"{data.file}: {note}", stacklevel=2)
    if z0 is not None:
        chosen = select(data, z0=z0, least=1)
        data = replace(data, s=chosen.s, z0=np.broadcast_to(chosen.z0, data.z0.shape))
    return data.network()


def cascade(*parts: skrf.Network | PathLike) -> skrf.Network:
    """Join the far ends of each part to the near ends of the next, as `macromodel cascade` does.

    A part is a path, a `skrf.Network`, or elements in series such as "100nF". Findings become Python warnings.
    """
    channel = joined_parts(parts, silent)
    for finding in channel.findings:
        warnings.warn(str(finding), stacklevel=2)
    return channel.network()


def joined_parts(parts: Sequence[skrf.Network | PathLike], progress: Progress) -> Measurement:
    def part(given: skrf.Network | PathLike) -> Measurement | Series:
        with suppress(ValueError):
            if (
                isinstance(given, str)
                and not os.path.exists(given)
                and isinstance(series := part_or_file(given), Series)
            ):
                return series
        return _measurement(given, Settings())

    with one_blas_thread():
        return join(list(map(part, parts)), progress)


def fit(data: skrf.Network | PathLike, **options: Any) -> Result:
    """Fit a passive model. Keywords mirror the options of `macromodel fit`, as in `max_order=40`.

    Bad input raises `MacromodelError`. A missed gate does not: see `Result.ok`.
    """
    settings, start = Settings.of(options), perf_counter()
    if settings.simulate:
        from ..validation.ngspice import find_ngspice

        find_ngspice()
    measurement, stated, loads = _measurement(data, settings), stated_dc(settings), read_loads(settings.load)
    fitted = pipeline.run(measurement, settings, stated, loads, read_seconds=perf_counter() - start)
    return Result(fitted, _whole_paths(data, *settings.files))


def sweep(manifest: PathLike, **options: Any) -> Family:
    """Fit one model to the files of a manifest. Keywords mirror the options of `macromodel sweep`."""
    from ..parametric.manifest import read_manifest
    from .sweeping import run, sweep_inputs

    listed = read_manifest(manifest)
    return Family(run(listed, options).family, _whole_paths(*sweep_inputs(listed, options)))


def load(path: PathLike) -> Model | Family:
    """A model saved by `--save-model` or `Model.save`, or a family saved by `sweep`."""
    saved = read_saved(path)
    return Family(saved) if isinstance(saved, Parametric) else Model(saved)


def interpolate_spectral_zeros(model: Model, states: int) -> Model:
    """A model of at most `states` that interpolates a strictly passive one at its dominant spectral zeros.

    It is passive by construction, with no enforcement (Antoulas, Lefteriu and Ionita, §8.2.4).
    """
    network = model._network
    if not isinstance(network.system, Rational):
        raise OptionError("spectral zeros need a model without delay lines; fit it with delay='off'")
    system = interpolate(network.system, parse("states", states))
    return Model(Network(system, network.ports, replace(network.origin, rms=None, errors={}, claims=UNRECORDED)))


def quadrature_nodes(fmax: float | str, points: int) -> Real:
    """The frequencies in hertz at which to sample a system for `weight="quadrature"`.

    The resonances that matter must lie below `fmax`. The nodes are those of Boyd's rule, with a fifth of `fmax` as its
    scale, so seven in eight lie below `fmax`.
    """
    top = parse("fmax", fmax)
    count = parse("points", points, COUNT)
    if not top or not LEAST_POINTS <= count <= MOST_POINTS:
        raise OptionError(f"the nodes need an --fmax above zero, and from {LEAST_POINTS} to {MOST_POINTS:,} --points")
    return boyd_nodes(count, top / 5)


def pseudospectrum(
    data: skrf.Network | PathLike,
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
    chosen = select(_measurement(data, settings))
    context = SearchContext.of(FitProblem(chosen, Dc("free"), settings))
    order = parse("order", order)
    pencil = loewner.pencil_for_order(
        context.problem.plain_samples, context.tol, order, context.layout
    ).pencil.projected(order)
    z = np.add.outer(1j * np.ravel(imag), np.ravel(real)) / (2 * np.pi * chosen.f[-1])
    return pencil.pseudospectrum(z, float(np.linalg.norm(pencil.shifted, 2)), float(np.linalg.norm(pencil.loewner, 2)))
