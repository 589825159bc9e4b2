"""The report's `error`, and a finding for each aim that is missed, for `fit` and `check` alike."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, power, rms
from ..data.quality import COARSE_TURN
from ..data.selection import Selection
from ..findings import Finding
from ..fitting.unseen import STRIDE, expected_profile
from ..measures.coupling import Coupling
from ..measures.judge import Figure, Judge
from ..measures.measure import Measure
from ..measures.plain import errors, largest_impedance_error
from ..models.network import Network
from ..records import frozen
from ..solve.samples import Samples
from ..wording import among, entry, route
from .causes import COARSE, Reason
from .sampled_loads import sampled_errors

ALL_FOLDS = 250  # rows; in a shorter sweep every row is withheld in turn
SERIOUS = 3.0  # times an aim; the same for the error between the samples, against that at them
# Keys of `sampled_errors`, each with the aim that covers it and the level that counts as far off, in tolerances.
SAMPLED = {
    "loaded": ("any_load", 60.0),
    "transfer": ("any_load", 180.0),
    "decoupled": ("any_load", 90.0),
    "resistance": ("loss", 150.0),
}


@frozen
class Judged:
    errors: dict[str, float]
    missed: list[Figure]
    unresolved: list[str]  # figures that are far off, but within the data's own uncertainty

    def findings(self, reason: Callable[[Figure], Reason]) -> list[Finding]:
        return [Finding(each.spec.kind, each.text(), *reason(each), each.miss > SERIOUS) for each in self.missed]


def judged(chosen: Selection, judge: Judge, response: Complex, figures: list[Figure] | None = None) -> Judged:
    """Of the response at all rows. The judge's `figures` may be known already."""
    found, tol = errors(response, chosen.s, chosen.quality.gain.max()), judge.target.tol
    figures = figures or judge.assess(response[judge.rows])
    found |= {each.spec.key: each.error for each in figures}
    if figures:
        found |= sampled_errors(chosen, judge.rows, response[judge.rows])
    if chosen.f[0] == 0:
        found["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    if chosen.quality.kind:
        found["impedance_max"] = largest_impedance_error(response, chosen.s, chosen.f)
    couplings = [(each.check, each) for each in figures if isinstance(each.check, Coupling) and each.error > each.limit]
    if level := max((check.held_down_to(each.response) for check, each in couplings), default=0):
        found["coupling_level"] = level
    met = {each.spec.key: each for each in figures if each.miss <= 1}
    unresolved = [key for key, each in met.items() if each.error > SERIOUS * each.limit]
    unresolved += [key for key, (aim, far) in SAMPLED.items() if aim in met and found.get(key, 0) > far * tol]
    return Judged(found, [each for each in figures if each.miss > 1], unresolved)


def between(network: Network, chosen: Selection, response: Complex, tol: float) -> tuple[float, list[Finding]]:
    """The rms to expect between the samples, and a finding if they are too coarse to check the model."""
    model, omega, turn = network.system, chosen.f / network.origin.fmax, chosen.quality.turn
    data = Samples(omega, Measure.named("uniform", omega, chosen.s))
    profile = data.measure.residual(response)[1]
    expected = expected_profile(model, profile, data, tol, STRIDE if len(omega) < ALL_FOLDS else 1) / model.ports**2
    error, seen = float(np.sqrt(expected.mean())), rms(response - chosen.s)
    if error > SERIOUS * max(seen, tol):
        off = among(chosen.f[expected > (SERIOUS * max(seen, tol)) ** 2], len(omega))
        cause = f"the samples are too coarse to check the model {off}"
        return error, [Finding("coarse", f"expect {error:.1e} rms between the samples", cause, COARSE[1], error > 0.01)]
    text = f"the data turn about {np.degrees(turn):.0f} degrees a step, so nothing checks the model between them"
    return error, [Finding("coarse", text, *COARSE)] * bool(turn > COARSE_TURN and error > tol)


def worst_entry(chosen: Selection, response: Complex) -> str:
    row, column = divmod(int(power(response - chosen.s).sum(0).argmax()), len(chosen.ports))
    return entry(row, column) + route(row, column, chosen.ports.names)
