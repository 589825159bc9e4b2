"""Ports that --ports leaves out with no --load. Each stays in its reference, which is meant only for a matched line."""

import numpy as np

from ..arrays import TINY, even_indices
from ..findings import Blame, Finding
from ..models.conversions import impedance, renormalised
from .measurement import Measurement
from .terminations import Load, reflections, terminated

ROWS = 25
LEAST_TERMINATION = 10.0  # ohms; a lower reference is a solver's choice, and no resistor that anyone mounts
MISMATCH = 5.0  # times, between a port's reference and its characteristic impedance
MATTERS = 0.1  # of the impedance at a port that stays
OPEN = 1e3  # references; a higher impedance counts as this


def left_out_findings(data: Measurement, kept: tuple[int, ...] | None, loads: tuple[Load, ...]) -> list[Finding]:
    """Warn of ports that are left out, where their reference resistors clearly load the ports that stay."""
    said = {*(kept or ()), *(port for load in loads for port in load.ports)}
    left = np.array([port - 1 for port in range(1, data.s.shape[1] + 1) if port not in said])
    if not kept or not len(left):
        return []
    rows = even_indices(len(data.f), ROWS)
    ohms = abs(data.z0[len(data.f) // 2])
    f = data.f[rows]
    s = renormalised(data.s[rows], data.z0[rows], ohms, data.definition)
    # The characteristic impedance lies between those with the other ports open and shorted.
    mismatch = abs(np.median(np.log(abs(impedance(s, False)) + TINY) - np.log(abs(impedance(-s, False)) + TINY), 0)) / 2
    if not len(left := left[(mismatch[left] > np.log(MISMATCH)) | (ohms[left] < LEAST_TERMINATION)]):
        return []
    matched = reflections(loads, f, ohms)
    opened = matched.copy()
    opened[:, left] = 1
    sizes = [
        abs(impedance(terminated(s, np.array(kept) - 1, each), False)).clip(TINY, OPEN) for each in (matched, opened)
    ]
    if abs(np.log(sizes[0] / sizes[1])).max() < MATTERS:
        return []
    numbers = ",".join(map(str, left + 1))
    subject = (
        f"port {numbers} is left out, and puts" if len(left) == 1 else f"{len(left)} ports are left out, and each puts"
    )
    text = f"{subject} {ohms[left[0]]:g} ohm across its terminals, which loads the rest"
    remedy = f"say what is there, as in --load {numbers}=open"
    words = "--load", f"{numbers}=open"
    return [Finding("load", text, "a port with no --load is matched", remedy, True, Blame.OPTIONS, words)]
