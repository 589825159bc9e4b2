"""The stages of a sweep, in order. Its errors are measured on passive members, the models that users export."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import Complex, Index, Real, evenly, gain, power
from ..errors import OptionError, suggestion
from ..models.model import Origin
from ..report.document import SCHEMA, Report, fail
from ..settings import DEFAULT_TOL, SWEEP_METHODS, SWEEP_OPTIONS, Settings, parse
from ..task import Progress, silent
from ..validation.gates import POOR_RMS, error_failures
from .choice import Chosen, choose
from .data import Sweep, gather, withheld
from .family import MEMBER_OPTIONS, MEMBER_SHARE, Family
from .manifest import Manifest

MOST_MEMBERS = 16  # realised for each of the two errors


@dataclass(frozen=True, eq=False)
class Member:
    summary: Report
    squares: Real  # the mean squared error of each entry
    poles: Complex  # in rad/s
    surface_poles: Complex
    failures: list[str]


def _settings(options: Mapping[str, Any]) -> tuple[str, Settings]:
    for key in options.keys() - {"method", *SWEEP_OPTIONS}:
        raise OptionError(f"a sweep has no option '{key}'; {suggestion(key, ('method', *SWEEP_OPTIONS))}")
    method = parse("method", options.get("method") or "auto", SWEEP_METHODS)
    return method, Settings.of({key: value for key, value in options.items() if key != "method"})


def _members(
    family: Family, manifest: Manifest, sweep: Sweep, index: Index, held: bool, progress: Progress
) -> list[Member]:
    members, settings = [], Settings.of(family._options)
    for k in index[evenly(len(index), MOST_MEMBERS)]:
        progress(f"checking the member for row {manifest.rows[k]}")
        result = family._realise(manifest.values[k], settings, family._aim)
        squares, poles = power(result.model.response(family._f) - sweep.s[k]), family._surface.poles(sweep.theta[k])
        summary = {
            "at": dict(zip(manifest.names, manifest.values[k].tolist(), strict=True)),
            "file": str(manifest.files[k]),
            "withheld": held,
            "rms": float(np.sqrt(squares.mean())),
            "max": float(np.sqrt(squares.max())),
            "states": result.model.states,
            "stable": result.model._rational.stable,
            "passive": result.model.passive,
            "sigma_max": result.report["passivity"]["sigma_max"],
            "surface_sigma_max": result.report["input"]["sigma_max"],
            "surface_unstable_poles": int(np.count_nonzero(poles.real > 0)),
        }
        members.append(
            Member(summary, squares.mean(0), result.model.poles, poles * result.model._unit, result.report["failures"])
        )
    return members


def _pooled(members: list[Member]) -> Report:
    squares = np.mean([member.squares for member in members], 0)
    return {
        "rms": float(np.sqrt(squares.mean())),
        "max": max(member.summary["max"] for member in members),
        "worst_entry": float(np.sqrt(squares.max())),
        "values": len(members),
    }


def _selection(chosen: Chosen) -> Report:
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


def _gate(report: Report, members: list[Member], tol: float | None) -> None:
    for which in ("withheld", "fitted"):
        fail(report, error_failures(report["error"][which]["rms"], tol, f"rms error at the {which} values"))
    if broken := [member for member in members if member.failures]:
        fail(report, [f"{len(broken)} members failed, first at {broken[0].summary['file']}: {broken[0].failures[0]}"])
    if report["error"]["withheld"]["rms"] > max(tol or POOR_RMS, 3 * report["error"]["fitted"]["rms"]):
        report["warnings"].append(
            "the error is much larger between the values than at them; sweep the parameters more finely"
        )
    elif report["error"]["withheld"]["rms"] > (tol or POOR_RMS):
        report["warnings"].append(
            "the error is large at the fitted values too; fit one file alone to see why, or try another --method"
        )


def _member_aim(family: Family, sweep: Sweep, tol: float) -> float:
    """Members need not follow the surface much more closely than it follows the data."""
    few = sweep.thinned(60, 8)
    misfit = np.median(
        [power(family._surface.response(few.omega, at) - s).mean() for at, s in zip(few.theta, few.s, strict=True)]
    )
    return MEMBER_SHARE * min(max(tol, float(np.sqrt(misfit))), 0.1)


def run(manifest: Manifest, options: Mapping[str, Any], progress: Progress = silent) -> tuple[Family, list[Member]]:
    (method, settings), start = _settings(options), perf_counter()
    sweep, first, notes = gather(manifest, settings, progress)
    read, held, tol = perf_counter() - start, withheld(sweep.theta), settings.tol or DEFAULT_TOL
    chosen = choose(sweep, held, method, tol, progress)
    ranges = {
        name: (float(column.min()), float(column.max()))
        for name, column in zip(manifest.names, manifest.values.T, strict=True)
    }
    origin = Origin(manifest.path, float(first.f[0]), float(first.f[-1]), tuple(first.z0.tolist()), settings.ports)
    family = Family(ranges, chosen.final, first.f, origin, {key: getattr(settings, key) for key in MEMBER_OPTIONS}, tol)
    family = replace(family, _aim=_member_aim(family, sweep, tol))
    unseen = _members(
        replace(family, _surface=chosen.tested.surface), manifest, sweep, np.flatnonzero(held), True, progress
    )
    used = np.flatnonzero(~held) if chosen.final is chosen.tested.surface else np.arange(len(held))
    seen = _members(family, manifest, sweep, used, False, progress)
    top = max(gain(s).max() for s in sweep.s)
    report = {
        "schema": SCHEMA,
        "ok": True,
        "warnings": manifest.warnings + notes,
        "failures": [],
        "input": first.facts(top) | {"file": manifest.path, "sha256": None, "files": len(manifest.files)},
        "settings": {"method": method} | {key: settings.as_dict()[key] for key in SWEEP_OPTIONS},
        "parameters": [{"name": name, "min": low, "max": high} for name, (low, high) in ranges.items()],
        "model": {"method": chosen.method, "description": chosen.tested.recipe.description},
        "error": {"withheld": _pooled(unseen), "fitted": _pooled(seen)},
        "members": [member.summary for member in unseen + seen],
        "selection": _selection(chosen),
        "timings": {"read": read, "solve": perf_counter() - start - read},
    }
    _gate(report, unseen + seen, settings.tol)
    return replace(family, _origin=replace(origin, rms=_pooled(unseen)["rms"]), report=report), unseen + seen
