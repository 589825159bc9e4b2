"""What a fit is about: the data, what is known of DC, and the aims with their weights."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Index, Real, concat, count, even_indices
from ..data.noise import noise_of
from ..data.pairs import through_paths
from ..data.quality import COARSE_PHASE_STEP
from ..data.selection import Selection
from ..dc.estimate import Dc
from ..errors import InputError
from ..measures.aim import JudgedData, Transmissions
from ..measures.coupling import long_channel_levels, mode_mix, own_level
from ..measures.judge import RMS, AimResult, Judge, combined_miss
from ..measures.measure import ErrorMeasure
from ..measures.norm import WeightedNorm
from ..measures.out_of_band import OutOfBandLimits
from ..measures.pulse import spectrum_envelope
from ..measures.weights import WEIGHTS, low_frequency_modes
from ..models.matrices import in_modes
from ..models.network import System
from ..records import frozen
from ..settings.parsers import band_weight
from ..settings.record import DEFAULT_TOL, Settings
from ..solve.samples import Samples

GAP_ROW_WEIGHT = 0.1  # the weight of a row that only fills the gap below the sweep
DC_UNCERTAINTY_FACTOR = 2.0  # to miss a DC that is not held by its uncertainty over this costs the whole tolerance
SCREENED_ROWS = 200  # a stage screens its models on so many rows,
SCREENED_PORT_ROWS = 5000  # or on fewer, so that rows times ports stay within this
WHOLLY_JUDGED_PORTS = 32  # beyond this even the report judges a share of the rows: twice as many
ABOVE_ALIASED = 300.0  # the weight of the rows below an aliased top, whose error would otherwise spill into them
ABOVE_NOISE = 1.25
LONG_CHANNEL = 100  # half turns of the busiest entry
SEPARATE_UNKNOWNS = 40_000  # entries × poles; beyond this all entries share one weight, which is far quicker
SIMILAR_WEIGHTS = 1.5  # they do so too where that asks, on average, less than so many times their own weights


def _transmissions(chosen: Selection, rows: Index | slice, pairs: tuple[tuple[int, int], ...]) -> Transmissions:
    mix, s, noise = None, chosen.s, chosen.quality.noise_by_entry
    if pairs:
        s = in_modes(s, mix := mode_mix(s.shape[1], pairs))
        noise = noise_of(chosen.f, s)
    long = chosen.quality.order >= LONG_CHANNEL
    least = long_channel_levels(s, len(pairs)) if long else np.zeros(s.shape[1:])
    return Transmissions(s[rows], noise[rows], own_level(s)[rows], least, mix, len(pairs))


def judge_of(chosen: Selection, settings: Settings) -> Judge:
    """The judge of any model of these data."""
    ports = chosen.ports
    quality = chosen.quality
    rows = np.flatnonzero(chosen.f > 0)
    if len(ports) > WHOLLY_JUDGED_PORTS and not settings.edge:
        rows = rows[even_indices(len(rows), 2 * SCREENED_PORT_ROWS // len(ports))]
    some = slice(len(chosen.f) - len(rows), None) if len(rows) == count(chosen.f > 0) else rows  # a slice is no copy
    target = JudgedData(
        chosen.f[some],
        chosen.s[some],
        quality.gain[some],
        quality.noise_by_entry[some],
        settings.tol or DEFAULT_TOL,
        settings.q,
        _transmissions(chosen, some, ()) if len(ports) > 1 else None,
        _transmissions(chosen, some, ports.pairs) if ports.pairs else None,
        None if chosen.load_reflections is None else chosen.load_reflections[some],
        ports.names,
        settings.edge,
    )
    return Judge(target, rows)


@frozen
class Assessment:
    """A model against all aims, on all rows."""

    rms: float  # in the measure that --weight names, with its limit on any one entry
    figures: list[AimResult]
    misses: dict[str, float]  # of the aims that steer this fit, the rms among them

    @property
    def excess(self) -> float:
        return combined_miss(self.misses)

    @property
    def missed(self) -> list[str]:
        return [key for key, miss in self.misses.items() if miss > 1]


@frozen
class FitProblem:
    """The data to fit, what is known of their DC, and the options. The judge and the weights follow from those."""

    chosen: Selection
    dc: Dc
    settings: Settings

    @property
    def tol(self) -> float:
        return self.settings.rms_tolerance

    @property
    def rms_aim(self) -> float:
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
    def aims_steer(self) -> bool:
        """Whether the aims steer the fit. Another --weight names the one error that does."""
        return self.settings.weight == "auto"

    @cached_property
    def judge(self) -> Judge:
        return judge_of(self.chosen, replace(self.settings, tol=self.tol)).with_fitted_aims_only()

    @cached_property
    def _screen(self) -> Judge:
        return self.judge.on_fewer_rows(int(np.clip(SCREENED_PORT_ROWS // len(self.chosen.ports), 40, SCREENED_ROWS)))

    @cached_property
    def out_of_band_limits(self) -> OutOfBandLimits:
        return OutOfBandLimits.of(self.chosen.f / self.chosen.f[-1], self.chosen.s, self.chosen.ports.pairs)

    def assess(self, model: System) -> Assessment:
        if model not in self._assessed:
            response = self.plain_samples.response(model)
            figures = self.judge.assess(response[len(self.dc.f) + self.judge.rows])
            rms = self.plain_samples.measure.error(response)
            misses = {RMS: rms / self.rms_aim} | {each.spec.key: each.miss for each in figures if self.aims_steer}
            self._assessed[model] = Assessment(rms, figures, misses)
        return self._assessed[model]

    @cached_property
    def _assessed(self) -> dict[System, Assessment]:
        return {}

    @cached_property
    def _emphasis(self) -> Real:
        """The weight of each row from --edge and --band. Where bands overlap, the last one counts."""
        f, found = self.chosen.f, np.ones(len(self.chosen.f))
        if edge := self.settings.edge:
            found = spectrum_envelope(f, edge)
        elif self.aims_steer and (aliased := self.chosen.quality.aliased_top).any():
            found[~aliased] = ABOVE_ALIASED
        for text in self.settings.band:
            low, high, weight = band_weight(text)
            if not (inside := (f >= low) & (f <= high)).any():
                raise InputError(self.chosen.source.file, f"--band {text} holds none of the rows that are fitted")
            found[inside] = weight * (found[inside] if edge else 1)
        return found / min(found.min(), 1) if self.settings.tol else found  # --tol holds for the whole band

    def emphasis_at(self, omega: Real) -> Real:
        return np.interp(omega, self.chosen.f / self.chosen.f[-1], self._emphasis)

    def _samples(self, norm: WeightedNorm) -> Samples:
        """The samples under this norm. The rows that DC adds go ahead of the file's."""
        f = self.chosen.f
        s = self.chosen.s
        added = len(self.dc.f)
        emphasis = self._emphasis
        weight = norm.weight * emphasis
        if added:
            first = weight[:, :1]
            guide = (
                first
                if self.dc.must_hold
                else np.minimum(DC_UNCERTAINTY_FACTOR * self.tol / self.dc.uncertainty, first) * np.sqrt(len(f))
            )
            weight = np.hstack([guide, np.repeat(GAP_ROW_WEIGHT * first, added - 1, 1), weight])
            f = concat(self.dc.f, f)
            s = np.concatenate([self.dc.s, s])
            emphasis = concat(np.ones(added), emphasis)
        measure = ErrorMeasure(
            s, replace(norm, weight=weight), added, emphasis if self.settings.band or self.settings.edge else None
        )
        data = Samples.of(f / f[-1], measure, self.tol, self.dc.held, self.settings.passivity != "off")
        quality = self.chosen.quality
        return replace(
            data,
            undersampled=quality.phase_step > COARSE_PHASE_STEP,
            active=quality.gain.max() > 1,
            half_turns=quality.order,
        )

    @cached_property
    def plain_samples(self) -> Samples:
        """The samples with no aim but their rms, under the weights that --weight names.

        For `auto` those are uniform.
        """
        return self._samples(WEIGHTS[self.settings.weight](self.chosen.f / self.chosen.f[-1], self.chosen.s))

    def _candidate_modes(self, s: Complex) -> list[Real]:
        """List the sets of modes in which the weights may be taken.

        First come those of DC, or of each line's two ends: an open mode may be poor in the data without touching the
        shorted ones. Then come the ports themselves, and their pairs.
        """
        ports = s.shape[1]
        pairs = self.chosen.ports.pairs
        through = through_paths(s)
        first = mode_mix(ports, through) if through and ports > 2 else low_frequency_modes(s)
        return [first, np.eye(ports), *([mode_mix(ports, pairs)] if pairs else [])]

    def _norm(self) -> WeightedNorm:
        modes = self._screen.modes_of_least_weight(self._candidate_modes(self.chosen.s))
        norm = self.judge.norm(modes, len(self.chosen.f))
        shared = np.sqrt(norm.squares.mean(0))[None]
        too_many = len(norm.weight) * self.chosen.quality.order > SEPARATE_UNKNOWNS
        return (
            WeightedNorm(shared) if too_many or np.log(shared / norm.weight).mean() < np.log(SIMILAR_WEIGHTS) else norm
        )

    def judged(self, data: Samples, tol: float) -> Samples:
        """The same samples, on which an error of `tol` means that each aim is met and the rms is within `tol`."""
        judges = tuple((each, each.rows + len(self.dc.f)) for each in dict.fromkeys([self._screen, self.judge]))
        return replace(data, measure=replace(data.measure, judges=judges, tol=tol))

    @cached_property
    def samples(self) -> Samples:
        """The samples that every stage fits: weighted for the aims, and judged by them."""
        return self.judged(self._samples(self._norm()), self.rms_aim) if self.aims_steer else self.plain_samples

    def keeping_accuracy_of(self, model: System, rms_slack: float, miss_slack: float) -> tuple[Samples, float]:
        """Make samples and a tolerance that ask for the aims which `model` meets, and little more miss in the rest."""
        reached, data = self.assess(model), self.samples
        tol = self.rms_aim if reached.rms <= self.rms_aim else rms_slack * reached.rms
        allowed = {key: miss_slack * miss for key, miss in reached.misses.items() if miss > 1}
        return replace(data, measure=replace(data.measure, tol=tol, allowed=allowed)), tol
