"""The stage that fits a reciprocal network of little loss as an impedance, or else as an admittance."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Real, abs_squared, count
from ..data.pairs import through_paths
from ..immittance.cones import Cones, enforce_cones, least_work
from ..immittance.data import Immittance
from ..immittance.sections import normal_equations, resonances, sections_for, significant_sections, with_causal_weights
from ..immittance.tanks import fewer_tanks, shared_tanks, with_more_damping
from ..immittance.terms import Section, Term, immittance_model
from ..resources import SMALLER_FIT, need_memory
from ..settings.record import MANY_PORTS
from .context import Candidate, SearchContext
from .reasons import Skipped, Stopped

RETURNED = 0.7  # a network has little loss if on average this share of the power comes out again
RECIPROCAL = 2.5  # its symmetric part must be within this multiple of the targets
MOST_HALF_TURNS = 40  # data with more half turns are those of a line, which a few sections cannot follow
AIM = 2.0  # the relative error that the fit aims at, in tolerances
OPEN = 0.5  # a mode that reflects more than this is nearly open
SIGNS = {"impedance": 1, "admittance": -1}
MOST_STATES = 16  # a second, fuller attempt may have this many states for each port
TANK_WORTH = 0.1  # a lossless state is kept at this share of the usual limit, since its error moves a sharp peak
MERGING = 0.5  # the relative error that sharing the tanks may add, in tolerances
NOISE_RANK = 3.0  # noise makes no singular value above this times the residual and the root of ports over points
CLEAN = 0.5  # a fit that is more tolerances off than this before enforcement is limited by the data


@dataclass(frozen=True, eq=False)
class Attempt:
    worth: float  # a state is kept only if dropping it would add this many tolerances to the error
    guards: tuple[float, ...] = ()  # their distances from the band, in bandwidths
    whole: bool = False  # whether the resonances just above the band keep their full rank


ATTEMPTS = Attempt(1.0, (0.3,)), Attempt(0.3, (0.2,), True)


def is_hard_in_s(context: SearchContext) -> bool:
    """Whether these are many ports that share their modes. A bus is not: each of its lines keeps to itself."""
    ports = context.data.ports
    return ports >= MANY_PORTS and 4 * len(through_paths(context.problem.chosen.s)) < ports


def suitable_form(context: SearchContext) -> str | None:
    """The immittance that these data can be fitted in, if they are reciprocal and of little loss.

    It gains by needing no margin of passivity, and so cannot win on data that are less certain than the tolerance.
    """
    s, quality = context.problem.chosen.s, context.problem.chosen.quality
    if not context.tuning.immittance or len(s) <= 8 or s.shape[1] <= 2 or context.data.half_turns > MOST_HALF_TURNS:
        return None
    if np.median(quality.uncertainty) > context.tol:
        return None
    lossless = abs_squared(s).mean() * s.shape[1] > RETURNED and not context.problem.chosen.quality.amplifies
    if not lossless or context.targets.of_response((context.data.s + context.data.s.mT) / 2).excess > RECIPROCAL:
        return None
    # Each mode that is an open capacitor at the low end would be a pole of the impedance at DC.
    reflections = np.linalg.eigvals(s[context.problem.chosen.f > 0][0])
    capacitors = count((reflections.real > OPEN) & (reflections.imag <= 0))
    return "admittance" if capacitors > 2 * len(reflections) / 3 else "impedance"


def _candidate(terms: list[Term], modes: Real, sign: int, context: SearchContext) -> Candidate:
    data = context.data
    name = "impedance" if sign > 0 else "admittance"
    context.progress("converting to S")
    model = (immittance := immittance_model(terms, modes, sign)).system
    model = model if model.stable else replace(model, poles=data.region.damped(model.poles))
    context.record_step(name, "passive", model)
    stopped = Stopped.MET if context.targets.error(model) <= context.tol else Stopped.PLATEAU
    return Candidate(name, model, context.targets, model, scheme="sv", stopped=stopped, immittance=immittance)


def _immittance(context: SearchContext, sign: int) -> Immittance:
    chosen = context.problem.chosen
    data = context.data
    live = context.problem.chosen.f > 0
    noise = chosen.quality.uncertainty[live].mean((1, 2)) / (AIM * context.tol)
    at_dc = data.s[0].real if data.omega[0] == 0 else None
    immittance = Immittance.of(chosen.f[live] / chosen.f[-1], chosen.s[live], at_dc, noise, sign)
    return (
        immittance
        if data.emphasis is None
        else immittance.emphasised(np.interp(immittance.omega, data.omega, data.emphasis))
    )


def _attempt(
    data: Immittance, sections: list[Section], worth: float, context: SearchContext
) -> tuple[Candidate | None, bool]:
    """A passive model if one comes close, and whether a fuller one could be closer."""
    ports = context.data.ports
    live = data.omega > 0
    aim = AIM * context.tol
    size = 24 * (ports * len(sections)) ** 2 + 100 * ports**3  # the normal equations, and the residues in S
    need_memory(size, f"{context.problem.chosen.source.file}: this fit", SMALLER_FIT)
    data = with_causal_weights(data, sections, aim)
    sections = significant_sections(data, sections)
    cones = Cones(sections, normal_equations(data, sections, *np.triu_indices(ports)))
    least = max(worth * context.tol, NOISE_RANK * (free := cones.residual) * np.sqrt(ports / len(data.omega)))
    if not enforce_cones(cones, least, aim, context.budget, context.progress):
        return None, bool(cones.fixed) or free < CLEAN * context.tol  # a gentler cut may do
    least = TANK_WORTH * worth * context.tol
    terms = fewer_tanks(cones.terms(least / 3), data.omega[live], data.level[live], least)
    # Shared tanks pay only in the netlist of an immittance, which cannot have exact noise.
    if not context.settings.has_exact_noise(sum(term.states for term in terms)):
        terms = shared_tanks(terms, data.omega[live], data.level[live], MERGING * context.tol)
    terms = with_more_damping(terms, data.omega[live], data.loss[live], least / 2)
    return _candidate(terms, data.modes, data.sign, context), free < CLEAN * context.tol


def _best_attempt(context: SearchContext, sign: int) -> Candidate | None:
    """Fit the immittance. A fuller attempt follows while a target is missed, it may gain, and enough work is left."""
    context.progress("converting the data")
    data, best = _immittance(context, sign), None
    for each in ATTEMPTS:
        context.progress("finding the resonances")
        poles = resonances(data, AIM * context.tol / 8 * each.worth)
        candidate, may_gain = _attempt(
            data, sections_for(data, poles, np.array(each.guards), each.whole), each.worth, context
        )
        if candidate and (not best or candidate.model.states <= MOST_STATES * context.data.ports):
            best = context.better(best, candidate)
        if not may_gain or context.budget.left < context.budget.used or (best and context.meets_targets(best)):
            break
    return best


def immittance_stage(best: Candidate | None, context: SearchContext, form: str) -> Candidate | Skipped | None:
    if best and context.meets_targets(best):
        return None
    if least_work(context.data.ports) > context.budget.left:
        return Skipped.OVER_THE_CAP
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _best_attempt(context, SIGNS[form]) or Skipped.NOT_CLOSE
    except (np.linalg.LinAlgError, FloatingPointError):
        return Skipped.ILL_CONDITIONED
