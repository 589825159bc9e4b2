"""Every fitting method against systems whose poles are known."""

import numpy as np
import pytest

import macromodel
from circuits import cable, two_port
from macromodel.fitting import aaa, loewner
from macromodel.measures.weights import WEIGHTS
from macromodel.solve import source
from macromodel.solve.samples import Samples
from support import BAND, SAMPLES, TOP, dense_gain, farthest, network, noise, resonators, rms

BETWEEN = (BAND[1:] + BAND[:-1]) / 2
WAYS = [
    {"method": "auto"},
    {"method": "vf"},
    {"method": "aaa"},
    *({"method": "loewner", "partition": name} for name in ("interleaved", "greedy")),
    *({"method": "loewner", "directions": name} for name in ("block", "identity", "random")),
    {"method": "vf", "weight": "relative"},
    {"method": "vf", "weight": "quadrature"},
]


@pytest.mark.parametrize("ports", [1, 3])
@pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(way.values()))
def test_a_known_system_is_recovered(way, ports):
    system = resonators(5, ports)
    model = macromodel.fit(system.network(), tol=1e-8, **way).model
    assert model.states <= (10 if ports > 1 else 12)
    assert farthest(model.poles, system.poles) < 1e-6
    assert rms(model.response(BETWEEN) - system.response(BETWEEN)) < 1e-8


@pytest.mark.parametrize("rows", [100, 600])
def test_many_resonances_are_found_on_few_rows_or_many(rows):
    system = resonators(12, 1)
    result = macromodel.fit(system.network(np.linspace(0.005, 1, rows) * TOP), method="vf", dc="free")
    assert farthest(result.model.poles, system.poles) < 1e-3


@pytest.mark.parametrize(("degrees", "ohms", "limit"), [(135, 52, 0.03), (100, 50, 2e-3)])
def test_a_line_that_uses_up_its_rows_stays_right_between_them(degrees, ohms, limit):
    f = np.arange(2, 401) * 5e7
    s = two_port(cable(f, degrees / 360 / 1e8, ohms))
    model = macromodel.fit(network(f[::2], s[::2])).model
    assert rms(model.response(f[1::2]) - s[1::2]) < limit
    assert dense_gain(model) <= 1


def test_a_fit_with_far_too_many_poles_keeps_its_digits():
    """A heat equation of degree 197, as in Drmač, Gugercin and Beattie's Example 3.2."""
    angles, omega = np.pi * np.arange(1, 198) / 198, np.geomspace(1e-3, 1e3, 500)
    poles, residues = 784 * (np.cos(angles) - 1), np.sin(66 * angles) * np.sin(132 * angles) / 10
    h = (residues / (1j * omega[:, None] - poles)).sum(1)[:, None, None]
    options = {"passivity": "off", "weight": "uniform", "keep_rows": True, "dc": "free", "order": 60, "tol": 1e-13}
    assert macromodel.fit(network(omega, h), **options).report["error"]["h2_rel"] < 1e-12


def test_the_quadrature_rule_gives_the_h2_norm_of_a_known_system(cli):
    """That of 1 / (s + p) is 1 / 2p."""
    f = np.array(cli("nodes", "--fmax", "3GHz", "--points", 40).stdout.split(), float)
    assert f == pytest.approx(macromodel.quadrature_nodes(3e9, 40), rel=1e-11)
    assert np.mean(f < 3e9) == 7 / 8
    squares = WEIGHTS["quadrature"](f / f[-1], None).weight[0] ** 2
    sums = [squares @ abs(1 / (1j * f + pole)) ** 2 for pole in (5e8, 2e9)]
    assert sums[0] / sums[1] == pytest.approx(4, rel=0.06)
    assert "--points" in cli("nodes", "--fmax", "3GHz", "--points", 2, code=2).stderr


@pytest.mark.parametrize("least", [1e-4, 1e-11])
def test_aaa_finds_its_weights_also_where_a_gramian_loses_them_in_rounding(least):
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(rows, 8)))[0] for rows in (8, 60))
    matrix = left * np.geomspace(1, least, 8) @ right.T
    assert abs(aaa._least_vector(np.hsplit(matrix, 2)) @ left[:, -1]) == pytest.approx(1, abs=1e-6)


def test_aaa_adds_several_support_points_at_a_time_to_a_large_model(monkeypatch):
    f, steps, weights = np.linspace(1e7, 1e10, 1400), [], aaa._weights
    s = resonators(83, 2).response(f)
    monkeypatch.setattr(aaa, "_weights", lambda data, support: steps.append(len(support)) or weights(data, support))
    model = macromodel.fit(network(f[::2], s[::2]), method="aaa", order=166, passivity="off", dc="free").model
    assert steps[:50] == list(range(1, 51))
    assert steps[-4:] == [76, 79, 82, 83]
    assert rms(model.response(f[1:-1:2]) - s[1:-1:2]) < 1e-4


def test_the_split_partition_recovers_a_small_system():
    system = resonators(2, 2)
    model = macromodel.fit(system.network(), method="loewner", partition="split", tol=1e-7).model
    assert farthest(model.poles, system.poles) < 1e-6


@pytest.mark.parametrize(("sketch", "spans"), [(60, True), (30, False)])
def test_a_pencil_of_low_rank_is_sketched_only_where_the_sketch_spans_it(monkeypatch, sketch, spans):
    monkeypatch.setattr(source, "SKETCH", sketch)
    system = resonators(7, 2)
    data = Samples.unweighted(BAND / TOP, system.response())
    larger = loewner.build_pencil(data, loewner.Layout(), 120, loewner.build_pencil(data, loewner.Layout(), 60))
    assert (len(larger.svd[1]), larger.rank) == (sketch if spans else min(larger.pencil.loewner.shape), 14)
    assert rms(larger.realise(14).at(BETWEEN / TOP) - system.response(BETWEEN)) < 1e-12


def test_spare_poles_on_exact_data_with_one_wrong_value_do_no_harm():
    """The relocation's normal equations then cancel to the last digit."""
    f, system = BAND[::8], resonators(1, 2)
    for row, column in np.ndindex(2, 2):
        s = system.response(f)
        s[0, row, column] = 1j * s[0, row, column].imag
        model = macromodel.fit(network(f, s)).model
        assert rms(model.response(f[1:]) - s[1:]) < 1e-3


def test_loewner_extracts_the_constant_term():
    system = resonators(3, 2)
    model = macromodel.fit(system.network(), method="loewner", order=6, tol=1e-9).model
    np.testing.assert_allclose(model.state_space()[3], system.d, atol=1e-8)


@pytest.mark.parametrize("method", ["vf", "loewner", "aaa"])
def test_the_order_search_stops_at_the_noise_floor(method):
    system = resonators(4, 2)
    clean = system.response()
    result = macromodel.fit(network(BAND, clean + noise(clean.shape, 5e-3)), method=method)
    assert len(result.model.poles) <= 20
    assert rms(result.model.response(BETWEEN) - system.response(BETWEEN)) < 2.5e-3


def test_pure_noise_does_not_make_the_search_run_away():
    assert macromodel.fit(network(BAND, noise((len(BAND), 2, 2), 0.05))).model.states <= 8


@pytest.mark.parametrize("order", [7, 12])
@pytest.mark.parametrize("method", ["vf", "loewner", "aaa"])
def test_order_counts_the_whole_model(method, order):
    result = macromodel.fit(SAMPLES / "noisy.s2p", method=method, order=order)
    assert len(result.model.poles) == order
    assert dense_gain(result.model) <= 1


@pytest.mark.parametrize("method", ["auto", "loewner", "aaa"])
def test_max_order_is_kept_and_explains_the_miss(method):
    result = macromodel.fit(resonators(8, 2).network(), method=method, max_order=6, tol=1e-3)
    assert result.model.states <= (6 if method == "loewner" else 12)
    assert not result.ok
    assert "--max-order" in result.warnings[0]


def test_a_clean_long_delay_with_a_dc_row_is_fitted():
    f = np.linspace(0, TOP, 1500)

    def line(f):
        through = 0.95 * np.exp(-2j * np.pi * 110 * f / TOP - np.sqrt(2j * f / TOP + 0.01))
        return through[:, None, None] * np.eye(2)[::-1]

    model = macromodel.fit(network(f, line(f))).model
    assert 400 < model.states < 800  # two for each of the 110 cycles, in each direction, and some room
    assert rms(model.response(f[:-1] + f[1] / 2) - line(f[:-1] + f[1] / 2)) < 1.2e-3
    assert dense_gain(model) <= 1


def test_non_causal_data_end_with_a_small_model_and_the_reason():
    s = 0.95 * (0.3 - 1j * BAND / TOP) / (0.3 + 1j * BAND / TOP) + 0.03 * np.exp(5j * BAND / TOP)
    result = macromodel.fit(network(BAND, s[:, None, None]), dc="free")
    assert result.model.states <= 16
    assert result.report["error"]["rms"] < 1.1 * 0.03
    assert "not causal" in result.warnings[0]


def test_quadrature_weights_undo_a_crowded_grid():
    system, f = resonators(8, 1), np.r_[np.linspace(0.005, 0.2, 800), np.linspace(0.21, 1, 100)] * TOP

    def error(grid, weight):
        model = macromodel.fit(system.network(grid), order=8, weight=weight).model
        return rms(model.response(BAND) - system.response())

    assert error(f, "quadrature") < 1.01 * error(BAND, "uniform") < error(f, "uniform")


def test_relative_weights_protect_a_stop_band():
    f = np.linspace(0.01, 1, 200) * TOP
    through = 0.9 * np.exp(-6 * np.sqrt(2j * f / TOP + 0.001))
    data = network(f, through[:, None, None])
    worst = {
        weight: abs(macromodel.fit(data, order=4, weight=weight).model.response(f).ravel() / through - 1).max()
        for weight in ("uniform", "relative")
    }
    assert worst["relative"] < 0.7 * worst["uniform"]


@pytest.mark.parametrize("weight", ["auto", "impedance"])
def test_a_power_rail_keeps_its_impedance(weight):
    data = macromodel.read(SAMPLES / "rail.s2p")
    ratio = network(data.f, macromodel.fit(data, weight=weight).model.response(data.f)).z / data.z
    assert abs(ratio.diagonal(0, 1, 2) - 1).max() < 0.01


def test_impedance_weights_find_the_far_pole_of_a_small_inductance():
    f = np.geomspace(1e3, TOP, 200)
    s = 2j * np.pi * f
    z = 1 / (1 / (4e-3 + s * 2e-8) + 1 / (1e-2 + s * 2e-10 + 1 / (s * 1e-6)))
    model = macromodel.fit(network(f, ((z - 50) / (z + 50))[:, None, None]), weight="impedance", method="vf").model
    assert model.states <= 4
    assert farthest(model.poles, np.array([-50 * (1 / 2e-8 + 1 / 2e-10)])) < 0.01


def test_impedance_weights_protect_a_series_capacitor():
    f = np.geomspace(1e2, 3e9, 300)
    s = 2j * np.pi * f
    z = 1 / (s * 1e-6 * (s / 1e4) ** -0.01) + 5e-3 + 2e-7 * np.sqrt(s) + s * 4e-10
    data = network(f, np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]).T / (z + 100)[:, None, None])
    through = macromodel.fit(data, weight="impedance").model.response(f)[:, 1, 0]
    assert abs(100 * (1 - through) / through / z - 1).max() < 0.02


def test_the_dc_row_is_held_unless_it_is_free():
    f = np.r_[0, BAND]
    s = resonators(3, 2).response(f) + noise((len(f), 2, 2), 3e-3)
    s[0] = s[0].real
    held, free = (
        abs(macromodel.fit(network(f, s), dc=dc).model.response([0])[0] - s[0]).max() for dc in ("auto", "free")
    )
    assert held < 1e-6 < 1e-3 < free


def test_quadrature_weights_give_the_mean_over_the_axis_on_any_grid():
    f = np.linspace(0.1, 1, 400) ** 3 * TOP
    s = 0.5 * (f / TOP)[:, None, None] + 0j
    pole = macromodel.fit(network(f, s), order=1, weight="quadrature", passivity="off", dc="free").model
    assert abs(np.trapezoid((pole.response(f) - s).real.ravel(), f / TOP)) < 1e-3  # what a free constant leaves
