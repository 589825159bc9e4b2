"""Weak transmissions, and the weight on a band."""

import numpy as np
import pytest

import macromodel
from circuits import bus, cable, in_series, in_shunt, laplace, of_impedance, two_port
from support import BAND, network, noise, resonators, rms


def against_own_level(got, right):
    """The worst of eight stretches of the band."""
    return max(rms(a - b) / rms(b) for a, b in zip(np.array_split(got, 8), np.array_split(right, 8), strict=True))


def crosstalk(level):
    s = np.kron(np.eye(2), two_port(cable(BAND, 1e-10, 55)) * 0.98)
    s[:, 0, 2] = s[:, 2, 0] = resonators(4, 1, peak=level).response()[:, 0, 0]
    return s


@pytest.mark.parametrize(("tol", "limit"), [(None, 0.1), (1e-4, 0.01)])
def test_crosstalk_is_right_against_its_own_level_in_step_with_the_tolerance(tol, limit):
    result = macromodel.fit(network(BAND, s := crosstalk(3e-3)), tol=tol)
    assert against_own_level(result.model.response(BAND)[:, 2, 0], s[:, 2, 0]) < limit
    assert result.report["error"]["coupling"] < limit
    assert not result.warnings


def test_the_smallest_model_leaves_it_out_and_is_told():
    result = macromodel.fit(network(BAND, s := crosstalk(3e-3)), weight="uniform")
    error = against_own_level(result.model.response(BAND)[:, 2, 0], s[:, 2, 0])
    assert 0.3 < error < 1.1 * result.report["error"]["coupling"]
    assert any(each["kind"] == "coupling" and each["severity"] == "serious" for each in result.report["findings"])


def test_crosstalk_below_its_own_noise_costs_nothing():
    s, without = (crosstalk(level) + noise((len(BAND), 4, 4), 5e-4) for level in (2e-4, 1e-9))
    result = macromodel.fit(network(BAND, s))
    assert result.model.states <= macromodel.fit(network(BAND, without)).model.states + 4
    assert not result.warnings


def test_differential_crosstalk_is_right_where_its_parts_cancel():
    common = resonators(2, 1, peak=0.1).response() * np.ones((2, 2))
    across = common + resonators(4, 1, 1, peak=1e-3).response() * [[1, -1], [-1, 1]]
    s = np.block([[0 * across, across], [across, 0 * across]]) + 0.1 * np.eye(4)
    got = macromodel.fit(network(BAND, s), pairs="1:2,3:4").model.response(BAND)
    assert against_own_level(*(each[:, 2:, :2] @ [1, -1] @ [1, -1] for each in (got, s))) < 0.1


def test_a_finding_names_the_mode_that_is_off():
    across = resonators(4, 1, 1, peak=2e-3).response() * [[1, -1], [-1, 1]]
    s = np.block([[0 * across, across], [across, 0 * across]]) + np.kron([[0.1, 0.2], [0.2, 0.1]], np.ones((2, 2)))
    said = " ".join(macromodel.fit(network(BAND, s), pairs="1:2,3:4", weight="uniform", tol=3e-3).warnings)
    assert "Sdd" in said
    assert "Scc" not in said


def test_a_shunt_through_measurement_keeps_its_rail_under_far_noisier_reflections():
    f = np.geomspace(1e2, 2e8, 500)
    s = laplace(f)
    z = 1 / (1 / (1e-3 + s * 1e-8) + 1 / (2e-3 + s * 4e-10 + 1e3 / s) + 1 / (1e-3 + s * 2e-11 + 1e5 / s))
    clean = of_impedance(z[:, None, None] + np.multiply.outer(0.03 + s * 2e-10, np.eye(2)))
    model = macromodel.fit(network(f, clean + noise(clean.shape, 2e-7) * [[1e3, 1], [1, 1e3]])).model
    assert np.quantile(abs(model.response(f)[:, 1, 0] / clean[:, 1, 0] - 1), 0.95) < 0.1


def test_a_crystals_spurious_mode_is_kept():
    f = np.linspace(0.99e7, 1.05e7, 2000)
    s = laplace(f)
    arms = (1 / (r + s * 0.005 + 0.005 * (2 * np.pi * at) ** 2 / s) for r, at in ((60, 1e7), (6e3, 1.03e7)))
    data = two_port(in_series(1 / (sum(arms) + s * 1e-12)) @ in_shunt(s * 1e-12))
    got = macromodel.fit(network(f, data)).model.response(f)
    assert abs(20 * np.log10(abs(got / data)[abs(f - 1.03e7) < 5e4, 1, 0])).max() < 1


@pytest.mark.parametrize("options", [{"order": 8}, {"states": 8}, {"order": 8, "gramian": "filtered"}])
def test_a_weight_on_a_band_moves_the_error_out_of_it(options):
    data, low = resonators(8, 2, peak=1.0).network(), BAND <= 3e8
    plain, weighted = (
        rms((macromodel.fit(data, weight="uniform", band=band, **options).model.response(BAND) - data.s)[low])
        for band in ([], "0:300MHz=30")
    )
    assert weighted < plain / 2.5


@pytest.mark.parametrize("band", ["2G:3G=5", "1G:0=2", "0:1G=-1", "0:1G"])
def test_a_band_that_cannot_apply_is_refused(cli, part, band):
    assert "band" in cli("fit", part, "--band", band, code=2).stderr


def test_a_bus_of_32_ports_keeps_its_crosstalk_two_lines_away():
    f = np.linspace(1e7, 1e10, 100)
    result = macromodel.fit(network(f, s := bus(f, 16, 1e-10)))
    assert against_own_level(result.model.response(f)[:, 2, 0], s[:, 2, 0]) < 0.1
    assert not result.warnings
