"""The stages from a family to one netlist with its parameters inside."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Real, rms
from ..data.selection import select
from ..errors import OptionError
from ..findings import Blame, Finding
from ..models.network import Network, PassivityVerdict
from ..models.varying import Axis, Pieces, middle_values, values_at
from ..netlist.parameters import Parameterised
from ..parametric.family import Parametric
from ..progress import Progress, silent
from ..resources import FITTING_BYTES, need_memory, one_blas_thread
from ..settings.record import DEFAULT_TOL, Settings
from ..targets.judging import judge_of
from ..validation.figures import ErrorFigures, error_figures
from ..validation.members import inherited_findings
from ..validation.netlists import JudgedNetlist
from ..validation.outcome import Gates, Outcome
from .pieces import NODES, RangeFit

CHECKS = {1: 25, 2: 6, 3: 3}  # by the number of parameters: the values of each to check a piece at
LOOSEST = 1.7  # the netlist may add this multiple of the family's own error, which at most doubles that
UNEVEN = 3.0  # at the worst value it may be off by this multiple of the limit
MOST_NUMBERS = 300_000  # a netlist's formulas hold at most this many
REMEDY = "export single members with --at, or sweep a narrower range"


def _refusal(model: Pieces, verdict: PassivityVerdict, errors: Real, limit: float, settings: Settings) -> str | None:
    """Say why this model must not be written, or return None if it may be."""
    models = [piece.model for piece in model.each]
    size = f"{sum(len(each.poles) for each in models)} shared poles and degree {model.degree}"
    if rms(errors) > limit or errors.max() > UNEVEN * limit:
        return (
            f"it stays {rms(errors):.1e} rms off ({errors.max():.1e} at the worst value) with {size}, where "
            f"{limit:.1e} is allowed; resonances or delays move too far, or the family is too far from passive"
        )
    if not verdict.passive and settings.passivity != "off":
        return f"with {size} it could not be proved passive within {limit:.1e} rms"
    if (numbers := sum(each.terms.size for each in models)) > MOST_NUMBERS:
        return f"with {size} its formulas would hold {numbers} numbers"
    return None


def _fitted(fit: RangeFit, ranges: dict[str, Axis]) -> tuple[Pieces, PassivityVerdict, str]:
    """Fit the whole range, or else pieces of it, and return the model, its verdict and the source of its DC.

    A range that is too wide is split along the parameter of the highest degree.
    """
    whole = fit.whole(ranges)
    name = list(ranges)[int(np.argmax(whole.found.model.degrees))]
    parts = fit.split(whole, name) or [whole]
    verdict = max((part.found.verdict for part in parts), key=lambda each: (not each.passive, each.sigma_max))
    dc = "free" if any(part.dc == "free" for part in parts) else whole.dc
    return Pieces([part.piece for part in parts], name), verdict, dc


def _checked(fit: RangeFit, model: Pieces, tol: float) -> list[ErrorFigures]:
    """Measure the model against the family, at values that the fit has not seen."""
    figures, f = [], fit.family.f
    for axes in (piece.axes for piece in model.each):
        for theta in product(np.linspace(-1, 1, CHECKS[len(axes)]), repeat=len(axes)):
            chosen = select(fit.member(values := values_at(theta, axes))).with_pairs(fit.settings.pairs)
            figures.append(
                error_figures(
                    chosen, judge_of(chosen, replace(fit.settings, tol=tol)), model.member(values).at(f / f[-1])
                )
            )
    return figures


def _missed_targets(checked: list[ErrorFigures]) -> Iterator[Finding]:
    for name in dict.fromkeys(figure.spec.key for each in checked for figure in each.missed):
        missed = [figure for each in checked for figure in each.missed if figure.spec.key == name]
        worst = max(missed, key=lambda figure: figure.stated.level)
        text = f"at {len(missed)} of {len(checked)} values checked a target is missed; at worst, {worst.text()}"
        yield Finding("family", text, "all values share their poles", REMEDY, worst.is_serious, Blame.PROGRAM)


def parameterised(
    family: Parametric, values: Mapping[str, float], options: Mapping[str, Any], progress: Progress = silent
) -> JudgedNetlist:
    """The netlist for the parameters that `values` leave. After a failure it must not be written."""
    settings = family.member_settings(options)
    tol = Settings.of({"tol": options.get("tol")}).tol
    fixed = family.checked(values)
    withheld = family.origin.rms or 0.0
    ranges = {name: axis.by_span() for name, axis in family.left(values).items()}
    family.refuse_unswept(fixed)
    if len(ranges) not in NODES:
        raise OptionError(f"a netlist holds {max(NODES)} parameters at most; fix the others with --at")
    aim = max(2 * family.aim, withheld) if tol is None else max(0.9 * math.sqrt(max(tol**2 - withheld**2, 0)), tol / 4)
    limit = max(aim, LOOSEST * withheld) if tol is None else aim / 0.9
    size = NODES[len(ranges)] ** len(ranges) * len(family.f) * len(family.ports) ** 2
    need_memory(FITTING_BYTES * size, "this netlist", REMEDY)
    with one_blas_thread():
        model, verdict, dc = _fitted(
            fit := RangeFit(family, fixed, replace(settings, edge=None), aim, limit, progress), ranges
        )
        checked = _checked(fit, model, tol or DEFAULT_TOL)
    errors = np.array([each.errors["rms"] for each in checked])
    where = "".join(f", at {name}={value:.10g}" for name, value in fixed.items())
    note = (
        f"against the family over the range{where}, and {errors.max():.1e} at the worst value; "
        f"the family's own error at withheld values is {withheld:.1e} rms"
    )
    findings = (*inherited_findings(family), *_missed_targets(checked))
    origin = replace(family.origin, rms=rms(errors), note=note, dc=dc, findings=findings)
    network = Network(model.member(middle_values(ranges)), family.ports, origin)
    faces = (face.given(fixed) for face in family.faces)
    subcircuit = Parameterised(network, verdict, settings, model, ranges, [each for each in faces if each.weights])
    outcome = Outcome.of(subcircuit, rms={"expected rms error": math.hypot(withheld, rms(errors))})
    outcome = replace(outcome, dc=replace(outcome.dc, paths=None))  # they depend on the parameters
    if cause := _refusal(model, verdict, errors, limit, settings):
        failure = f"one netlist cannot hold the whole range, so none is written: {cause}; {REMEDY}"
        outcome = replace(outcome, findings=findings, rms={}, failed=(failure,))
    return JudgedNetlist(subcircuit, outcome, Gates(tol, allow=settings.allow))
