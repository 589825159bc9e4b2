"""Single-ended S from mixed-mode data and from other parameters."""

import re

import numpy as np

from ..arrays import Complex, Real
from .header import Header


def _mode_matrix(header: Header, z0: Real) -> tuple[Real, Real]:
    """The orthogonal map from single-ended waves to the file's modes, and the modes' references."""
    assert header.modes is not None
    ports, line = len(z0), header.lines["mixed-mode order"]
    mix = np.zeros((len(header.modes), ports))
    ohms = np.zeros(len(header.modes))
    for row, word in enumerate(header.modes):
        mode = re.fullmatch(r"s([0-9]{1,4})|[dc]([0-9]{1,4}),([0-9]{1,4})", word)
        pins = [int(pin) - 1 for pin in mode.groups() if pin] if mode else [-1]
        if min(pins) < 0 or max(pins) >= ports or z0[pins[0]] != z0[pins[-1]]:
            header.refuse(
                line, f"'{word[:40]}' is no mode of these ports; write S1, or D1,2 and C1,2 for equal references"
            )
        mix[row, pins] = {"s": 1, "d": np.array([1, -1]) / np.sqrt(2), "c": 1 / np.sqrt(2)}[word[0]]
        ohms[row] = z0[pins[0]] * {"s": 1, "d": 2, "c": 0.5}[word[0]]
    if len(mix) != ports or not np.allclose(mix @ mix.T, np.eye(ports)):
        header.refuse(line, "[Mixed-Mode Order] must cover each port once, with a D and a C for each pair")
    return mix, ohms


def _from_immittance(values: Complex, parameter: str, ohms: Real) -> Complex:
    """Convert Z, Y, H or G to S by one Cayley transform, which stays exact for shorts, opens and throughs."""
    ports = len(ohms)
    by_current = {"z": np.ones(ports), "y": -np.ones(ports), "h": np.array([1, -1]), "g": np.array([-1, 1])}[parameter]
    scale = ohms ** (-by_current / 2)
    normalised = values * np.outer(scale, scale)
    eye = np.eye(ports)
    return by_current[:, None] * np.linalg.solve(normalised + eye, normalised - eye)


def single_ended_s(header: Header, values: Complex, z0: Real) -> Complex:
    mix, ohms = _mode_matrix(header, z0) if header.modes is not None else (None, z0)
    if (parameter := header.option("parameter")) != "s":
        try:  # version 1 is already normalised
            values = _from_immittance(values, parameter, ohms if header.version2 else np.ones(len(ohms)))
        except np.linalg.LinAlgError:
            header.refuse(None, f"these {parameter.upper()} parameters have no S matrix; check the option line")
    return values if mix is None else mix.T @ values @ mix
