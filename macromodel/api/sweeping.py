"""The stages of a sweep, in order. Its errors are measured on passive members, the models that users export."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from ..arrays import Index, Real, abs_squared, even_indices, gain
from ..data.left_out import unloaded_ports
from ..data.selection import Selection
from ..data.touchstone import stated_dc
from ..dc.stated import stated_point
from ..errors import OptionError, suggestion
from ..findings import Finding, ordered
from ..models.network import Origin
from ..models.varying import Axis, linear_axes, scaled_values
from ..parametric.choice import MethodChoice, choose
from ..parametric.data import Sweep, read_sweep, withheld_mask
from ..parametric.family import Parametric
from ..parametric.manifest import Manifest
from ..parts.loads import self_contained
from ..progress import Progress, silent
from ..settings.parsers import SWEEP_METHODS, SWEEP_OPTIONS, parse
from ..settings.record import DEFAULT_Q, DEFAULT_TOL, Settings
from ..targets.judging import judge_of
from ..validation.document import Report
from ..validation.evaluation import Evaluation
from ..validation.figures import error_figures
from ..validation.loaded import LoadedAccuracy
from ..validation.matched import MatchedAccuracy
from ..validation.members import Member, family_findings, member_failures, pooled_dc, pooled_errors
from ..validation.outcome import Gates, Outcome, failures
from ..validation.reporting import as_report
from ..verdicts import Claims
from . import pipeline
from .family import MEMBER_OPTIONS, MEMBER_SHARE

MOST_MEMBERS = 16  # members that are fitted for the withheld error, and again for the fitted one


@dataclass(frozen=True, eq=False)
class SweepResult:
    family: Parametric
    members: list[Member]  # that its errors were measured on
    outcome: Outcome
    gates: Gates
    matched: MatchedAccuracy
    loaded: LoadedAccuracy


def sweep_inputs(manifest: Manifest, options: Mapping[str, Any]) -> list[str]:
    return [manifest.path, *map(str, manifest.files), *_settings(options)[1].files]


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
    asked: Settings,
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
        network, proof, own = result.network, result.subcircuit.proof, replace(first, s=sweep.s[k])
        response, judge = network.response(family.f), judge_of(own, asked)
        evaluation = Evaluation(
            network, proof.passive, own, asked, judge, response, error_figures(own, judge, response)
        )
        member = Member(
            dict(zip(manifest.names, manifest.values[k].tolist(), strict=True)),
            str(manifest.files[k]),
            manifest.file_names[k],
            held,
            evaluation,
            proof,
            result.outcome,
            failures(result.outcome, Gates(allow=asked.allow)),
            float(result.evaluation.chosen.quality.gain.max()),
            family.surface.poles(sweep.theta[k]) * network.unit,
        )
        members.append(member)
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


def _origin(manifest: Manifest, settings: Settings, first: Selection) -> Origin:
    loads, parts = self_contained(settings.load, first.loads)
    unloaded = unloaded_ports(first.source, first.kept, first.loads)
    band = float(first.f[0]), float(first.f[-1])
    return Origin(
        manifest.path, *band, settings.ports, loads=loads, parts=parts, unloaded=unloaded, repair=settings.repair
    )


def _judged(
    family: Parametric, unseen: list[Member], seen: list[Member], notes: list[Finding], gates: Gates, details: Report
) -> SweepResult:
    """Find the outcome of a sweep from its members, and keep that with the family."""
    members, errors = unseen + seen, {"withheld": pooled_errors(unseen), "fitted": pooled_errors(seen)}
    matched = MatchedAccuracy.worst_of([each.evaluation.matched for each in members])
    loaded = LoadedAccuracy.worst_of([each.evaluation.loaded for each in members])
    outcome = Outcome(
        Claims(matched.use, loaded.use),
        pooled_dc(members),
        None,
        all(each.proof.passive for each in members),
        ordered([*notes, *family_findings(unseen, seen, gates.tol)]),
        {f"rms error at the {which} values": own["rms"] for which, own in errors.items()},
        member_failures(members),
        details=details | {"error": errors, "members": [each.facts() for each in members]},
    )
    levels = [each.evaluation.figures.levels for each in members]
    origin = replace(
        family.origin,
        rms=errors["withheld"]["rms"],
        errors={key: tuple(np.max([each[key] for each in levels if key in each], 0).tolist()) for key in levels[0]},
        claims=outcome.claims,
        findings=outcome.findings,
    )
    report = as_report(outcome, gates, matched, loaded)
    family = replace(family, origin=origin, report=report, passed=not failures(outcome, gates))
    return SweepResult(family, members, outcome, gates, matched, loaded)


def run(manifest: Manifest, options: Mapping[str, Any], progress: Progress = silent) -> SweepResult:
    """Fit a family to the files of a manifest."""
    (method, settings), start = _settings(options), perf_counter()
    sweep, first, notes = read_sweep(manifest, settings, progress)
    read = perf_counter() - start
    held = withheld_mask(sweep.theta)
    tol = settings.tol or DEFAULT_TOL
    sweep, chosen, own = _on_best_axes(sweep, manifest.values, lambda each: choose(each, held, method, tol, progress))
    axes = dict(zip(manifest.names, own, strict=True))
    kept = {key: getattr(settings, key) for key in MEMBER_OPTIONS}
    if settings.q != DEFAULT_Q:
        kept["q"] = settings.q
    dc = stated_dc(settings)
    kept["dc"], stated = (settings.dc, None) if dc is None else ("auto", stated_point(dc, first))
    origin = _origin(manifest, settings, first)
    family = Parametric(
        axes, chosen.final, first.f, first.ports, origin, kept, tol, stated=stated, values=manifest.values
    )
    family = replace(family, aim=_member_aim(family, sweep, tol))
    tested = replace(family, surface=chosen.tested.surface)
    unseen = _members(tested, manifest, sweep, first, settings, np.flatnonzero(held), True, progress)
    used = np.flatnonzero(~held) if chosen.final is chosen.tested.surface else np.arange(len(held))
    seen = _members(family, manifest, sweep, first, settings, used, False, progress)
    source = {"file": manifest.path, "name": Path(manifest.path).name, "sha256": None, "files": len(manifest.files)}
    details = {
        "input": first.facts() | source | {"sigma_max": float(max(gain(s).max() for s in sweep.s))},
        "settings": {"method": method} | {key: settings.as_dict()[key] for key in SWEEP_OPTIONS},
        "parameters": family.parameters,
        "model": {"method": chosen.method, "description": chosen.tested.recipe.description},
        "selection": _selection(chosen),
        "timings": {"read": read, "solve": perf_counter() - start - read},
    }
    return _judged(family, unseen, seen, manifest.findings + notes, Gates.of(settings), details)
