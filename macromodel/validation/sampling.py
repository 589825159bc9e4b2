"""What the rows of a sweep cannot show: the response between them, in gaps, and where the steps are too coarse."""

import numpy as np

from ..arrays import Complex, Index, Real, count, rms
from ..data.quality import COARSE_PHASE_STEP
from ..data.selection import Selection
from ..findings import Finding, Reason
from ..fitting.between_rows import STRIDE, expected_profile, pole_pairs_per_row
from ..measures.measure import ErrorMeasure
from ..models.network import Network
from ..models.rational import Rational
from ..records import frozen
from ..solve.samples import Samples
from ..wording import bands_text, hertz

COARSE = Reason("the phase is undersampled, since the steps of the sweep are too wide", "sweep more finely")
ALL_FOLDS = 250  # rows; in a shorter sweep every row is withheld in turn
FAR_MORE = 3.0  # times the error at the rows
SERIOUS_RMS = 0.01
GAP = 10.0  # times the steps on both sides
CHECKED = 0.25  # pairs of poles for each row, at most, so that the rows check the model
EXACT = 0.1  # tolerances: a model that follows coarse rows this closely with few poles has found the circuit
LEAST_COARSE = 4  # rows; fewer are a sharp resonance, which gets no finding


@frozen
class Sampling:
    f: Real
    seen: Real  # the mean squared error of the entries, at each row
    expected: Real  # the same between the rows
    coarse: Index  # a mask of the rows that turn too far to check the model between them
    gaps: Index  # a mask of the steps

    @property
    def rms_between(self) -> float:
        return float(np.sqrt(self.expected.mean()))


def _gaps(f: Real) -> Index:
    """Mark the steps that are far wider than their neighbours. That from 0 Hz is none: a log sweep must leave it."""
    steps = np.pad(np.diff(f), 1)
    return (steps[1:-1] > GAP * np.maximum(steps[:-2], steps[2:])) & (f[:-1] > 0) & (len(f) > 3)


def sampling_of(network: Network, chosen: Selection, response: Complex, tol: float) -> Sampling:
    model = network.system
    omega = chosen.f / network.origin.fmax
    entries = response[0].size
    data = Samples(omega, ErrorMeasure.with_weights("uniform", omega, chosen.s))
    profile = data.measure.residual(response)[1]
    expected = expected_profile(model, profile, data, tol, STRIDE if len(omega) < ALL_FOLDS else 1) / entries
    coarse = chosen.quality.coarse_rows
    if coarse.any() and isinstance(model, Rational):
        close = np.sqrt(expected) < np.maximum(EXACT * tol, FAR_MORE * chosen.quality.noise_by_entry.min((1, 2)))
        coarse = coarse & ~(close & (pole_pairs_per_row(model, omega) < CHECKED))
    return Sampling(chosen.f, profile / entries, expected, coarse, _gaps(chosen.f))


def sampling_findings(sampling: Sampling, chosen: Selection, tol: float) -> list[Finding]:
    """Warn of gaps in the sweep, and of rows that are too far apart to check the model."""
    f, found, error = sampling.f, [], sampling.rms_between
    if sampling.gaps.any():
        spans = " and ".join(f"from {hertz(f[k])} to {hertz(f[k + 1])}" for k in np.flatnonzero(sampling.gaps)[:3])
        cause = "the sweep has no usable samples there"
        found.append(Finding("coarse", f"nothing checks the model {spans}", cause, "measure that band, if it is used"))
    if error > (most := FAR_MORE * max(rms(np.sqrt(sampling.seen)), tol)):
        text = f"expect {error:.1e} rms between the rows {bands_text(f, sampling.expected > most**2)}"
        cause = "there are too few samples to check the model"
        return [*found, Finding("coarse", text, cause, COARSE.remedy, error > SERIOUS_RMS)]
    aliased = chosen.quality.phase_step > COARSE_PHASE_STEP and error > tol
    if aliased or count(sampling.coarse[-2 * LEAST_COARSE :]) >= LEAST_COARSE:
        where = bands_text(f, sampling.coarse if sampling.coarse.any() else f >= 0)
        found.append(COARSE.finding("coarse", f"nothing checks the model between the rows {where}"))
    return found
