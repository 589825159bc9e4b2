"""A constant loss tangent, against planes whose dielectric is known."""

import numpy as np
import pytest

from circuits import laplace, of_impedance
from macromodel.data.dielectric import non_causal_tangent

F = np.geomspace(1e3, 1e9, 200)
S = laplace(F)


def tangent_of(permittivity, uncertainty=1e-12):
    z = np.multiply.outer(1 / (S * 2e-9 * permittivity), np.ones((4, 4)))
    s = of_impedance(z + np.multiply.outer(1e-3 + S * 2e-10, np.eye(4)))
    return non_causal_tangent(F, s, np.full((len(F), 1, 1), uncertainty))


@pytest.mark.parametrize("tangent", [0.003, 0.02])
def test_a_constant_permittivity_gives_its_tangent(tangent):
    assert tangent_of(1 - 1j * tangent) == pytest.approx(tangent, rel=0.01)


@pytest.mark.parametrize(
    "permittivity",
    [1, (S / 1e9) ** -0.013, 1 + 0.012 * np.log((6e12 + S) / (60 + S)), 1 + 0.05 / (1 + S / 1e4), 1 + 300 / S],
    ids=["lossless", "power law", "Djordjevic-Sarkar", "Debye", "leak"],
)
def test_a_causal_dielectric_is_not_blamed(permittivity):
    assert tangent_of(permittivity) is None


def test_a_loss_that_noise_could_explain_is_not_blamed():
    assert tangent_of(1 - 0.02j, 1e-2) is None
