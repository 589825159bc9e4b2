"""Where a model holds: the report's `usable`, and the sentence that leads the summary and the page."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from ..arrays import TINY, Complex, Index, Real, concat, gain, true_runs
from ..measures.aim import SIGMAS, JudgedData
from ..measures.any_load import AnyLoad
from ..measures.judge import Judge
from ..models.network import Network
from ..records import frozen
from ..wording import comma_list, hertz, percent, seconds
from .document import Report
from .gates import UNUSABLE_RMS
from .sampling import Sampling

LIMIT = 0.1  # of the error under any load, where a model is said to hold
LEAST_SHARE = 0.02  # of the rows: a shorter stretch that holds between two that do not is not claimed
OFF_SHARE = 0.25  # of the rows of a stretch that does not hold, for it to be called off
CURVED = 0.01  # in S: where the model strays further from the chord between two rows, it is judged between them too
HIGHEST_Q = 1000.0
NAMED_BANDS = 3


class Status(IntEnum):
    HOLDS = 0
    UNRESOLVED = 1
    OFF = 2


@frozen
class UsableBands:
    f: Real
    status: Index  # of each step from one row to the next
    q: float | None  # up to which the steps that hold stay within the limit

    @classmethod
    def of_all(cls, members: Sequence["UsableBands"]) -> "UsableBands":
        """Combine the bands of several models on the same rows into what holds for every one."""
        status = np.max([each.status for each in members], 0)
        holds = (status == Status.HOLDS).any()
        return cls(members[0].f, status, min(each.q or math.inf for each in members) if holds else None)

    def above(self, low: float) -> "UsableBands":
        first = int(self.f.searchsorted(low))
        status = self.status[first:]
        return UsableBands(self.f[first:], status, self.q if (status == Status.HOLDS).any() else None)

    def up_to(self, top: float) -> "UsableBands":
        """Extend the bands to `top`. Above the band that was fitted, the model is off."""
        return self if top <= self.f[-1] else UsableBands(concat(self.f, top), concat(self.status, Status.OFF), self.q)

    def listed(self) -> list[dict[str, Any]]:
        spans = sorted((*span, each) for each in Status for span in true_runs(self.status == each))
        last = len(self.f) - 1
        return [
            {"fmin": float(self.f[start]), "fmax": float(self.f[min(stop, last)]), "status": each.name.lower()}
            for start, stop, each in spans
        ]

    def where(self, status: Status) -> str:
        spans = true_runs(self.status == status)
        longest = sorted(sorted(spans, key=lambda span: span[0] - span[1])[:NAMED_BANDS])
        words = [
            f"from {hertz(self.f[start], 4)} to {hertz(self.f[min(stop, len(self.f) - 1)], 4)}"
            for start, stop in longest
        ]
        if others := len(spans) - len(longest):
            words.append(f"in {others} more band{'s' if others > 1 else ''}")
        return comma_list(words)

    @property
    def good_for(self) -> str:
        if self.q is None:
            return "it serves between matched loads at best"
        return f"it still holds within {percent(LIMIT)} {self.where(Status.HOLDS)}"


def _error_between(network: Network, target: JudgedData, response: Complex, growth: Real) -> Real:
    """The error that the residual of each row would make halfway to the next, where the model may lose far less."""
    f = (target.f[1:] + target.f[:-1]) / 2
    found = np.zeros(len(target.f))
    halfway = network.response(f)
    if len(steps := np.flatnonzero(abs(2 * halfway - response[1:] - response[:-1]).max((1, 2)) > 2 * CURVED)):
        s = halfway[steps]
        check = AnyLoad(JudgedData(f[steps], s, gain(s), target.noise[steps], target.tol, target.q), LIMIT)
        found[steps] = check.by_row(s + ((response - target.s) * growth[:, None, None])[steps])
    return found


def _without_short_stretches(status: Index) -> Index:
    """Widen each step that does not hold by its neighbours, and merge short stretches into those around them."""
    failing = np.convolve(status > Status.HOLDS, np.ones(3), "full")[1:-1] > 0
    for start, stop in true_runs(~failing):
        failing[start:stop] = stop - start < max(LEAST_SHARE * len(status), 3) and failing.any()
    found = np.full(len(status), Status.HOLDS)
    for start, stop in true_runs(failing):
        own = status[start:stop]
        is_off = (own == Status.OFF).sum() > OFF_SHARE * (own > Status.HOLDS).sum()
        found[start:stop] = Status.OFF if is_off else Status.UNRESOLVED
    return found


def bands_of(network: Network, judge: Judge, response: Complex, sampling: Sampling) -> UsableBands:
    """Find where the model holds, is off, or cannot be checked.

    `response` is the model's at all rows. A row that the judge leaves out takes the figures of the next one.
    """
    f, rows = sampling.f, judge.rows
    if not len(rows):
        return UsableBands(f, np.full(1, Status.UNRESOLVED), None)
    check = AnyLoad(judge.target, LIMIT)
    growth = np.sqrt(sampling.expected / (sampling.seen + TINY)).clip(1)[rows]
    with np.errstate(all="ignore"):
        error, noise = check.by_row(response[rows]), check.of_noise()
        unseen = np.maximum(growth * error, _error_between(network, judge.target, response[rows], growth))
    status = np.where((unseen <= LIMIT) & (noise <= LIMIT), Status.HOLDS, Status.UNRESOLVED)
    status[error > np.maximum(LIMIT, SIGMAS * noise)] = Status.OFF
    nearest = np.minimum(rows.searchsorted(np.arange(len(f))), len(rows) - 1)
    status = np.maximum(status[nearest], sampling.coarse)
    unseen = np.maximum(unseen, noise)[nearest]
    if len(f) > 1:
        status, unseen = (np.maximum(each[1:], each[:-1]) for each in (status, unseen))
        status = np.maximum(_without_short_stretches(status), sampling.gaps)
    if not (holds := status == Status.HOLDS).any():
        return UsableBands(f, status, None)
    # The error grows at most in proportion to Q.
    q = min(judge.target.q * LIMIT / (unseen[holds].max() + TINY), max(HIGHEST_Q, judge.target.q))
    digit = 10.0 ** (math.floor(math.log10(q)) - 1)
    return UsableBands(f, status, max(q // digit * digit, judge.target.q))


def _loads_clause(bands: UsableBands, rms: float) -> str:
    rest = {Status.OFF: "it is further off", Status.UNRESOLVED: "the data cannot show it"}
    if bands.q is None:
        off = (bands.status == Status.OFF).any()
        why = (
            f"under others it is over {percent(LIMIT)} off" if off else "the data cannot show how it does under others"
        )
        return f"The model serves only between matched loads, where it is {rms:.1e} off in rms; {why}"
    holds = f"the model holds within {percent(LIMIT)} {bands.where(Status.HOLDS)}"
    others = [f"{words} {bands.where(status)}" for status, words in rest.items() if (bands.status == status).any()]
    return "; ".join([f"Under passive loads with a Q of up to {bands.q:g}, {holds}", *others])


def _dc_clause(report: Report) -> list[str]:
    sources = [member["dc"] for member in report["members"]] if "members" in report else [report["dc"]["source"]]
    if "free" in sources or any(each["kind"] == "dc" for each in report["findings"]):
        return ["do not rely on it at DC"]
    return ["DC is extrapolated" if "extrapolated" in sources else "it holds at DC"]


def _step_clause(report: Report) -> list[str]:
    if not (steps := report.get("model", {}).get("max_steps")):
        return []
    return [f"edges of {seconds(steps[0]['edge'])} need a time step of at most {seconds(steps[0]['max_step'])}"]


def _edge_sentence(report: Report) -> str:
    if "pulse" not in report["error"]:
        return ""
    edge = seconds(report["settings"]["edge"])
    error = percent(report["error"]["pulse"])
    crosstalk = report["error"].get("crosstalk_pulse") if report["input"]["ports"] > 2 else None
    own = f", and each crosstalk within {percent(crosstalk)} of its own" if crosstalk else ""
    return f"With edges of {edge}, a pulse is within {error} of its peak{own}. "


def usable(bands: UsableBands, report: Report, rms: float, passive: bool) -> dict[str, Any]:
    """Build the report's `usable`.

    `report` holds all findings. `passive` is false for a model that should be, and is not.
    """
    whole = (bands.status == Status.HOLDS).all() and all(each["severity"] != "serious" for each in report["findings"])
    status = "good" if whole else "limited"
    text = (
        _edge_sentence(report)
        + "; ".join([_loads_clause(bands, rms), *_dc_clause(report), *_step_clause(report)])
        + "."
    )
    if not rms <= UNUSABLE_RMS:
        status = "unusable"
        text = f"Do not use the model: it is {rms:.2g} off in rms even between matched loads."
    elif not passive:
        status = "unusable"
        text = "Do not use the model: it is not passive."
    elif serious := [each for each in report["findings"] if each["severity"] == "serious" and each["kind"] == "file"]:
        text = f"The file may be faulty, since {serious[0]['text']}. Against it as read: {text[0].lower()}{text[1:]}"
    return {"status": status, "text": text, "q": bands.q, "bands": bands.listed()}
