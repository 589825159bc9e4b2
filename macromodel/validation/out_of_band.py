"""Findings on what lies above the band: a transmission that rises, an amplifier that oscillates, and a fast edge."""

import numpy as np

from ..arrays import by_entry, even_indices
from ..certify.stability import least_stable
from ..data.selection import Selection
from ..findings import Blame, Finding, Reason
from ..measures.out_of_band import BEYOND
from ..measures.pulse import THROUGH
from ..measures.receiver import Receiver
from ..models.network import Network
from ..models.pulses import pulse_spectrum
from ..search.context import SearchContext
from ..wording import hertz, percent, seconds

MOST_UNKNOWN = 0.02  # an edge is too fast if more than this share of its pulse depends on what lies above the data
HARMONICS = np.geomspace(1, 200, 600)  # that is integrated over these multiples of the top frequency


def out_of_band_findings(context: SearchContext, network: Network) -> list[Finding]:
    """Warn if an amplifier's model can oscillate, or a transmission rises above the band."""
    data = context.data
    model = network.system
    top = network.origin.fmax
    reason = Reason("this program could not prevent that at the error reached", "give data up to there", Blame.PROGRAM)
    if (ceiling := context.problem.most_loop_gain) and (worst := least_stable(model))[1] >= ceiling:
        text = f"at {hertz(worst[0] * top)} the model can oscillate under loads that the data are stable with"
        return [reason.finding("stability", text, True)]
    if not data.passive or context.problem.chosen.whole:  # then the file's own points check the model above its band
        return []
    if receivers := [each for each in context.problem.judge.checks.values() if isinstance(each, Receiver)]:
        above = np.linspace(1, BEYOND, 100)[1:]
        if not any(each.is_disturbed_by(above * top, model.at(above)) for each in receivers):
            return []
    omega, rises = (fading := context.problem.out_of_band_limits).rises(model)
    if abs(rises).max() <= 1:
        return []
    point, k = np.unravel_index(abs(rises).argmax(), rises.shape)
    level = 20 * np.log10(abs(rises[point, k]) * fading.ceilings[k])
    text = (
        f"{fading.names[k]} rises above the band, to {level:.0f} dB at {hertz(omega[point] * top)}, "
        f"so an edge faster than {seconds(2 / top)} may show a spike"
    )
    return [reason.finding("out_of_band", text)]


def fast_edge_findings(chosen: Selection, edge: float) -> list[Finding]:
    """Warn of an edge whose pulse depends on how the transmissions go on above the data."""
    top = chosen.f[-1]
    across = ~np.eye(chosen.s.shape[1], dtype=bool) | (chosen.s.shape[1] == 1)
    sizes = abs(by_entry(chosen.s[:, across])[:, even_indices(len(chosen.f), 200)])
    f = chosen.f[even_indices(len(chosen.f), 200)]
    inside = np.trapezoid(sizes * abs(pulse_spectrum(f, edge)), f).max()
    above = np.trapezoid(abs(pulse_spectrum(top * HARMONICS, edge)), top * HARMONICS) * sizes[:, -10:].mean(1).max()
    if (share := above / max(inside, THROUGH / 2) / 2) <= MOST_UNKNOWN:
        return []
    unknown = f"about {percent(min(share, 1))} of its pulse is not known"
    text = f"an edge of {seconds(edge)} is faster than the data can show, so {unknown}"
    return [
        Finding("edge", text, f"the data end at {hertz(top)}", "measure further up", bool(share > 3 * MOST_UNKNOWN))
    ]
