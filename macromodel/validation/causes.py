"""Why a model misses. A cause in the data is named only where it was shown."""

from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, by_entry, rms, winding
from ..data.dielectric import non_causal_tangent
from ..data.quality import COARSE_TURN
from ..data.selection import Selection
from ..measures.judge import Figure, Judge
from ..records import frozen
from ..search.policy import Policy
from ..settings import DEFAULT_TOL, Settings, flag

Reason = tuple[str, str]  # a cause, and its remedy
NARROWER = "fit only the band that is needed, with --fmin and --fmax"
COARSE: Reason = "the sweep is too coarse to follow the phase", "sweep more finely"
OTHER_DATA: Reason = "the model was made from other data, or missed this when it was fitted", "fit these data"


@frozen
class Causes:
    chosen: Selection
    settings: Settings
    judge: Judge
    response: Complex
    unenforced: Complex

    @cached_property
    def _before(self) -> dict[str, float]:
        return {each.spec.key: each.miss for each in self.judge.assess(self.unenforced[self.judge.rows])}

    def _of_data(self, error: float, spoilt: bool, active: bool, rows: Index) -> Reason | None:
        """`error` is the fit's own rms, and `spoilt` says that enforcement made the miss at these `rows`."""
        quality, gap = self.chosen.quality, by_entry(self.unenforced - self.chosen.s)
        if faults := [each for each in self.chosen.source.findings if each.serious]:
            return faults[0].cause, faults[0].remedy
        if quality.amplifies and self.settings.passivity != "off":
            return f"the data are active, with {quality.top}", "use --passivity off"
        if quality.turn > COARSE_TURN and 3 * quality.coarse_rows[rows].sum() > rows.sum():
            return COARSE
        if active and self.settings.passivity != "off":
            remedy = "check the calibration or de-embedding; --passivity off follows them, for AC analysis only"
            return f"the data are active, with {quality.top}, and a passive model must differ", remedy
        at_floor = not spoilt and error > max(3 * quality.noise, self.judge.target.tol, DEFAULT_TOL)
        if at_floor and winding(gap[:: 1 + len(gap) // 64]) < Policy.non_causal_winding:
            cause = "what no stable poles follow turns anticlockwise, so the data are partly non-causal"
            return cause, f"check the de-embedding and the material model, or {NARROWER}"
        return None

    @cached_property
    def _of_dielectric(self) -> Reason | None:
        chosen = self.chosen
        if not (tangent := non_causal_tangent(chosen.f, chosen.s, chosen.quality.uncertainty)):
            return None
        cause = f"the planes keep their capacitance at a loss tangent of {tangent:.2g}, so the data are non-causal"
        return cause, "extract them with a causal dielectric, such as Djordjevic and Sarkar's"

    def _of_options(self, in_use: bool) -> Reason | None:
        settings = self.settings
        if limits := [flag(name) for name in ("order", "max_order", "states") if getattr(settings, name)]:
            return f"{limits[0]} limits the model's size", "raise it, or leave it out"
        if in_use and settings.weight != "auto":
            return f"--weight {settings.weight} does not aim at that", "--weight auto does"
        return None

    def _ours(self, spoilt: bool) -> Reason:
        fewer = ", or fewer --ports" * (len(self.chosen.ports) > 2)
        if spoilt:
            cause = "the fit came closer, but this program could not keep that while enforcing passivity"
            return cause, f"{NARROWER}{fewer}; for AC analysis only, --passivity off"
        return "this program found no closer model of a size that pays", NARROWER + fewer

    def of_rms(self, least: float) -> Reason:
        """`least` is the data's distance from passivity."""
        noise, error, before = (
            self.chosen.quality.noise,
            *(rms(s - self.chosen.s) for s in (self.response, self.unenforced)),
        )
        spoilt = error > 2 * before
        if found := self._of_options(False) or self._of_data(before, spoilt, least > error / 10, self.chosen.f >= 0):
            return found
        if noise > error / 2:
            return f"the data are noisy or rough, at about {noise:.1e} rms", "average more, or raise --tol"
        return self._ours(spoilt)

    def of_aim(self, figure: Figure) -> Reason:
        """Noise has been allowed for."""
        off = figure.curve.f[figure.curve.error > figure.curve.allowed]
        rows, spoilt = np.isin(self.chosen.f, off), self._before[figure.spec.key] < max(1, figure.miss / 2)
        excess = self.chosen.quality.gain[rows].max(initial=0) - 1
        active = bool(excess > (1e-6 if spoilt else rms((self.response - self.chosen.s)[rows | ~rows.any()]) / 2))
        error = rms(self.unenforced - self.chosen.s)
        found = self._of_options(True) or self._of_data(error, spoilt, active, rows)
        return found or self._of_dielectric or self._ours(spoilt)
