"""Ports that --ports leaves out with no --load. Each stays in its reference, which is meant only for a matched line."""

import numpy as np

from ..arrays import TINY, even_indices
from ..models.conversions import LARGEST_LOAD, impedance, renormalised
from .measurement import Measurement
from .terminations import Load, reflections, terminated

LEAST_TERMINATION = 10.0  # ohms; a lower reference is a solver's choice, and no resistor that anyone mounts
MISMATCH = 5.0  # a reference that differs by this factor from the port's characteristic impedance loads it
MATTERS = 0.1  # that is refused where it changes the impedance at a remaining port by this share


def unloaded_ports(data: Measurement, kept: tuple[int, ...] | None, loads: tuple[Load, ...]) -> dict[int, float]:
    """The ports that are left out with no load, each with the reference that closes it, in ohms."""
    said = {*(kept or ()), *(port for load in loads for port in load.ports)}
    ohms = enumerate(abs(data.z0[len(data.f) // 2]).tolist(), 1)
    return {port: own for port, own in ohms if kept and port not in said}


def loading_by_left_out(data: Measurement, kept: tuple[int, ...] | None, loads: tuple[Load, ...]) -> str | None:
    """Say which ports that are left out would clearly load the others with their references, and what to do."""
    left = np.array(list(unloaded_ports(data, kept, loads))) - 1
    if not kept or not len(left) or data.fault:
        return None
    points = even_indices(len(data.f), count=25)
    ohms = abs(data.z0[len(data.f) // 2])
    f = data.f[points]
    s = renormalised(data.s[points], data.z0[points], ohms, data.definition)
    # The characteristic impedance lies between those with the other ports open and shorted.
    mismatch = abs(np.median(np.log(abs(impedance(s, False)) + TINY) - np.log(abs(impedance(-s, False)) + TINY), 0)) / 2
    if not len(left := left[(mismatch[left] > np.log(MISMATCH)) | (ohms[left] < LEAST_TERMINATION)]):
        return None
    matched = reflections(loads, f, ohms)
    opened = matched.copy()
    opened[:, left] = 1
    sizes = [
        abs(impedance(terminated(s, np.array(kept) - 1, each), False)).clip(TINY, LARGEST_LOAD)
        for each in (matched, opened)
    ]
    if abs(np.log(sizes[0] / sizes[1])).max() < MATTERS:
        return None
    numbers = ",".join(map(str, left + 1))
    subject = f"port {numbers} is left out, and" if len(left) == 1 else f"{len(left)} ports are left out, and each"
    ohm = f"{ohms[left[0]]:g}"
    return (
        f"{subject} would load the rest with its reference of {ohm} ohm; say what is there, "
        f"as in --load {numbers}=open, --load {numbers}=short or --load {numbers}={ohm}ohm"
    )
