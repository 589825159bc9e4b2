"""Whether data are fit to model. `inspect` prints this advice.

The IEEE 370 figures follow scikit-rf's IEEEP370_FD_QM, and are tested against it. That class loops in
Python over every entry and sample, and refuses one-ports.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import TINY, Complex, Index, Real, count, even_indices, rms
from ..models.conversions import STRONG, impedance, is_series
from ..models.trend import most_varying_entries
from ..settings.record import MANY_PORTS
from ..wording import hertz
from .noise import asymmetry, noise_of, white_noise
from .rounding import Rounding

AMPLIFIER_GAIN = 1.25  # 2 dB: more than a poor calibration explains
SLIGHT_GAIN = 1.001  # a gain below this is not worth a remark
COARSE_PHASE_STEP = np.pi / 2  # a sweep whose phase turns further from point to point is undersampled
LEAST_ALIASED = 6  # an aliased top of the band has at least this many undersampled points
RAIL_OHMS = 5.0  # every port of a power rail has an impedance below this
MOST_NOISE = 0.02  # roughness above this is taken for an undersampled delay, and not for noise
LOW_POINTS = 30  # DC can be extrapolated only if the phase is followed over this many of the lowest points
GRADES = {"causality": (20, 50, 80), "passivity": (80, 99, 99.9), "reciprocity": (80, 99, 99.9)}


def grade(name: str, percent: float) -> str:
    return ("poor", "inconclusive", "acceptable", "good")[sum(percent > edge for edge in GRADES[name])]


def _score(excess: Real) -> float:
    return 100 * max(1 - float(np.maximum(excess, 0).mean()) / 0.1, 0)


def _phase_step(h: Complex) -> float:
    """The typical phase step between samples, weighted towards the entries that move most."""
    step = np.diff(h)
    size = abs(pairs := step[:, 1:] * step[:, :-1].conj())
    moving = size > 0.05**2
    return float(abs(np.angle(pairs[moving])) @ size[moving] / max(size.sum(), TINY))


@dataclass(frozen=True, eq=False)
class Quality:
    f: Real
    s: Complex
    z0: Real
    gain: Real  # the largest singular value at each sample
    rounding: Rounding | None = None

    @cached_property
    def _varying_entries(self) -> Complex:
        return most_varying_entries(self.s)

    @property
    def amplifies(self) -> bool:
        """Whether the data have real gain. That shows at several frequencies, and a solver's glitch at one or two."""
        return count(self.gain > AMPLIFIER_GAIN) >= max(3, len(self.f) // 200)

    @property
    def can_show_dc(self) -> bool:
        """Whether DC can be extrapolated. That fails for an amplifier, and for most undersampled delays."""
        steps = self.f[0] / (self.f[1] - self.f[0])
        return not self.amplifies and (
            _phase_step(most_varying_entries(self.s[:LOW_POINTS])) <= COARSE_PHASE_STEP
            or abs(steps - round(steps)) < 0.01
        )

    @property
    def passivity(self) -> float:
        return _score(self.gain - 1.00001)

    @property
    def reciprocity(self) -> float:
        ports = self.s.shape[1]
        return _score(abs(self.s - self.s.mT).sum((1, 2)) / max(ports * (ports - 1), 1) - 1e-6)

    @cached_property
    def causality(self) -> float:
        """The share of clockwise turning, for the worst entry."""
        step = np.diff(self.s, axis=0)
        turn = (step[1:].conj() * step[:-1]).imag
        total = abs(turn).sum(0)
        return 100 * float(np.where(total > 0, np.maximum(turn, 0).sum(0) / np.maximum(total, TINY), 1).min())

    @cached_property
    def _white_noise(self) -> Real:
        return white_noise(self.f, self.s)

    @cached_property
    def noise(self) -> float:
        """The rms of the white noise over all entries, at a typical point."""
        return float(np.sqrt(np.median((self._white_noise**2).mean((1, 2)))))

    @cached_property
    def noise_by_entry(self) -> Real:
        """The noise as (points, ports, ports), with the asymmetry and the rounding of the file's digits."""
        noise = noise_of(self.f, self.s, self._white_noise)
        return np.maximum(noise, self.rounding.error(self.s)) if self.rounding else noise

    @cached_property
    def phase_step(self) -> float:
        return _phase_step(self._varying_entries)

    @cached_property
    def coarse_points(self) -> Index:
        """Mark the points where an entry takes two large steps, and turns by more than a right angle between them."""
        h = self._varying_entries
        step = np.diff(h)
        least = np.maximum(0.05 * abs(h).max(1, keepdims=True), 10 * min(self.noise, MOST_NOISE))
        large = np.minimum(abs(step[:, 1:]), abs(step[:, :-1])) > least
        return np.pad((large & ((step[:, 1:] * step[:, :-1].conj()).real < 0)).any(0), 1)[: len(self.f)]

    @cached_property
    def aliased_top(self) -> Index:
        """The coarse points at the top of a sweep whose steps widen until they lose the phase of a delay."""
        coarse, points = self.coarse_points, np.arange(len(self.f))
        above = coarse[::-1].cumsum()[::-1]
        starts = points[coarse & (above >= LEAST_ALIASED) & (2 * above > len(points) - points)]
        if not len(starts) or 2 * starts[0] <= len(points):
            return points < 0
        passed = abs(self.s[starts[0] :, ~np.eye(self.s.shape[1], dtype=bool)])
        steady = passed.min(0) > np.maximum(passed.max(0) / 2, STRONG)  # resonances rise and fall
        return (points >= starts[0]) & steady.any()

    @cached_property
    def order(self) -> int:
        """A rough pole count: one for each half turn of the busiest entry's curve."""
        step = np.diff(self._varying_entries.T[even_indices(len(self.f), 2000)], axis=0)
        clear = np.minimum(abs(step[1:]), abs(step[:-1])) > 5 * min(self.noise, 1e-3) + 1e-6
        turning = (abs(np.angle(step[1:] * step[:-1].conj())) * clear).sum(0).max() if len(step) > 1 else 0
        return int(np.ceil(turning / np.pi)) + 2

    @cached_property
    def kind(self) -> str | None:
        """'series' for a two-terminal part, 'rail' where every port looks into a low impedance.

        Many ports are there for capacitors that are not mounted yet. So for them it is the characteristic impedance,
        between the open and the shorted one, which is low on bare planes too.
        """
        some = self.s[self.f > 0][even_indices(count(self.f > 0), 25)]
        if not len(some):
            return None
        if self.z0[0] == self.z0[-1] and is_series(some):
            return "series"
        size = abs(impedance(some, False))
        if len(self.z0) >= MANY_PORTS:
            size = np.sqrt(size / (abs(impedance(-some, False)) + TINY))
        return "rail" if np.median(size * self.z0, 0).max() < RAIL_OHMS else None

    @cached_property
    def uncertainty(self) -> Real:
        """The noise, or the error of calibration that a point shows by asymmetry or gain where that is more."""
        calibration_error = asymmetry(self.s).max((1, 2))
        if not self.amplifies:
            calibration_error = np.maximum(calibration_error, self.gain - 1)
        return np.maximum(self.noise_by_entry, calibration_error[:, None, None])

    @property
    def gain_text(self) -> str:
        digits = int(np.clip(2 - np.log10(abs(self.gain.max() - 1) + TINY), 4, 9))
        return f"a gain of {self.gain.max():.{digits}g} at {hertz(self.f[self.gain.argmax()])}"

    def advice(self, tol: float) -> dict[str, str]:
        """Give plain advice, by topic, on whatever keeps these data from a passive fit within `tol`."""
        top, advice = self.gain_text, {}
        if self.amplifies:
            advice["active"] = f"the data are active, with {top}; no passive model fits them, so use --passivity off"
        elif self.gain.max() > AMPLIFIER_GAIN:
            advice["active"] = f"a few points have far more gain than a calibration explains, with {top}; remove them"
        elif self.gain.max() > SLIGHT_GAIN:
            advice["active"] = (
                f"the data are slightly active, with {top}; "
                "a passive model must differ there, so check the calibration or de-embedding"
            )
        if self.phase_step > COARSE_PHASE_STEP:
            advice["undersampled"] = (
                f"the phase is undersampled, turning about {np.degrees(self.phase_step):.0f} degrees a step; "
                "sweep more finely"
            )
        elif self.noise > tol / 2:
            advice["noise"] = (
                f"the data are noisy or rough, at about {self.noise:.1e} rms; "
                "a fit stops near that floor, so average more or raise --tol"
            )
        if self.causality <= GRADES["causality"][0] and rms(np.diff(self.s, axis=0)) > 10 * self.noise:
            advice["non-causal"] = (
                f"an entry turns anticlockwise (IEEE 370 causality {self.causality:.0f} %), "
                "which suggests that the data are not causal; check the de-embedding and the material model"
            )
        return advice
