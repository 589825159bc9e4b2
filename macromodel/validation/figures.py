"""The report's `error` and `dc`, for `fit` and `check` alike."""

from typing import Any

import numpy as np

from ..arrays import Complex, power, rms
from ..data.selection import Selection
from ..fitting.unseen import STRIDE, expected_profile
from ..measures.measure import Measure
from ..measures.plain import errors, largest_impedance_error
from ..models.network import Network
from ..models.resistors import dc_paths
from ..search.weighting import uses_of
from ..solve.samples import Samples
from ..wording import among, entry, route

ALL_FOLDS = 250  # rows; in a shorter sweep every row is withheld in turn
COARSE = 3.0  # times the error at the samples, or the tolerance


def error_figures(chosen: Selection, response: Complex, tol: float) -> tuple[dict[str, float], list[str]]:
    """The figures, and a warning for each aim that is missed."""
    figures, findings = errors(response, chosen.s, chosen.quality.gain.max()), uses_of(chosen, tol).findings(response)
    figures |= {finding.name: finding.error for finding in findings}
    if chosen.f[0] == 0:
        figures["dc_max"] = float(abs(response[0] - chosen.s[0]).max())
    if chosen.quality.kind:
        figures["impedance_max"] = largest_impedance_error(response, chosen.s, chosen.f)
    return figures, [finding.text() for finding in findings if finding.miss > 1]


def between(network: Network, chosen: Selection, response: Complex, tol: float) -> tuple[float, list[str]]:
    """The rms to expect between the samples, and a warning if they are too coarse to check the model."""
    model, omega = network.system, chosen.f / network.origin.fmax
    data = Samples(omega, Measure.named("uniform", omega, chosen.s))
    profile = data.measure.residual(response)[1]
    expected = expected_profile(model, profile, data, tol, STRIDE if len(omega) < ALL_FOLDS else 1) / model.ports**2
    error, seen = float(np.sqrt(expected.mean())), rms(response - chosen.s)
    if error <= COARSE * max(seen, tol):
        return error, []
    off = chosen.f[expected > (COARSE * max(seen, tol)) ** 2]
    return error, [
        f"the samples are too coarse to check the model {among(off, len(omega))}: "
        f"expect {error:.1e} rms between them, and sweep more finely"
    ]


def dc_facts(network: Network) -> dict[str, Any]:
    known = network.origin.dc not in (None, "free")
    paths = dc_paths(network.response([0.0])[0].real, network.ports.ohms) if known else None
    return {"source": network.origin.dc or "free", "paths": paths}


def worst_entry(chosen: Selection, response: Complex) -> str:
    row, column = divmod(int(power(response - chosen.s).sum(0).argmax()), len(chosen.ports))
    return entry(row, column) + route(row, column, chosen.ports.names)
