"""The stages of a sweep, in order. Its errors are measured on passive members, the models that users export."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import Index, Real, abs_squared, even_indices, gain
from ..data.selection import Selection
from ..data.touchstone import stated_dc
from ..dc.stated import stated_row
from ..errors import OptionError, suggestion
from ..models.network import Origin
from ..models.varying import Axis, linear_axes, scaled_values
from ..parametric.choice import MethodChoice, choose
from ..parametric.data import Sweep, read_sweep, withheld_mask
from ..parametric.family import Parametric
from ..parametric.manifest import Manifest
from ..progress import Progress, silent
from ..search.problem import judge_of
from ..settings.parsers import SWEEP_METHODS, SWEEP_OPTIONS, parse
from ..settings.record import DEFAULT_Q, DEFAULT_TOL, Settings
from ..validation.document import Report, new_report
from ..validation.evaluation import Evaluation
from ..validation.figures import error_figures
from ..validation.gates import apply_strict
from ..validation.members import Member, gate_sweep, pooled_errors
from ..validation.usable import UsableBands, usable
from . import pipeline
from .family import MEMBER_OPTIONS, MEMBER_SHARE

MOST_MEMBERS = 16  # realised for each of the two errors


def _settings(options: Mapping[str, Any]) -> tuple[str, Settings]:
    for key in options.keys() - {"method", *SWEEP_OPTIONS}:
        raise OptionError(f"a sweep has no option '{key}'; {suggestion(key, ('method', *SWEEP_OPTIONS))}")
    method = parse("method", options.get("method") or "auto", SWEEP_METHODS)
    return method, Settings.of({key: value for key, value in options.items() if key != "method"})


def _members(
    family: Parametric,
    manifest: Manifest,
    sweep: Sweep,
    first: Selection,
    tol: float,
    index: Index,
    held: bool,
    progress: Progress,
) -> list[Member]:
    """Fit members at the manifest's rows `index`, and measure each against its file."""
    members = []
    settings = Settings.of(family.options | {"keep_rows": True, "noise": "off"})
    for k in index[even_indices(len(index), MOST_MEMBERS)]:
        progress(f"checking the member for row {manifest.rows[k]}")
        result = pipeline.run(family.sampled(manifest.values[k]), settings, family.dc, aim=family.aim)
        response = result.network.response(family.f)
        own = replace(first, s=sweep.s[k])
        judge = judge_of(own, replace(settings, tol=tol))
        found = error_figures(own, judge, response)
        squares = abs_squared(response - sweep.s[k])
        poles = family.surface.poles(sweep.theta[k])
        summary = {
            "at": dict(zip(manifest.names, manifest.values[k].tolist(), strict=True)),
            "file": str(manifest.files[k]),
            "withheld": held,
            "rms": float(np.sqrt(squares.mean())),
            "max": float(np.sqrt(squares.max())),
            "loaded": found.errors["loaded"],
            "any_load": found.errors["any_load"],
            "dc": result.report["dc"]["source"],
            "states": result.network.system.states,
            "stable": result.network.system.stable,
            "passive": result.verdict.passive,
            "sigma_max": result.report["passivity"]["sigma_max"],
            "surface_sigma_max": result.report["input"]["sigma_max"],
            "surface_unstable_poles": int(np.count_nonzero(poles.real > 0)),
        }
        members.append(
            Member(
                summary,
                squares.mean(0),
                result.network.poles,
                poles * result.network.unit,
                result.report["failures"],
                [figure.text() for figure in found.missed],
                sweep.s[k],
                response,
                Evaluation(result.network, own, judge, response, found).bands,
            )
        )
    return members


def _selection(chosen: MethodChoice) -> Report:
    tried = [
        {"method": name, "description": trial.recipe.description, "error": trial.error}
        for name, trial in chosen.trials.items()
    ]
    return {
        "winner": chosen.method,
        "reason": "it has the least error at the withheld values",
        "tried": tried,
        "skipped": chosen.skipped,
    }


def _member_aim(family: Parametric, sweep: Sweep, tol: float) -> float:
    """The rms error allowed in a member.

    It need not follow the surface much more closely than that follows the data.
    """
    few = sweep.thinned(60, 8)
    misfit = np.median(
        [abs_squared(family.surface.response(few.omega, at) - s).mean() for at, s in zip(few.theta, few.s, strict=True)]
    )
    return MEMBER_SHARE * min(max(tol, float(np.sqrt(misfit))), 0.1)


def _on_best_axes(
    sweep: Sweep, values: Real, fit: Callable[[Sweep], MethodChoice]
) -> tuple[Sweep, MethodChoice, list[Axis]]:
    """Fit on linear axes, and on logarithmic ones too where values rise by decades, and keep the better.

    The value of a plain component enters rationally only on a linear axis, so neither is always right.
    """
    tried = [(sweep, fit(sweep), linear_axes(values))]
    spaced = list(map(Axis.of, values.T))
    if any(axis.log for axis in spaced):
        tried.append((sweep := replace(sweep, theta=scaled_values(values, spaced)), fit(sweep), spaced))
    return min(tried, key=lambda each: each[1].tested.error)


def run(manifest: Manifest, options: Mapping[str, Any], progress: Progress = silent) -> tuple[Parametric, list[Member]]:
    """Fit a family to the files of a manifest, and return it with the members that its errors were measured on."""
    (method, settings), start = _settings(options), perf_counter()
    sweep, first, notes = read_sweep(manifest, settings, progress)
    read = perf_counter() - start
    held = withheld_mask(sweep.theta)
    tol = settings.tol or DEFAULT_TOL
    sweep, chosen, own = _on_best_axes(sweep, manifest.values, lambda each: choose(each, held, method, tol, progress))
    axes = dict(zip(manifest.names, own, strict=True))
    origin = Origin(manifest.path, float(first.f[0]), float(first.f[-1]), settings.ports)
    kept = {key: getattr(settings, key) for key in MEMBER_OPTIONS}
    if settings.q != DEFAULT_Q:
        kept["q"] = settings.q
    dc = stated_dc(settings)
    kept["dc"], stated = (settings.dc, None) if dc is None else ("auto", stated_row(dc, first))
    family = Parametric(axes, chosen.final, first.f, first.ports, origin, kept, tol, stated=stated)
    family = replace(family, aim=_member_aim(family, sweep, tol))
    unseen = _members(
        replace(family, surface=chosen.tested.surface),
        manifest,
        sweep,
        first,
        tol,
        np.flatnonzero(held),
        True,
        progress,
    )
    used = np.flatnonzero(~held) if chosen.final is chosen.tested.surface else np.arange(len(held))
    seen = _members(family, manifest, sweep, first, tol, used, False, progress)
    top = max(gain(s).max() for s in sweep.s)
    report = new_report(manifest.findings + notes) | {
        "input": first.facts()
        | {"sigma_max": float(top), "file": manifest.path, "sha256": None, "files": len(manifest.files)},
        "settings": {"method": method} | {key: settings.as_dict()[key] for key in SWEEP_OPTIONS},
        "parameters": family.parameters,
        "model": {"method": chosen.method, "description": chosen.tested.recipe.description},
        "error": {"withheld": pooled_errors(unseen), "fitted": pooled_errors(seen)},
        "members": [member.summary for member in unseen + seen],
        "selection": _selection(chosen),
        "timings": {"read": read, "solve": perf_counter() - start - read},
    }
    gate_sweep(report, unseen + seen, settings.tol)
    bands = UsableBands.of_all([each.bands for each in unseen + seen])
    passive = settings.passivity == "off" or all(each.summary["passive"] for each in unseen + seen)
    report["usable"] = usable(bands, report, pooled_errors(unseen)["rms"], passive)
    apply_strict(report, settings)
    return replace(family, origin=replace(origin, rms=pooled_errors(unseen)["rms"]), report=report), unseen + seen
