"""What a fit is about: the data, what is known of DC, and the targets with their weights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Real, gain
from ..certify.stability import balanced
from ..data.saving import CALIBRATION_GAIN
from ..data.selection import Selection
from ..dc.estimate import Dc
from ..measures.judge import Judge
from ..measures.out_of_band import OutOfBandLimits
from ..measures.weights import WEIGHTS
from ..settings.record import Settings
from ..solve.samples import Samples
from .assessment import Targets
from .judging import LONG_CHANNEL, judge_of, screening
from .weights import emphasis, norm_for_targets, weighted_samples

ABOVE_NOISE = 1.25  # a fit aims at no less than this multiple of the noise, where that is near the tolerance
LOOP_SLACK = 1.02  # an amplifier's balanced gain may reach this multiple of the data's, if that is above one
TRUSTED = 0.3  # points that are weighted down below this do not steer the fit


@dataclass(frozen=True, eq=False)
class FitProblem:
    """The data to fit, what is known of their DC, and the options. The judge and the weights follow from those."""

    chosen: Selection
    dc: Dc
    settings: Settings
    trust: Real | None = None  # of each point, at most one, where some bands have proved impossible to fit

    @property
    def tol(self) -> float:
        return self.settings.rms_tolerance

    @property
    def rms_target(self) -> float:
        """The rms error to reach. It is raised a little where noise lies just at the default tolerance.

        A model could otherwise get under it only by following the noise.
        """
        noise = self.chosen.quality.noise
        if noise < ABOVE_NOISE * self.tol and not self.settings.tol:
            return max(self.tol, ABOVE_NOISE * noise)
        return self.tol

    @property
    def is_long_channel(self) -> bool:
        return self.chosen.quality.order >= LONG_CHANNEL

    @property
    def edge_periods(self) -> float:
        """The fastest edge that the model is for, in periods of the top frequency."""
        return self.settings.edge * self.chosen.f[-1] if self.settings.edge else 1.0

    @property
    def targets_steer(self) -> bool:
        """Whether the targets steer the fit. Another --weight names the one error that does."""
        return self.settings.weight == "auto"

    @cached_property
    def judge(self) -> Judge:
        return judge_of(self.chosen, replace(self.settings, tol=self.tol)).with_fitted_targets_only()

    @cached_property
    def out_of_band_limits(self) -> OutOfBandLimits:
        return OutOfBandLimits.of(self.chosen.f / self.chosen.f[-1], self.chosen.s, self.chosen.ports.pairs)

    @cached_property
    def most_loop_gain(self) -> float | None:
        """For an amplifier's model: the balanced gain that it must stay under at every frequency."""
        if self.settings.passivity != "off" or self.chosen.quality.gain.max() <= CALIBRATION_GAIN:
            return None
        own = float(gain(balanced(self.chosen.s)).max())
        return 1.0 if own < 1 else LOOP_SLACK * own

    @cached_property
    def steering_judge(self) -> Judge:
        """The judge on the points that are trusted."""
        if self.trust is None:
            return self.judge
        return self.judge.on_points(np.flatnonzero(self.trust[self.judge.points] >= TRUSTED))

    @cached_property
    def _stress(self) -> Real | None:
        asked = emphasis(self.chosen, self.settings)
        return asked if self.trust is None else self.trust * (1 if asked is None else asked)

    @cached_property
    def plain_samples(self) -> Samples:
        """The samples under the weights that --weight names. For `auto` those are uniform."""
        norm = WEIGHTS[self.settings.weight](self.chosen.f / self.chosen.f[-1], self.chosen.s)
        return weighted_samples(self.chosen, self.dc, self.settings, norm, self._stress)

    @cached_property
    def targets(self) -> Targets:
        """What every stage fits, and is judged by."""
        if not self.targets_steer:
            return Targets(self.plain_samples, self.rms_target)
        norm, judge = norm_for_targets(self.chosen, self.judge), self.steering_judge
        judges = tuple((each, each.points + len(self.dc.f)) for each in dict.fromkeys([screening(judge), judge]))
        return Targets(
            weighted_samples(self.chosen, self.dc, self.settings, norm, self._stress), self.rms_target, judges
        )
