"""The stage that fits a reciprocal network of little loss as an impedance, or else as an admittance."""

from dataclasses import replace

import numpy as np

from ..arrays import Real, abs_squared, count
from ..data.pairs import through_paths
from ..immittance.cones import Cones, least_work, make_passive
from ..immittance.data import Immittance
from ..immittance.sections import normal_equations, resonances, sections_for, significant_sections, with_causal_weights
from ..immittance.tanks import fewer_tanks, shared_tanks, with_more_damping
from ..immittance.terms import Section, Term, immittance_model
from ..records import frozen
from ..resources import SMALLER_FIT, need_memory
from ..settings.record import MANY_PORTS
from .reasons import Skipped, Stopped
from .task import Candidate, SearchContext

RETURNED = 0.7  # of the power sent in, on average: little loss
RECIPROCAL = 2.5  # times the aims, at most: what the data lose by being made reciprocal
MOST_HALF_TURNS = 40  # more are those of a line, which no few sections follow
AIM = 2.0  # tolerances: the relative error that the fit aims at
OPEN = 0.5  # a mode that reflects more than this is nearly open
SIGNS = {"impedance": 1, "admittance": -1}
MOST_STATES = 16  # for each port; a fuller try may not pass that
TANK_WORTH = 0.1  # of a state's worth, for a lossless one: a small error in a reactance moves a sharp peak far
MERGING = 0.5  # tolerances: the relative error that sharing the tanks may add
NOISE_RANK = 3.0  # times the root of ports over rows: noise gives a matrix no singular value above so many residuals
CLEAN = 0.5  # tolerances; a fit whose residual is larger before enforcement is limited by the data


@frozen
class Attempt:
    worth: float  # the tolerances that a state must be worth
    guards: tuple[float, ...] = ()  # their distances from the band, in bandwidths
    whole: bool = False  # whether the resonances just above the band keep their full rank


ATTEMPTS = Attempt(1.0, (0.3,)), Attempt(0.3, (0.2,), True)


def is_hard_in_s(task: SearchContext) -> bool:
    """Many ports that share their modes. Each line of a bus keeps to itself, and loses enough on the way."""
    ports = task.data.ports
    return ports >= MANY_PORTS and 4 * len(through_paths(task.aims.chosen.s)) < ports


def suitable_form(task: SearchContext) -> str | None:
    """The immittance that these data can be fitted in, if they are reciprocal and of little loss."""
    s = task.aims.chosen.s
    if not task.tuning.immittance or len(s) <= 8 or task.data.half_turns > MOST_HALF_TURNS:
        return None
    lossless = abs_squared(s).mean() * s.shape[1] > RETURNED and not task.aims.chosen.quality.amplifies
    if not lossless or task.data.measure.error((task.data.s + task.data.s.mT) / 2, True) > RECIPROCAL * task.tol:
        return None
    # Each mode that is an open capacitor at the low end would be a pole of the impedance at DC.
    reflections = np.linalg.eigvals(s[task.aims.chosen.f > 0][0])
    capacitors = count((reflections.real > OPEN) & (reflections.imag <= 0))
    return "admittance" if capacitors > 2 * len(reflections) / 3 else "impedance"


def _candidate(terms: list[Term], modes: Real, sign: int, task: SearchContext) -> Candidate:
    data, name = task.data, "impedance" if sign > 0 else "admittance"
    task.progress("converting to S")
    model = (found := immittance_model(terms, modes, sign)).system
    model = model if model.stable else replace(model, poles=data.region.damped(model.poles))
    task.note(name, "passive", model, error := data.error(model))
    stopped = Stopped.MET if error <= task.tol else Stopped.PLATEAU
    return Candidate(name, model, error, data, model, scheme="sv", stopped=stopped, immittance=found)


def _immittance(task: SearchContext, sign: int) -> Immittance:
    chosen, data, live = task.aims.chosen, task.data, task.aims.chosen.f > 0
    noise = chosen.quality.uncertainty[live].mean((1, 2)) / (AIM * task.tol)
    at_dc = data.s[0].real if data.omega[0] == 0 else None
    found = Immittance.of(chosen.f[live] / chosen.f[-1], chosen.s[live], at_dc, noise, sign)
    return found.emphasised(task.aims.emphasis_at(found.omega))


def _attempt(
    data: Immittance, sections: list[Section], worth: float, task: SearchContext
) -> tuple[Candidate | None, bool]:
    """A passive model if one comes close, and whether a fuller one could be closer."""
    ports, live, aim = task.data.ports, data.omega > 0, AIM * task.tol
    size = 24 * (ports * len(sections)) ** 2 + 100 * ports**3  # the normal equations, and the residues in S
    need_memory(size, f"{task.aims.chosen.source.file}: this fit", SMALLER_FIT)
    data = with_causal_weights(data, sections, aim)
    sections = significant_sections(data, sections)
    cones = Cones(sections, normal_equations(data, sections, *np.triu_indices(ports)))
    least = max(worth * task.tol, NOISE_RANK * (free := cones.residual) * np.sqrt(ports / len(data.omega)))
    if not make_passive(cones, least, aim, task.budget, task.progress):
        return None, bool(cones.fixed) or free < CLEAN * task.tol  # a gentler cut may do
    least = TANK_WORTH * worth * task.tol
    terms = fewer_tanks(cones.terms(least / 3), data.omega[live], data.level[live], least)
    if not task.settings.makes_noise(sum(term.states for term in terms)):  # only then is it written as an immittance
        terms = shared_tanks(terms, data.omega[live], data.level[live], MERGING * task.tol)
    terms = with_more_damping(terms, data.omega[live], data.loss[live], least / 2)
    return _candidate(terms, data.modes, data.sign, task), free < CLEAN * task.tol


def _best_attempt(task: SearchContext, sign: int) -> Candidate | None:
    """While an aim is missed, a fuller try follows if it may gain, and as much work is left as was used."""
    task.progress("converting the data")
    data, best = _immittance(task, sign), None
    for each in ATTEMPTS:
        task.progress("finding the resonances")
        poles = resonances(data, AIM * task.tol / 8 * each.worth)
        found, may_gain = _attempt(data, sections_for(data, poles, np.array(each.guards), each.whole), each.worth, task)
        if found and (not best or found.model.states <= MOST_STATES * task.data.ports):
            best = task.better(best, found)
        if not may_gain or task.budget.left < task.budget.used or (best and task.meets_aims(best)):
            break
    return best


def immittance_stage(best: Candidate | None, task: SearchContext, form: str) -> Candidate | Skipped | None:
    if best and task.meets_aims(best):
        return None
    if least_work(task.data.ports) > task.budget.left:
        return Skipped.TOO_LONG
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _best_attempt(task, SIGNS[form]) or Skipped.NOT_CLOSE
    except (np.linalg.LinAlgError, FloatingPointError):
        return Skipped.ILL_CONDITIONED


def after_enforcement_failed(best: Candidate, task: SearchContext, form: str) -> Candidate | Skipped | None:
    """On few ports an immittance can win only where a fit in S met the aims until it was made passive."""
    fits_met = any(step["stage"] == "fit" and step["error"] <= task.tol for step in task.steps)
    return immittance_stage(best, task, form) if fits_met and task.data.ports > 2 else None
