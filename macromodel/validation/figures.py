"""The report's `error`, and a finding for each aim that is missed, for `fit` and `check` alike."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Real, power, rms
from ..data.quality import COARSE_TURN
from ..data.selection import Selection
from ..findings import Finding
from ..fitting.unseen import STRIDE, expected_profile
from ..measures.aim import Figure
from ..measures.coupling import WEAK_LEVEL
from ..measures.measure import Measure
from ..measures.plain import errors, largest_impedance_error
from ..measures.uses import Uses, misses_of
from ..models.network import Network
from ..records import frozen
from ..solve.samples import Samples
from ..wording import among, entry, route
from .causes import COARSE, Reason

ALL_FOLDS = 250  # rows; in a shorter sweep every row is withheld in turn
SERIOUS = 3.0  # times an aim; the same for the error between the samples, against that at them
KINDS = {"stop_band_db": "stop_band", "rms_at_50_ohm": "rms", "coupling_mixed_mode": "coupling"}


@frozen
class Judged:
    errors: dict[str, float]
    missed: list[Figure]
    unresolved: list[str]  # figures that are far off, but within the data's own uncertainty

    def findings(self, reason: Callable[[str, float, Real], Reason]) -> list[Finding]:
        found = []
        for figure in self.missed:
            off = (curve := figure.worst()).f[curve.error > curve.allowed]
            why = reason(figure.name, figure.miss, off)
            found.append(Finding(KINDS.get(figure.name, figure.name), figure.text(), *why, figure.miss > SERIOUS))
        return found


def judged(
    chosen: Selection, uses: Uses, response: Complex, long: bool = False, known: list[Figure] | None = None
) -> Judged:
    """`long` is for a long channel. The figures of the uses may be `known` already."""
    found, figures = errors(response, chosen.s, chosen.quality.gain.max()), known or uses.figures(response[uses.rows])
    found |= {figure.name: figure.error for figure in figures}
    if chosen.f[0] == 0:
        found["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    if chosen.quality.kind:
        found["impedance_max"] = largest_impedance_error(response, chosen.s, chosen.f)
    missed = [
        figure
        for figure in figures
        if (misses_of(figures)["transfer"] if figure.name == "transfer" else figure.miss) > 1
    ]
    if any(figure.name.startswith("coupling") for figure in missed):
        found["coupling_level"] = level = uses.coupling_level(response)
        missed = [each for each in missed if not (long and level <= WEAK_LEVEL and each.name.startswith("coupling"))]
    return Judged(found, missed, [each.name for each in figures if each.miss <= 1 and each.error > SERIOUS * each.aim])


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
