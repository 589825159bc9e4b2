"""Whether a model is reduced, and from which fit."""

from dataclasses import replace
from functools import cached_property

from ..certify.sweep import glance
from ..fitting import vector
from ..reduction.truncation import truncator
from .choice import Choice
from .decision import MET
from .degree import REDUCERS, reductions
from .history import modal_work, most_poles
from .order import Search
from .task import Candidate, Task

MOST_REDUCED = 800  # states; beyond this a reduction outlasts the fit
MOST_HARD = 300  # the same, short of the tolerance or with weights for each entry
NOISY_SLACK = 1.05  # short of the tolerance, a reduction may cost this much error
FINER = 3.0  # a reduction starts from a fit this much closer than the tolerance, if it is within reach:
FINER_STEPS, FINER_GROWTH = 2, 0.2  # so many steps, each of this share of poles,
FINER_GAIN = 0.8  # and each leaving this share of the error
ALIKE = 1.3  # where enforcement raised the error by less, the passive model reduces no better than the fit did
NEARLY_PASSIVE = 1.2  # a fit with more gain than this would hand that on to its reductions
SPENT = 0.8  # of the tolerance; where enforcement alone took this much, a quick try at a smaller model would fail


def _trading(task: Task, source: Candidate) -> Task:
    """Short of the tolerance, a reduction aims at about the error of its source."""
    settings = task.settings if source.error <= task.tol else replace(task.settings, tol=NOISY_SLACK * source.error)
    return replace(task, settings=settings, shrinking=True)


def _finer(task: Task, source: Candidate) -> Candidate:
    """What a fit leaves out has full rank, and a reduction would spend states on it (Drmač et al., §5.2)."""
    settings, fit, aim = task.settings, source.fit, task.tol / FINER
    if source.error > task.tol or source.method != "vf" or settings.order or settings.max_order:
        return source
    for _ in range(FINER_STEPS):
        more = 2 * max(1, round(FINER_GROWTH * len(fit.model.poles) / 2))
        if fit.residual <= aim or len(fit.model.poles) + more > most_poles(task.data):
            break
        if (larger := vector.grown(fit, more, aim)).residual > FINER_GAIN * fit.residual:
            break
        fit = larger
    if fit is source.fit:
        return source
    if glance(fit.model) <= NEARLY_PASSIVE:
        return Candidate(source.method, fit.model, fit.error, fit)
    return replace(task, quick=True).enforce(source.method, fit, FINER_GAIN * source.error) or source


def _asked_reduction(choice: Choice, name: str) -> None:
    task, source, states = choice.task, choice.winner, choice.task.settings.states
    if source.model.states <= (states or 1):
        choice.skipped.append(f"{name}: the fit is already that small")
        return
    keeps_poles = REDUCERS[name][0] is truncator  # then more of them would only share the residues out
    start = source if keeps_poles else _finer(task, source)
    if states:
        choice.forced = reductions(name, start, task).at_most(states)
    else:
        choice.forced = reductions(name, start, _trading(task, source)).smallest(source.model.states - 1)
    if choice.forced:
        choice.tried.append(choice.forced)
    else:
        choice.skipped.append(f"{name}: no smaller model that was tried kept the error; --states forces one")


def _automatic_reduction(task: Task, source: Candidate) -> Candidate | str:
    """A model that simulates faster, or why there is none."""
    pressed = FINER * source.fit.error < SPENT * task.tol < source.error <= task.tol
    task = replace(task, quick=not (pressed and task.data.norm.shared))
    most = MOST_REDUCED if source.error <= task.tol and task.data.norm.shared else MOST_HARD
    obstacles = {
        "--order fixes the size": task.settings.order,
        "the states are already one for each pole": source.model.b is not None
        or min(task.data.ports, source.model.states) <= 1,
        f"more than {most} states take long; --reduce bt tries anyway": source.model.states > most,
    }
    if obstacle := next((text for text, found in obstacles.items() if found), None):
        return obstacle
    most = int(source.model.states / modal_work(task.data.ports))
    return (
        reductions("bt", _finer(task, source), _trading(task, source)).smallest(most)
        or f"it would simulate faster with up to {most} states, and no such model kept the error"
    )


class Reduction:
    """The search's model, reduced where that is asked for or pays, and judged by `task`."""

    def __init__(self, search: Search, task: Task | None = None) -> None:
        self.search, self.task = search, task or search.task
        self.automatic = self.task.settings.reduce == "auto" and not self.task.settings.states
        self.name = self.task.settings.reduce if self.task.settings.reduce in REDUCERS else "bt"

    @cached_property
    def _of_draft(self) -> Candidate | str | None:
        draft = self.search.draft if self.automatic else None
        return _automatic_reduction(self.task, draft) if draft and glance(draft.model) <= NEARLY_PASSIVE else None

    @property
    def early(self) -> Choice | None:
        """Most fits reduce well as they are, and then only the reduced model has to be made passive."""
        return Choice(self.task, MET, [self._of_draft]) if isinstance(self._of_draft, Candidate) else None

    def late(self) -> Choice:
        """From the passive model."""
        source, settings, draft = self.search.passive, self.task.settings, self.search.draft
        choice = Choice(self.task, self.search.outcome[1], [source])
        if not self.automatic:
            if settings.states or settings.reduce != "none":
                _asked_reduction(choice, self.name)
            return choice
        alike = draft and source.model.states == draft.model.states and source.error < ALIKE * draft.error
        found = (alike and self._of_draft) or _automatic_reduction(self.task, source)
        if isinstance(found, Candidate):
            choice.tried.append(found)
        else:
            choice.skipped.append(f"bt: {found}")
        return choice
