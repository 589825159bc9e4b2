"""DC where a corner lies below the sweep."""

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, laplace, of_impedance, two_port
from support import SAMPLES, network, noise


def at_dc(f, s):
    result = macromodel.fit(network(f, s))
    return result.model.response([0])[0].real, result.report["dc"]["note"]


@pytest.mark.parametrize("turns", [(1, -1), (1, 0.7, -0.7), (1, 2)])
def test_a_measured_transformer_passes_no_dc(turns):
    f, n = np.linspace(1e7, 1e9, 100), np.array(turns)
    z = 900 * np.outer(n, n) + (0.5 + laplace(f) * 2e-9)[:, None, None] * np.eye(len(n))
    s, note = at_dc(f, of_impedance(z) + noise(z.shape, 3e-4))
    assert abs(s + np.eye(len(n))).max() < 0.02
    assert note == "in doubt"


@pytest.mark.parametrize(("farads", "nepers"), [(1e-8, 0), (1e-7, 0), (1e-7, 0.1), (1e-6, 0.1)])
def test_clean_data_show_a_blocking_capacitor(farads, nepers):
    f = np.linspace(1e7, 1e10, 1000)
    s = two_port(cable(f, 2e-10, 52, nepers) @ in_series(1 / (laplace(f) * farads)) @ cable(f, 2e-10, 52, nepers))
    assert abs(at_dc(f, s.round(10))[0][1, 0]) < 0.01


def test_a_coil_has_no_more_resistance_at_dc_than_at_its_first_point():
    f = np.geomspace(1e6, 1e9, 150)
    ohms = np.where(f < 1.1e6, 0.48, 0.9) + 40 * (f / 1e8) ** 0.8  # as a vendor's table has it: with a jump, not causal
    through = at_dc(f, two_port(in_series(ohms + laplace(f) * 3e-7)))[0][1, 0]
    assert 100 * (1 / through - 1) < 1.1 * ohms[0]


@pytest.mark.parametrize("tangent", [0.08, 0.15])
def test_a_large_ceramic_capacitor_does_not_leak_and_a_true_leak_does(tangent):
    f = np.geomspace(100, 1e9, 300)
    susceptance = laplace(f) * 3.3e-4
    lossy = susceptance + tangent * abs(susceptance[0]) * (0.6 + 0.4 * (f / 100) ** 0.9)
    assert abs(at_dc(f, two_port(in_series(1e-3 + 1 / lossy)))[0][1, 0]) < 0.01
    assert at_dc(f, two_port(in_series(1e-3 + 1 / (susceptance + 0.01))))[0][1, 0] == pytest.approx(0.5, abs=0.01)


def test_a_part_that_is_not_reciprocal_is_not_taken_for_a_transformer():
    f = np.linspace(1e7, 1e9, 100)
    s = np.multiply.outer(1 / (1 + laplace(f) * 1e-10), [[0, -0.8], [-0.4, 0]])
    assert abs(at_dc(f, s + noise(s.shape, 1e-5))[0] - s[0]).max() < 0.05


def test_the_smooth_error_of_an_interpolated_line_is_not_taken_for_a_blocking_capacitor():
    family = macromodel.sweep(SAMPLES / "sweep/lines.csv", method="rbf")
    for er in np.linspace(3.62, 4.38, 16):
        assert family.at(er=er).model.response([0])[0, 1, 0].real > 0.99
