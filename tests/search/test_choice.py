"""The model that comes out: its size, its steadiness, and what limits it."""

import numpy as np
import pytest

import macromodel
from circuits import cable, cavity, laplace, of_impedance, two_port
from macromodel.budget import Budget
from macromodel.search.degree import RESOLUTION, next_degree
from macromodel.search.policy import Policy
from macromodel.search.score import PRODUCT_COST, rank, rational_cost
from random_networks import channel, loads, lumped, voltages
from support import BAND, SAMPLES, dense_gain, network, noise, resonators, rms
from tuned import tuned

F = np.linspace(1e7, 3e9, 201)
VALUES = 0.9 ** np.arange(200)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_circuit_ends_near_its_degree_and_is_right_at_dc_and_under_any_loads(seed):
    circuit, rng = lumped(seed), np.random.default_rng(seed)
    result = macromodel.fit(network(F, s := circuit.s(F)))
    assert not result.warnings
    assert result.model.states <= circuit.degree + circuit.ports
    assert abs(result.model.response([0]) - circuit.s([0])).max() < 5e-3
    for siemens in (loads(F, circuit.ports, rng) for _ in range(4)):
        right, got = (voltages(each, siemens) for each in (s, result.model.response(F)))
        assert (abs(got - right).max(0) / abs(right).max(0)).max() < 0.1


@pytest.mark.parametrize("seed", range(20, 28))
def test_the_size_is_the_same_in_other_units_order_of_ports_and_rounding(seed):
    s = lumped(seed).s(F)
    forms = network(F, s), network(7 * F, s.round(11), 350), network(F, s[:, ::-1, ::-1].round(9))
    sizes = [macromodel.fit(form).model.states for form in forms]
    assert max(sizes) <= 1.15 * min(sizes) + 2


@pytest.mark.parametrize("seed", range(30, 36))
def test_a_looser_tolerance_gives_no_larger_netlist_and_the_default_one_changes_nothing(seed):
    data = network(F, (s := lumped(seed).s(F)) + noise(s.shape, 1e-5))
    default, *rest = (macromodel.fit(data, tol=tol, noise="off") for tol in (None, 1e-3, 3e-3, 1e-2))
    assert np.array_equal(default.model.response(F), rest[0].model.response(F))
    sizes = np.array([result.report["model"]["elements"] for result in rest])
    assert np.all(sizes[1:] <= 1.1 * sizes[:-1])


@pytest.mark.parametrize("seed", range(40, 50))
def test_the_order_search_ends_small_and_right_on_circuits_that_no_few_poles_follow_exactly(seed):
    """Each port is fed through a line with skin loss, which no pencil finds a degree for."""
    circuit, rng = lumped(seed), np.random.default_rng(seed)
    feed = np.exp(
        -np.outer(laplace(F) * 1e-10 + 0.05 * (1 + 1j) * np.sqrt(F / 1e9), rng.uniform(0.5, 2, circuit.ports))
    )
    s = feed[:, :, None] * circuit.s(F) * feed[:, None]
    result = tuned(network(F, s), pencil_gap=np.inf)
    assert result.report["selection"]["winner"].startswith("vf")
    assert {each["kind"] for each in result.report["findings"]} <= {"dc"}
    assert result.model.states <= 1.5 * circuit.degree + 12 * circuit.ports
    for siemens in (loads(F, circuit.ports, rng) for _ in range(4)):
        right, got = (voltages(each, siemens) for each in (s, result.model.response(F)))
        assert (abs(got - right).max(0) / abs(right).max(0)).max() < 0.1


def test_a_named_tolerance_is_met_though_a_smaller_model_is_the_better_trade():
    """Each further resonance is weak, so that it lowers the error by little."""
    s = resonators(2, 1, peak=0.8).response() + resonators(30, 1, 1, peak=0.012).response()
    data = network(BAND, s + noise(s.shape, 1.5e-3))
    default = macromodel.fit(data).report["error"]["rms"]
    assert macromodel.fit(data, tol=0.9 * default).ok


@pytest.mark.parametrize("band", ["0:0.5G=0.01", "0.5G:1G=0.1"])
def test_a_light_band_does_not_loosen_a_named_tolerance(band):
    data = network(BAND, two_port(cable(BAND, 4e-9, 65)))
    model = macromodel.fit(data, tol=1e-3, band=band, weight="uniform").model
    assert rms(model.response(BAND) - data.s) <= 1e-3


@pytest.mark.parametrize("option", ["order", "max_order"])
@pytest.mark.parametrize("order", [5, 8, 14])
def test_guard_poles_count_in_the_order(option, order):
    assert len(macromodel.fit(early_lines(), reduce="none", **{option: order}).model.poles) <= order


def test_another_fitters_export_of_many_ports_gets_its_own_order():
    f = np.geomspace(1e3, 1e9, 120)
    data = network(f, of_impedance(cavity(f / 8, np.random.default_rng(0).random((14, 2))), 1), 1)
    source = macromodel.fit(data, method="vf", order=6, weight="uniform").model
    assert macromodel.fit(network(f, source.response(f).round(9), 1)).model.states <= 1.2 * source.states


def test_a_low_degree_behind_many_ports_is_found():
    system = resonators(6, 20)
    assert macromodel.fit(system.network()).model.states == 12


def test_a_score_prefers_meeting_the_targets_then_less_work_and_trades_only_among_misses():
    def score(error, work, fails_gate=False):
        return rank(error, work, Policy(1e-3), fails_gate)

    assert score(1, 10) < score(0.1, 11) < score(1, 1000) < score(1.01, 1)
    assert score(2, 100) < score(3, 90)
    assert score(2.1, 100) < score(2, 400)
    assert score(50, 1000) < score(1.1, 1, fails_gate=True)


@pytest.mark.parametrize("options", [{"method": "vf", "order": 6}, {"method": "loewner", "order": 40}])
def test_the_score_counts_the_elements_of_a_netlist_with_its_noise_sources(options):
    result = macromodel.fit(resonators(20, 6).network(), **options)
    states, modal = result.model.states, options["method"] == "loewner"
    of_ports = macromodel.fit(network(BAND, resonators(20, 6).d + 0 * BAND[:, None, None])).report["model"]["elements"]
    without_fill = rational_cost(states, 6, modal) - modal * PRODUCT_COST * states * 6**2
    assert without_fill == pytest.approx(result.report["model"]["elements"] - of_ports, rel=0.1)


def test_a_part_of_a_budget_is_charged_to_the_whole():
    part = (whole := Budget(10)).share(0.4)
    part.spend(5)
    assert (part.spent, whole.spent, whole.left) == (True, False, 5)


@pytest.mark.parametrize("options", [{}, {"weight": "relative"}, {"states": 20}, {"method": "loewner"}])
def test_a_spent_budget_still_leaves_a_passive_model(options):
    result = tuned(macromodel.read(SAMPLES / "board.s4p"), options, cap=1e7, work=1e6)
    assert result.model.passive
    assert dense_gain(result.model) <= 1


def early_lines():
    """Nine lossless lines of which 3 % arrive early. A close fit has a large gain just outside the band."""
    omega, mix = np.linspace(0.6, 1, 60), np.linalg.qr(np.random.default_rng(0).normal(size=(9, 9)))[0]
    modes = 0.969 * np.exp(-1j * np.outer(omega, np.linspace(1, 4, 9))) + 0.03 * np.exp(6j * omega)[:, None]
    return network(1e9 * omega, mix * modes[:, None] @ mix.T)


@pytest.mark.parametrize("options", [{"order": 14}, {"reduce": "none", "max_order": 14}])
def test_a_tolerance_out_of_reach_does_not_spoil_the_model(options):
    model = macromodel.fit(data := early_lines(), tol=1e-6, weight="uniform", **options).model
    assert rms(model.response(data.f) - data.s) < 0.003  # leaving the early part out would cost 0.01
    assert dense_gain(model) <= 1


def searched(error, values, most=150, aim=1e-3):
    seen = {}
    while trial := next_degree(seen, values, most, aim, aim):
        assert 1 <= trial <= most
        assert trial not in seen
        seen[trial] = error(trial)
    return min((states for states in seen if seen[states] <= aim), default=None), len(seen)


@pytest.mark.parametrize("values", [None, VALUES, np.maximum(VALUES, 1e-2), 1e-9 * VALUES])
@pytest.mark.parametrize("least", [1, 2, 10, 66, 149, 151])
def test_the_least_degree_is_found_whatever_the_singular_values_suggest(values, least):
    found, count = searched(lambda states: 1e-4 if states >= least else 1e-2, values)
    assert found is None if least > 150 else least <= found <= least + found // RESOLUTION
    assert count <= 15


@pytest.mark.parametrize(("seed", "rows", "size"), [(430, 73, 4.5e-3), (202, 80, 2.1e-3)])
def test_a_coarse_noisy_sweep_gets_the_poles_that_it_needs_between_its_rows(seed, rows, size):
    f = np.linspace(0, 4e9, rows)
    model = tuned(network(f, channel(seed, f) + noise((rows, 2, 2), size, seed))).model
    between = (f[1:] + f[:-1]) / 2
    assert rms(model.response(between) - channel(seed, between)) < 2 * size


def test_results_and_models_say_what_they_are():
    result = macromodel.fit(resonators(3, 2).network())
    assert repr(result).startswith("<Result: ok, 6 states, rms")
    assert repr(result.model) == "<Model: 2-port, 6 states, 5 MHz to 1 GHz>"


@pytest.mark.parametrize("misses", [{150: 1.1}, {150: 1.1, 130: 1.05}])
def test_narrow_misses_do_not_keep_the_search_from_fewer_states(misses):
    seen, values = dict(misses), np.geomspace(100, 0.1, 200)
    while trial := next_degree(seen, values, 199, 1, 1):
        seen[trial] = 0.95 if trial >= 110 else 5
    assert min(states for states, error in seen.items() if error <= 1) < 120
