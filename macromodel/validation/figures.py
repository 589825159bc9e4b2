"""The report's `error`, and a finding for each aim that is missed, for `fit` and `check` alike."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Complex, abs_squared, even_indices, sorted_unique
from ..data.selection import Selection
from ..findings import SERIOUS, Finding, Reason
from ..measures.coupling import Coupling
from ..measures.judge import AimResult, Judge
from ..measures.plain import largest_impedance_error, plain_errors
from ..models.network import Network
from ..models.terminated import Terminated
from ..records import frozen
from ..wording import entry_label, port_names_text
from .sampled_loads import sampled_errors

PEAK_VALUES = 2**20  # rows times entries, on which a peak is looked for
# Keys of `sampled_errors`, each with the aim that covers it and the level that counts as far off, in tolerances.
SAMPLED = {
    "loaded": ("any_load", 60.0),
    "transfer": ("any_load", 180.0),
    "decoupled": ("any_load", 90.0),
    "resistance": ("loss", 150.0),
}


@frozen
class ErrorFigures:
    errors: dict[str, float]
    figures: list[AimResult]  # of the aims that the model is held to
    unresolved: list[str]  # figures that are far off, but within the data's own uncertainty

    @property
    def missed(self) -> list[AimResult]:
        return [each for each in self.figures if each.miss > 1]

    def with_figures(self, figures: list[AimResult]) -> "ErrorFigures":
        return replace(self, errors=self.errors | {each.spec.key: each.error for each in figures}, figures=figures)

    def facts(self) -> dict[str, Any]:
        return {"aims": {each.spec.key: each.facts() for each in self.figures}, "unresolved": self.unresolved}

    def findings(self, reason: Callable[[AimResult], Reason]) -> list[Finding]:
        return [reason(each).finding(each.spec.kind, each.text(), each.miss > SERIOUS) for each in self.missed]


def error_figures(
    chosen: Selection, judge: Judge, response: Complex, figures: list[AimResult] | None = None
) -> ErrorFigures:
    """Compute the report's `error` for a response at all rows. The judge's `figures` may be known already."""
    found = plain_errors(response, chosen.s, chosen.quality.gain.max())
    tol = judge.target.tol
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
    aimed = [each for each in figures if each.spec.with_edge or not judge.target.edge]
    return ErrorFigures(found, aimed, unresolved)


def peak_impedance(network: Network, chosen: Selection) -> dict[str, Any] | None:
    """The highest resonance at any port that has no load, with those ports open. Else the highest value in the band."""
    peaks = network.poles.imag / (2 * np.pi)
    f = chosen.f[chosen.f > 0]
    f = sorted_unique(
        f[even_indices(len(f), PEAK_VALUES // len(chosen.ports) ** 2 + 20)], peaks[(peaks > f[0]) & (peaks < f[-1])]
    )
    loads = chosen.reflections_at(f)
    if not len(ports := np.flatnonzero(np.isnan(loads[0]))):
        return None
    z = Terminated(network.response(f), np.nan_to_num(loads, nan=1)[:, None]).impedances()
    sizes = abs(z[:, 0, ports, ports]) * chosen.z0[ports]
    resonant = np.pad((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:]), ((1, 1), (0, 0)))
    row, column = np.unravel_index((sizes * resonant if resonant.any() else sizes).argmax(), sizes.shape)
    return {"ohms": float(sizes[row, column]), "frequency": float(f[row]), "port": int(ports[column]) + 1}


def worst_entry(chosen: Selection, response: Complex) -> str:
    row, column = divmod(int(abs_squared(response - chosen.s).sum(0).argmax()), len(chosen.ports))
    return entry_label(row, column) + port_names_text(row, column, chosen.ports.names)
