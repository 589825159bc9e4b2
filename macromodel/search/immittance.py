"""The stage that fits a reciprocal network of little loss as an impedance, or else as an admittance."""

from dataclasses import replace

import numpy as np

from ..arrays import Real, power, rms
from ..certify.sweep import peaks
from ..data.pairs import through_paths
from ..fitting.immittance import Immittance, normal_equations, resonances, sections_for
from ..measures.uses import misses_of
from ..models.immittance import Term, scattering
from ..passivity.cones import Cones, least_work, passive_terms
from ..resources import SMALLER_FIT, need_memory
from ..solve.samples import DC_MARGIN
from .decision import MET, PLATEAU
from .log import Entry
from .task import Candidate, Task

RETURNED = 0.7  # of the power sent in, on average: little loss
RECIPROCAL = 5.0  # tolerances of asymmetry, at most
MOST_HALF_TURNS = 40  # more are those of a line, which no few sections follow
AIM = 2.0  # tolerances: the relative error that the fit aims at
CLEAR_MISS = 1.5
# Ever fuller tries: the tolerances that a state must be worth to stay, and the guard poles' distances.
TRIES = (0.5, (0.4,)), (0.5, (0.1, 1.0)), (0.2, (0.1, 1.0)), (0.1, (0.4,))


def is_hard_in_s(task: Task) -> bool:
    """Many ports that share their modes. Each line of a bus keeps to itself, and loses enough on the way."""
    ports = task.data.ports
    return ports >= task.tuning.many_ports and 4 * len(through_paths(task.aims.chosen.s)) < ports


def _applies(task: Task) -> bool:
    settings, s = task.settings, task.aims.chosen.s
    chosen = settings.method != "auto" or settings.order or settings.max_order or settings.states
    if chosen or not task.tuning.immittance or settings.passivity != "auto" or settings.gramian != "discrete":
        return False
    lossless = power(s).mean() * s.shape[1] > RETURNED and not task.aims.chosen.quality.amplifies
    return lossless and rms(s - s.mT) < RECIPROCAL * task.tol and task.data.half_turns <= MOST_HALF_TURNS and len(s) > 8


def _candidate(terms: list[Term], modes: Real, sign: int, task: Task) -> Candidate:
    data, name = task.data, "impedance" if sign > 0 else "admittance"
    task.progress("converting to S")
    model = scattering([Term(term.section, modes @ term.left, term.right @ modes.T) for term in terms], sign)
    model = replace(model, poles=data.region.damped(model.poles)) if not model.stable else model
    model = model.scaled(min(1, (1 - DC_MARGIN) / peaks(model)[1].max()))  # rounding may have left a trace of gain
    task.note(name, "passive", model, error := data.error(model))
    return Candidate(name, model, error, data, model, None, "sv", 0, MET if error <= task.tol else PLATEAU)


def _worst_miss(candidate: Candidate, task: Task) -> float:
    return max(misses_of(task.aims.figures(candidate.model)).values())


def _fitted(task: Task, sign: int) -> Candidate | str:
    """Where a try misses an aim, or its cut ranks spoil it, a fuller one follows if there is work left."""
    chosen, data, ports = task.aims.chosen, task.data, task.data.ports
    live, at_dc = chosen.f > 0, data.s[0].real if data.omega[0] == 0 else None
    noise = chosen.quality.uncertainty[live].mean((1, 2)) / (AIM * task.tol)
    if least_work(ports) > task.budget.left:
        return "it would take too long"
    task.progress("finding the resonances")
    immittance = Immittance.of(chosen.f[live] / chosen.f[-1], chosen.s[live], at_dc, noise, sign)
    immittance = replace(immittance, level=immittance.level / task.aims.emphasis_at(immittance.omega)[:, None])
    poles, found = resonances(immittance, AIM * task.tol / 4), list[Candidate]()
    tries: list[tuple[float, tuple[float, ...]]] = list(TRIES)
    while tries:
        (least, distances), before = tries.pop(0), task.budget.used
        count = len(sections := sections_for(immittance, poles, np.array(distances)))
        need_memory(16 * (ports * count) ** 2 + 50 * (12 * ports) ** 2, f"{chosen.source.file}: this fit", SMALLER_FIT)
        cones = Cones(sections, *normal_equations(immittance, sections))
        if terms := passive_terms(cones, least * task.tol, AIM * task.tol, task.budget, task.progress):
            found.append(_candidate(terms, immittance.modes, sign, task))
        may_gain = _worst_miss(found[-1], task) > 1 if terms else cones.uncut < task.tol
        room = task.budget.left / max(task.budget.used - before, 1)  # for so many more tries
        if not may_gain or (task.budget.left < 2 * task.budget.used if terms else room < 1.5):
            break
        tries = tries[-1:] if room < 3 else tries  # the last one is the surest to end passive
    return min(found, key=lambda each: _worst_miss(each, task)) if found else "no passive one came close enough"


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
