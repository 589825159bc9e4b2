"""Why a model misses. The data are blamed only where that was shown, and one defect gets one cause."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Index, abs_squared, by_entry, clip_singular_values, clockwise_turning, count, rms
from ..data.dielectric import non_causal_tangent
from ..data.selection import Selection
from ..findings import Blame, Finding, Reason
from ..measures.judge import RMS, TargetResult
from ..measures.target import SIGMAS
from ..models.network import System
from ..search.choice import Choice
from ..search.context import Candidate, SearchContext
from ..search.policy import DELAY_WINDING, Policy
from ..search.reasons import Stopped
from ..settings.parsers import flag
from ..settings.record import Settings
from ..wording import bands_text, percent
from .outcome import POOR_RMS
from .sampling import COARSE

OTHER_DATA = Reason("the model was made from other data, or missed this when it was fitted", "fit these data")
KEEP_TO_VERDICT = "use the model only where it holds"
ACTIVE_SHARE = 1 / 3  # the data's gain is blamed if removing it explains this share of the error
NOISE_SHARE = 2 / 3  # and their noise if it explains this share
WHITE = 0.3  # a residual is noise if its correlation from one point to the next is below this
LOWEST_POINTS = 3  # an extrapolated DC is blamed if only this many of the lowest points miss
LEAST_ACTIVE = 3  # gain at fewer points than this is a glitch
DEGRADED = 2.0  # enforcement is blamed if it raised the error by this factor
CLOSER = 0.5  # the program is blamed if the closest passive model has less than this share of the miss


@dataclass(frozen=True, eq=False)
class Causes:
    settings: Settings
    context: SearchContext
    choice: Choice

    @property
    def winner(self) -> Candidate:
        return self.choice.winner

    @property
    def _chosen(self) -> Selection:
        return self.context.problem.chosen

    def _gap(self, model: System) -> Complex:
        """The data less the model, at the file's points."""
        return self._chosen.s - self.context.data.response(model)[len(self.context.problem.dc.f) :]

    def _weighted(self, gap: Complex) -> Complex:
        """Weight a residual as the targets do, and return it as (entries, points)."""
        norm = self.context.data.norm
        return norm.entries(gap) * norm.weight[:, len(self.context.problem.dc.f) :]

    @property
    def _closest(self) -> System | None:
        return self.choice.closest

    @cached_property
    def _least_gap(self) -> Complex:
        """The residual of the best passive model that is known."""
        return self._gap(self._closest or self.winner.model)

    @cached_property
    def _worst_points(self) -> Index:
        squares = abs_squared(self._weighted(self._least_gap)).sum(0)
        return squares >= squares.mean()

    def _floor(self) -> str:
        if self._closest is None:
            return ""
        figures = (each for each in self.context.standard.assess(self._closest).figures if each.spec.key == "any_load")
        return "".join(f"; even the closest passive model is {percent(each.error)} off" for each in figures)

    def _noisy(self) -> Reason:
        cause = f"the data are noisy, at about {max(self._chosen.quality.noise, rms(self._least_gap) / 2):.1e} rms"
        return Reason(cause, "average more")

    def _is_white(self) -> bool:
        residual = self._weighted(self._least_gap)
        return bool(abs(np.vdot(residual[:, 1:], residual[:, :-1])) < WHITE * abs_squared(residual).sum())

    @cached_property
    def _active(self) -> Reason | None:
        chosen, excess = self._chosen, np.zeros_like(self._chosen.s)
        if self.settings.passivity == "off" or not (points := chosen.quality.gain > 1).any():
            return None
        excess[points] = chosen.s[points] - clip_singular_values(chosen.s[points], 1)
        if rms(self._weighted(excess)) < ACTIVE_SHARE * rms(self._weighted(self._least_gap)):
            return None
        cause = f"the data are active {bands_text(chosen.f, points, 1)}, with {chosen.quality.gain_text}{self._floor()}"
        return Reason(cause, "check the calibration or de-embedding")

    def _not_causal(self) -> Reason | None:
        """Blame the data if no stable poles can follow them.

        More poles could follow a residual that turns clockwise, unless the search has seen larger fits fail to.
        """
        chosen, every = self._chosen, 1 + self._chosen.s[0].size // 64
        if tangent := non_causal_tangent(chosen.f, chosen.s, chosen.quality.uncertainty):
            cause = f"the planes keep their capacitance at a loss tangent of {tangent:.2g}, which is not causal"
            return Reason(cause, "extract them with a causal dielectric, such as Djordjevic and Sarkar's")
        if self._closest is not None:
            turning = clockwise_turning(self._weighted(self._least_gap)[::every])
            shown = turning < DELAY_WINDING or self.winner.stopped is Stopped.NON_CAUSAL
        else:
            left = self._gap(self.winner.unenforced)
            shown = (
                clockwise_turning(by_entry(left)[::every]) < Policy.non_causal_winding
                and rms(left) > self.context.problem.tol
            )
        cause = f"the data are not causal {bands_text(chosen.f, self._worst_points, 1)}{self._floor()}"
        return Reason(cause, "check the de-embedding and the material model") if shown else None

    def _program_limit(self) -> Reason:
        fitted, final = (rms(self._weighted(self._gap(each))) for each in (self.winner.unenforced, self.winner.model))
        cause = "more poles gained too little for their cost"
        if self.winner.some_fit_met or final > DEGRADED * fitted + TINY:
            cause = "the fit was closer before passivity was enforced"
        elif self.winner.stopped in (Stopped.LIMIT, Stopped.CAP):
            cause = "the fit needs more poles"
        if self.choice.capped:
            cause += f", and the search reached its limit of work at {self.choice.capped}"
        return Reason(cause, KEEP_TO_VERDICT, Blame.PROGRAM)

    @cached_property
    def _of_file_or_options(self) -> Reason | None:
        chosen = self._chosen
        settings = self.settings
        winner = self.winner
        if faults := [each for each in chosen.faults if each.serious]:
            return Reason(faults[0].cause, faults[0].remedy)
        if chosen.quality.amplifies and settings.passivity != "off":
            cause = f"the data are active, with {chosen.quality.gain_text}"
            return Reason(cause, "use --passivity off for an amplifier", options=("--passivity", "off"))
        limited = winner.stopped in (Stopped.FIXED, Stopped.LIMIT) or settings.states
        limits = [flag(name) for name in ("order", "max_order", "states") if getattr(settings, name)]
        if limited and limits and not self._is_white():
            return Reason(f"{limits[0]} limits the model's size", "raise it, or leave it out", Blame.OPTIONS)
        return None

    @cached_property
    def _of_residual(self) -> Reason:
        quality = self._chosen.quality
        worst_are_coarse = 3 * quality.coarse_points[self._worst_points].sum() > self._worst_points.sum()
        aliased = rms(self._least_gap * quality.aliased_top[:, None, None])
        if worst_are_coarse or aliased > max(NOISE_SHARE * rms(self._least_gap), self.context.tol):
            return COARSE
        if self._is_white() and quality.noise > NOISE_SHARE / 2 * rms(self._least_gap):
            return self._noisy()
        return self._active or self._not_causal() or self._program_limit()

    def _unless_closest_meets(self, key: str) -> Reason:
        if self._closest is not None and not self.choice.gave_up_a_band:
            reached, least = (
                self.context.standard.assess(each).misses[key] for each in (self.winner.model, self._closest)
            )
            if least < CLOSER * reached:
                cause = (
                    f"a passive model of {self._closest.states} states is closer in this, but no better on the whole"
                )
                return Reason(cause, KEEP_TO_VERDICT, Blame.PROGRAM)
        return self._of_residual

    @property
    def blames_gain(self) -> bool:
        """Whether the data's gain is the cause that a miss is given."""
        return self._chosen.quality.amplifies or self._of_residual is self._active

    def gain_findings(self) -> list[Finding]:
        """Tell of gain in the data that is beyond their noise. It excuses an error, and so must not pass in silence."""
        quality = self._chosen.quality
        noise = SIGMAS * np.sqrt((quality.noise_by_entry**2).sum((1, 2)))
        if self.settings.passivity == "off" or count(clear := quality.gain - 1 > POOR_RMS + noise) < LEAST_ACTIVE:
            return []
        cause = f"the data are active {bands_text(self._chosen.f, clear, 1)}, with {quality.gain_text}"
        reason = (
            self._of_file_or_options if quality.amplifies else Reason(cause, "check the calibration or de-embedding")
        )
        assert reason
        return [reason.finding("passivity", "a passive model must differ from the data", quality.amplifies)]

    def of_rms(self) -> Reason:
        if self._of_file_or_options:
            return self._of_file_or_options
        if self._chosen.quality.noise > NOISE_SHARE * rms(self._gap(self.winner.model)):
            return self._noisy()
        return self._unless_closest_meets(RMS)

    def of_target(self, figure: TargetResult) -> Reason:
        """Find the cause of one missed target."""
        if self._of_file_or_options:
            return self._of_file_or_options
        if self.settings.weight != "auto":
            return Reason(f"--weight {self.settings.weight} does not aim at that", "leave it out", Blame.OPTIONS)
        reason = self._unless_closest_meets(figure.spec.key)
        curve = figure.curve
        missed_points = np.isin(self._chosen.f, curve.f[curve.error >= np.minimum(curve.allowed, curve.error.max())])
        dc = self.context.problem.dc
        if dc.source == "extrapolated" and dc.must_hold and not missed_points[LOWEST_POINTS:].any():
            cause = "the DC value that this program extrapolated is at odds with the lowest points"
            return Reason(cause, "state it with --dc, if you know it", Blame.PROGRAM)
        elsewhere = np.mean(self._chosen.quality.gain[missed_points] > 1) < ACTIVE_SHARE
        # Only the closest passive model shows that a gain in one band forces an error in another.
        return self._program_limit() if reason is self._active and self._closest is None and elsewhere else reason
