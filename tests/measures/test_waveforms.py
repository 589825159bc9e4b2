"""The two targets under --edge."""

import numpy as np
import pytest

from circuits import bus
from macromodel.arrays import gain
from macromodel.measures.pulse import Pulse
from macromodel.measures.receiver import Receiver
from macromodel.measures.target import JudgedData

F = np.linspace(2e7, 6e9, 300)


@pytest.mark.parametrize(("target", "place"), [(Pulse, "S52"), (Receiver, "port 5")])
def test_a_miss_is_placed_at_its_port_and_frequency(target, place):
    s = bus(F, 3, 4e-10)
    check, response = target(JudgedData(F, s, gain(s), np.zeros(s.shape), 1e-3, 10), 2e-10, 0.02, False), s.copy()
    response[:, 4, 1] += 0.3 * np.exp(-(((F - 1e9) / 1e8) ** 2))
    curve = check.curve(response)
    assert place in curve.label
    assert curve.f[curve.error.argmax()] == pytest.approx(1e9, rel=0.03)
    assert curve.error.max() == pytest.approx(check.extent(response).level, rel=0.1)
