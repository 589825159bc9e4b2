"""What the points of a sweep cannot show: the response between them, in gaps, and where the steps are too coarse."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real, count, rms
from ..data.quality import COARSE_PHASE_STEP
from ..data.selection import Selection
from ..dc.first_step import FirstStep, first_step, stepped_over
from ..findings import Finding, Reason
from ..fitting.between_points import STRIDE, expected_profile, pole_pairs_per_point
from ..models.network import Network
from ..models.rational import Rational
from ..solve.samples import Samples
from ..wording import NAMED_BANDS, bands_text
from .outcome import POOR_RMS, UNUSABLE_RMS

COARSE = Reason("the steps of the sweep are too wide, so the phase is undersampled", "sweep more finely")
TOO_FEW = Reason("the response is sampled too coarsely to check the model", COARSE.remedy)
ALL_FOLDS = 250  # in a sweep of fewer points than this, every point is withheld in turn
FAR_MORE = 3.0  # an error between the points of this multiple of that at them gets a finding
GAP = 10.0  # a step is a gap in the sweep at this multiple of the steps on both sides
CHECKED = 0.25  # the points check a model that has fewer pairs of poles for each of them than this
EXACT = 0.1  # such a model has found the circuit if it follows coarse points within this share of the tolerance
LEAST_COARSE = 4  # fewer coarse points than this are a sharp resonance, which gets no finding


@dataclass(frozen=True, eq=False)
class Sampling:
    f: Real
    seen: Real  # the mean squared error of the entries, at each point
    expected: Real  # the same between the points
    coarse: Index  # a mask of the points that turn too far to check the model between them
    aliased: Index  # the same, where that is a delay which the sweep loses, and no sharp resonance
    gaps: Index  # a mask of the steps
    first_step: FirstStep

    @property
    def stepped_over(self) -> Index:
        return self.gaps | (self.first_step.is_serious & (np.arange(len(self.gaps)) == 0))

    @property
    def excess_between(self) -> Real:
        """The rms error to expect beside each point, on top of that at the point."""
        return np.sqrt(np.maximum(self.expected - self.seen, 0))

    @property
    def rms_between(self) -> float:
        return float(np.sqrt(self.expected.mean()))


def _gaps(f: Real) -> Index:
    """Mark the steps that are far wider than their neighbours. That from 0 Hz is judged by `first_step`."""
    steps = np.pad(np.diff(f), 1)
    return (steps[1:-1] > GAP * np.maximum(steps[:-2], steps[2:])) & (f[:-1] > 0) & (len(f) > 3)


def sampling_of(network: Network, chosen: Selection, response: Complex, tol: float, q: float) -> Sampling:
    model = network.system
    omega = chosen.f / network.origin.fmax
    entries = response[0].size
    data = Samples.unweighted(omega, chosen.s)
    profile = data.residual_and_profile(response)[1]
    expected = expected_profile(model, profile, data, tol, STRIDE if len(omega) < ALL_FOLDS else 1) / entries
    coarse = chosen.quality.coarse_points
    if coarse.any() and isinstance(model, Rational):
        close = np.sqrt(expected) < np.maximum(EXACT * tol, FAR_MORE * chosen.quality.noise_by_entry.min((1, 2)))
        coarse = coarse & ~(close & (pole_pairs_per_point(model, omega) < CHECKED))
    first = first_step(model, network.origin.fmax, chosen, q)
    aliased = coarse & (count(coarse[-2 * LEAST_COARSE :]) >= LEAST_COARSE)
    if chosen.quality.phase_step > COARSE_PHASE_STEP and np.sqrt(expected.mean()) > tol:
        aliased = coarse | ~coarse.any()
    return Sampling(chosen.f, profile / entries, expected, coarse, aliased, _gaps(chosen.f), first)


def sampling_findings(sampling: Sampling, tol: float, worst_entry: float) -> list[Finding]:
    """Warn of stretches that the sweep steps over, and of points that are too far apart to check the model.

    `worst_entry` is the rms error to expect between the points, in the entry where that is largest.
    """
    f, error = sampling.f, sampling.rms_between
    steps = np.flatnonzero(sampling.stepped_over)
    findings = [stepped_over(f[k], f[k + 1]) for k in steps[:NAMED_BANDS]]
    if worst_entry > UNUSABLE_RMS:
        where = bands_text(f, sampling.expected >= error**2, 1)
        text = f"expect {worst_entry:.2g} rms in one entry between the points {where}"
        return [*findings, TOO_FEW.finding("coarse", text, fatal=True)]
    if error > (most := FAR_MORE * max(rms(np.sqrt(sampling.seen)), tol)):
        text = f"expect {error:.1e} rms between the points, mostly {bands_text(f, sampling.expected > most**2, 1)}"
        return [*findings, TOO_FEW.finding("coarse", text, error > POOR_RMS)]
    if sampling.aliased.any():
        where = bands_text(f, sampling.aliased, 1)
        findings.append(COARSE.finding("coarse", f"nothing checks the model between the points {where}"))
    return findings
