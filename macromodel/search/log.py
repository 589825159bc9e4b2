"""What was tried, as the report's gates would judge it."""

from dataclasses import replace
from typing import Any

from ..arrays import rms
from ..measures.measure import excess
from ..measures.uses import LOST, is_lost, misses_of
from ..records import frozen
from .score import Score, simulation_work
from .task import IMMITTANCES, Candidate, Task

FAR_OFF = 3.0  # times an aim


@frozen
class Entry:
    candidate: Candidate
    score: Score
    rms: float  # in the measure that --weight names, with its limit on any one entry
    misses: dict[str, float]  # of each aim in use
    lost: bool  # one of them is simply wrong
    plain_rms: float


class Log:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.entries: list[Entry] = []
        self.skipped: list[str] = []

    @property
    def best(self) -> Entry | None:
        return min(self.entries, key=lambda entry: entry.score, default=None)

    @property
    def lead(self) -> Entry | None:
        """What a fit in S goes on from. An immittance that is far off, as on noisy data, does not hold it back."""
        best = self.best
        if best and best.candidate.method in IMMITTANCES and max(best.misses.values(), default=0) > FAR_OFF:
            in_s = (entry for entry in self.entries if entry.candidate.method not in IMMITTANCES)
            return min(in_s, key=lambda entry: entry.score, default=None)
        return best

    def add(self, candidate: Candidate, unreduced: bool) -> None:
        """`unreduced` is for one that a reduction was asked of."""
        task, aims = self.task, self.task.aims
        response = task.data.response(candidate.model)
        error, own = task.data.measure.error(response), response[len(aims.dc.f) :]
        figures = aims.figures(candidate.model) if aims.in_use else []
        lost = {each.name: LOST / each.aim for each in figures if is_lost(each)}
        misses = misses_of(figures) | lost
        fails = bool(aims.settings.tol and error > aims.tol and not aims.settings.states)
        policy = task.policy.insistent() if fails else task.policy
        score = Score(excess(error / task.tol, misses), simulation_work(candidate.model), policy, fails + 2 * unreduced)
        self.entries.append(Entry(candidate, score, error, misses, bool(lost), rms(own - aims.chosen.s)))

    def account(self, best: Entry, winner: Candidate) -> dict[str, Any]:
        """What was tried and why `best` won, for the report. `winner` is that one as it is written."""
        settings, aims = self.task.settings, self.task.aims
        written = replace(
            best,
            candidate=winner,
            plain_rms=rms(self.task.data.response(winner.model)[len(aims.dc.f) :] - aims.chosen.s),
        )
        if "+" in winner.method and (settings.states or settings.reduce != "auto"):
            reason = "it is the reduction that was asked for"
        elif settings.order:
            reason = "it has the order that was asked for"
        elif best.score.met:
            reason = "it is the quickest to simulate of those that meet every aim"
        else:
            reason = "none met every aim, and it is the best trade of size for error"
        tried = [
            {
                "method": entry.candidate.method,
                "states": entry.candidate.model.states,
                "error": entry.candidate.error,
                "rms": entry.plain_rms,
                "missed": [name for name, miss in entry.misses.items() if miss > 1],
            }
            for entry in (written if each is best else each for each in self.entries)
        ]
        return {
            "winner": winner.method,
            "reason": reason,
            "stopped": winner.stopped,
            "weighted": self.task.aims.in_use and best.candidate.data.norm is not self.task.data.norm,
            "tried": tried,
            "skipped": self.skipped,
            "steps": self.task.steps,
        }
