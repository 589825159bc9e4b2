"""The stage that fits a reciprocal network of little loss as an impedance, or else as an admittance."""

from dataclasses import replace

import numpy as np

from ..arrays import Real, power, rms
from ..data.pairs import through_paths
from ..fitting.immittance import Immittance
from ..fitting.sections import normal_equations, resonances, sections_for, significant, with_causal_weights
from ..measures.measure import excess
from ..measures.uses import misses_of
from ..models.immittance import Section, Term, scattering
from ..passivity.cones import Cones, least_work, made_passive
from ..records import frozen
from ..reduction.tanks import damped, fewer_tanks
from ..resources import SMALLER_FIT, need_memory
from ..settings import MANY_PORTS
from ..solve.samples import DC_MARGIN
from .decision import MET, PLATEAU
from .log import Entry
from .score import Score
from .task import IMMITTANCES, Candidate, Task

RETURNED = 0.7  # of the power sent in, on average: little loss
RECIPROCAL = 5.0  # tolerances of asymmetry, at most
MOST_HALF_TURNS = 40  # more are those of a line, which no few sections follow
AIM = 2.0  # tolerances: the relative error that the fit aims at
CLEAR_MISS = 1.5
MOST_STATES = 16  # for each port; a fuller try may not pass that
TANK_WORTH = 0.1  # of a state's worth, for a lossless one: a small error in a reactance moves a sharp peak far
NOISE_RANK = 3.0  # times the root of ports over rows: noise gives a matrix no singular value above so many residuals
CLEAN = 0.5  # tolerances; a fit whose residual is larger before enforcement is limited by the data


@frozen
class Try:
    worth: float  # the tolerances that a state must be worth
    guards: tuple[float, ...] = ()  # their distances from the band, in bandwidths
    whole: bool = False  # whether the resonances just above the band keep their full rank


TRIES = Try(1.0), Try(1.0, (0.3,)), Try(0.3, (0.2,), True)
RAIL_TRIES = TRIES[1:]  # without guard poles, half of all rails miss a weak transfer impedance at the top of the band


def is_hard_in_s(task: Task) -> bool:
    """Many ports that share their modes. Each line of a bus keeps to itself, and loses enough on the way."""
    ports = task.data.ports
    return ports >= MANY_PORTS and 4 * len(through_paths(task.aims.chosen.s)) < ports


def _applies(task: Task) -> bool:
    settings, s = task.settings, task.aims.chosen.s
    chosen = settings.method != "auto" or settings.order or settings.max_order or settings.states
    if chosen or not task.tuning.immittance or settings.passivity != "auto" or settings.gramian != "discrete":
        return False
    lossless = power(s).mean() * s.shape[1] > RETURNED and not task.aims.chosen.quality.amplifies
    return lossless and rms(s - s.mT) < RECIPROCAL * task.tol and task.data.half_turns <= MOST_HALF_TURNS and len(s) > 8


def _candidate(terms: list[Term], modes: Real, sign: int, task: Task) -> Candidate:
    data, name = task.data, IMMITTANCES[sign < 0]
    task.progress("converting to S")
    model = scattering([Term(term.section, modes @ term.left, term.right @ modes.T) for term in terms], sign)
    model = replace(model, poles=data.region.damped(model.poles)) if not model.stable else model
    model = model.scaled(1 - DC_MARGIN)  # a capacitor has a gain of exactly one at DC, which nothing could prove
    task.note(name, "passive", model, error := data.error(model))
    return Candidate(name, model, error, data, model, None, "sv", 0, MET if error <= task.tol else PLATEAU)


def _score(candidate: Candidate, task: Task) -> Score:
    error = excess(candidate.error / task.tol, misses_of(task.aims.figures(candidate.model)))
    return replace(task.score(candidate), error=error)


def _immittance(task: Task, sign: int) -> Immittance:
    chosen, data, live = task.aims.chosen, task.data, task.aims.chosen.f > 0
    noise = chosen.quality.uncertainty[live].mean((1, 2)) / (AIM * task.tol)
    at_dc = data.s[0].real if data.omega[0] == 0 else None
    found = Immittance.of(chosen.f[live] / chosen.f[-1], chosen.s[live], at_dc, noise, sign)
    return found.emphasised(task.aims.emphasis_at(found.omega))


def _tried(data: Immittance, sections: list[Section], worth: float, task: Task) -> tuple[Candidate | None, bool]:
    """A passive model if one comes close, and whether a fuller one could be closer."""
    ports, live, aim = task.data.ports, data.omega > 0, AIM * task.tol
    size = 24 * (ports * len(sections)) ** 2 + 100 * ports**3  # the normal equations, and the residues in S
    need_memory(size, f"{task.aims.chosen.source.file}: this fit", SMALLER_FIT)
    data = with_causal_weights(data, sections, aim)
    sections = significant(data, sections)
    cones = Cones(sections, normal_equations(data, sections, *np.triu_indices(ports)))
    least = max(worth * task.tol, NOISE_RANK * (free := cones.residual) * np.sqrt(ports / len(data.omega)))
    if not made_passive(cones, least, aim, task.budget, task.progress):
        return None, bool(cones.fixed) or free < CLEAN * task.tol  # a gentler cut may do
    least = TANK_WORTH * worth * task.tol
    terms = fewer_tanks(cones.terms(least / 3), data.omega[live], data.level[live], least)
    terms = damped(terms, data.omega[live], data.loss[live], least / 2)
    return _candidate(terms, data.modes, data.sign, task), free < CLEAN * task.tol


def _fitted(task: Task, sign: int) -> Candidate | str:
    """While an aim is missed, a fuller try follows if it may gain, and as much work is left as was used."""
    ports, best = task.data.ports, None
    if least_work(ports) > task.budget.left:
        return "it would take too long"
    task.progress("converting the data")
    data = _immittance(task, sign)
    for each in RAIL_TRIES if task.aims.chosen.quality.kind == "rail" else TRIES:
        task.progress("finding the resonances")
        poles = resonances(data, AIM * task.tol / 8 * each.worth)
        found, may_gain = _tried(data, sections_for(data, poles, np.array(each.guards), each.whole), each.worth, task)
        if found and (not best or found.model.states <= MOST_STATES * ports):
            best = min(filter(None, (best, found)), key=lambda candidate: _score(candidate, task))
        if not may_gain or task.budget.left < task.budget.used or (best and _score(best, task).met):
            break
    return best or "no passive one came close enough"


def as_impedance(best: Entry | None, task: Task, sign: int = 1) -> Candidate | str | None:
    """Only where the aims are missed so far. Where S is easy, a missed rms error shows that the data are at fault."""
    few = not is_hard_in_s(task)
    if best and (
        best.score.met or (few and (best.rms > task.tol or task.data.ports < 3 or best.score.error < CLEAR_MISS))
    ):
        return None
    if not task.aims.in_use or not _applies(task):
        return None
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _fitted(task.sharing(task.tuning.try_share) if few else task.patient(), sign)
    except (np.linalg.LinAlgError, FloatingPointError):
        return "it is too ill-conditioned"


def as_admittance(best: Entry | None, task: Task) -> Candidate | str | None:
    """For conductors with no path to the return, whose impedance hardly exists."""
    return None if task.aims.chosen.quality.kind == "rail" else as_impedance(best, task, -1)
