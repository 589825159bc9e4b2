"""The stages from a family to one netlist with its parameters inside."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Real, rms
from ..data.dc import Dc
from ..errors import OptionError
from ..findings import Finding
from ..measures.norm import Norm
from ..models.network import Network
from ..models.varying import chebyshev_nodes, lattice
from ..netlist.parameters import Parameterised
from ..parametric.family import Parametric
from ..parametric.shared import MOST_POLES, Grid, Shared, fit_shared
from ..progress import Progress, silent
from ..resources import FITTING_BYTES, need_memory, one_blas_thread
from ..search.aims import Aims, uses_of
from ..settings import DEFAULT_TOL, Settings
from ..solve.samples import Samples
from ..validation.document import Report, blank, fail
from ..validation.figures import SERIOUS, judged
from ..validation.gates import error_failures, not_passive, poor_family
from . import pipeline

NODES = {1: (32, 25), 2: (12, 6), 3: (6, 3)}  # by the number of parameters: values of each to fit at, and to check at
LOOSEST = 1.7  # times the family's own error, so that the two together stay within twice that
AIM = 0.85  # of the error allowed; the fit and the check take their means over different values
UNEVEN = 3.0  # times the limit, at the worst value
MOST_NUMBERS = 300_000  # in the formulas
POINTER = "export single members with --at, or sweep a narrower range"


def _aims_at(family: Parametric, points: Real, settings: Settings, aim: float) -> list[Aims]:
    """DC is held only if it is known at every value, and on the same rows."""
    found = [pipeline.prepared(family.sampled(point), settings, family.dc) for point in points]
    dcs = [dc for _, dc in found]
    if any(dc.source == "free" for dc in dcs):
        dcs = [Dc("free")] * len(dcs)
    rows = None if len({dc.f.tobytes() for dc in dcs}) == 1 else 1
    firm, aimed = all(dc.firm for dc in dcs), replace(settings, tol=aim)
    dcs = [replace(dc, f=dc.f[:rows], s=dc.s[:rows], firm=firm, doubt=dc.doubt or aim) for dc in dcs]
    return [Aims(chosen, dc, aimed) for (chosen, _), dc in zip(found, dcs, strict=True)]


def _alike(members: list[Samples]) -> list[Samples]:
    """With one weight for all entries and values."""
    norm = Norm(np.sqrt(np.mean([(data.norm.weight**2).mean(0) for data in members], 0))[None])
    reciprocal = all(data.reciprocal for data in members)
    return [replace(data, measure=replace(data.measure, norm=norm), reciprocal=reciprocal) for data in members]


def _best(grid: Grid, aims: list[Aims], settings: Settings, aim: float, limit: float, progress: Progress) -> Shared:
    """The plain fit, and weights for the loads only where that misses an aim."""

    def in_use(members: list[Samples]) -> Grid:
        return replace(grid, members=[each.aimed(data, aim) for each, data in zip(aims, members, strict=True)])

    most = settings.max_order or MOST_POLES
    plain = fit_shared(grid, aim, limit, most, progress)
    if settings.weight != "auto" or plain.error > aim or (missed := in_use(grid.members).error(plain.model)) <= aim:
        return plain
    members = _alike([each.for_any_load(len(plain.model.poles)) for each in aims])
    weighted = fit_shared(in_use(members), aim, missed, most, progress)
    sound = weighted.verdict.passive >= plain.verdict.passive and grid.error(weighted.model) <= limit
    return weighted if sound and weighted.error < missed else plain


def _refusal(found: Shared, errors: Real, limit: float, settings: Settings) -> str | None:
    model = found.model
    size = f"{len(model.poles)} shared poles and degree {max(model.degrees)}"
    if rms(errors) > limit or errors.max() > UNEVEN * limit:
        return (
            f"it stays {rms(errors):.1e} rms off ({errors.max():.1e} at the worst value) with {size}, where "
            f"{limit:.1e} is allowed; resonances or delays move too far, or the family is too far from passive"
        )
    if not found.verdict.passive and settings.passivity != "off":
        return f"with {size} it could not be proved passive within {limit:.1e} rms"
    if model.terms.size > MOST_NUMBERS:
        return f"with {size} its formulas would hold {model.terms.size} numbers"
    return None


def parameterised(
    family: Parametric, values: Mapping[str, float], options: Mapping[str, Any], progress: Progress = silent
) -> tuple[Parameterised, Report]:
    """The netlist for the parameters that `values` leave, with its warnings. After a failure it must not be written."""
    settings, tol = family.member_settings(options), Settings.of({"tol": options.get("tol")}).tol
    fixed, ranges, withheld = family.checked(values), family.left(values), family.origin.rms or 0.0
    if settings.noise == "thermal":
        raise OptionError("--noise thermal cannot apply to a netlist with parameters; fix them all with --at")
    if len(ranges) not in NODES:
        raise OptionError(f"a netlist holds {max(NODES)} parameters at most; fix the others with --at")
    aim = max(2 * family.aim, withheld) if tol is None else max(0.9 * math.sqrt(max(tol**2 - withheld**2, 0)), tol / 4)
    limit = max(aim, LOOSEST * withheld) if tol is None else aim / 0.9
    nodes, checks = NODES[len(ranges)]

    def aims(theta: Real) -> list[Aims]:
        named = (
            fixed | {name: axis.value(x) for (name, axis), x in zip(ranges.items(), row, strict=True)} for row in theta
        )
        return _aims_at(family, np.array([family.point(each) for each in named]), settings, aim)

    need_memory(FITTING_BYTES * nodes ** len(ranges) * len(family.f) * len(family.ports) ** 2, "this netlist", POINTER)
    with one_blas_thread():
        theta = lattice(*[chebyshev_nodes(nodes)] * len(ranges))
        sampled = aims(theta)
        found = _best(
            Grid(nodes, theta, _alike([each.named() for each in sampled])),
            sampled,
            settings,
            AIM * aim,
            limit,
            progress,
        )
        theta = lattice(*[np.linspace(-1, 1, checks)] * len(ranges))
        checked = [
            judged(
                each.chosen,
                uses_of(each.chosen, max(aim, DEFAULT_TOL)),
                found.model.member(at).at(family.f / family.f[-1]),
            )
            for at, each in zip(theta, aims(theta), strict=True)
        ]
    errors, dc = np.array([each.errors["rms"] for each in checked]), sampled[0].dc.source
    where = "".join(f", at {name}={value:.10g}" for name, value in fixed.items())
    note = (
        f"against the family over the range{where}, and {errors.max():.1e} at the worst value; "
        f"the family's own error at withheld values is {withheld:.1e} rms"
    )
    origin = replace(family.origin, rms=rms(errors), note=note, dc=dc)
    network = Network(found.model.member(np.zeros(len(ranges))), family.ports, origin)
    subcircuit = Parameterised(network, found.verdict, settings, found.model, ranges)
    findings = poor_family(withheld, family.report) + subcircuit.findings
    for name in dict.fromkeys(figure.name for each in checked for figure in each.missed):
        missed = [figure for each in checked for figure in each.missed if figure.name == name]
        worst = max(missed, key=lambda figure: figure.miss)
        text = f"at {len(missed)} of {len(checked)} values checked an aim is missed; at worst, {worst.text()}"
        findings.append(Finding("family", text, "all values share their poles", POINTER, worst.miss > SERIOUS))
    if settings.passivity == "off" and not found.verdict.passive:
        findings.append(not_passive("netlist", found.verdict.sigma_max))
    failures = error_failures(math.hypot(withheld, rms(errors)), tol, "expected rms error")
    if cause := _refusal(found, errors, limit, settings):
        failures = [f"one netlist cannot hold the whole range, so none is written: {cause}; {POINTER}"]
    fail(report := blank(findings), failures)
    return subcircuit, report
