"""The sections of an immittance, on circuits whose poles are known."""

import numpy as np
import pytest

from circuits import laplace, of_impedance, open_rail
from macromodel.immittance.data import Immittance
from macromodel.immittance.sections import resonances, sections_for, significant_sections
from support import noise

F = np.r_[np.geomspace(1e5, 1e8, 100, endpoint=False), np.linspace(1e8, 1e9, 200)]


def immittance(z, size=0.0):
    s = of_impedance(z, 1.0)
    return Immittance.of(F / F[-1], s + noise(s.shape, size), None, np.full(len(F), size / 2e-3), 1)


def test_the_resonances_of_a_plane_pair_are_found():
    found = resonances(immittance(open_rail(F, 5)), 1e-4)
    assert np.sort(found.imag[found.imag < 1]) == pytest.approx([0.3, 0.55, 0.8], rel=1e-3)


def test_of_the_real_poles_only_the_circuits_own_outlasts_the_noise():
    s, corner = laplace(F), 0.7 / 4.2**3
    data = immittance(np.multiply.outer(0.2 + s * 2e-10 + 0.1 * s / (s + corner * 2e9 * np.pi), np.eye(4)), 1e-4)
    kept = significant_sections(data, sections_for(data, np.empty(0, complex), np.empty(0), False))
    assert [each.pole for each in kept if not (each.lossless or each.spare)] == [pytest.approx(-corner)]
