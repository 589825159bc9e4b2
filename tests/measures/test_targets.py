"""Models in use, against circuits whose impedances are known."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import (
    cable,
    capacitor,
    cavity,
    impedance_of,
    in_series,
    in_shunt,
    laplace,
    of_impedance,
    open_rail,
    shorted,
    terminated,
    two_port,
)
from macromodel.data.selection import select
from macromodel.data.touchstone import from_network
from macromodel.settings.record import Settings
from macromodel.targets.judging import judge_of
from support import BAND, dense_gain, network, noise, resonators, rms, written

LOG = np.geomspace(1e4, 1e9, 300)


def loaded_error(model, f, z):
    ours = impedance_of(model.response(f), model.z0[0])
    loads = (1e15, 0, 2e-3 + laplace(f) * 3e-10 + 1 / (laplace(f) * 1e-4))
    pairs = [(terminated(ours, port, load), terminated(z, port, load)) for port in range(len(z[0])) for load in loads]
    return max(np.quantile(abs(got / right - 1)[abs(right) < 1e3 * model.z0[0]], 0.95) for got, right in pairs)


@pytest.mark.parametrize("ohms", [50, 0.1])
def test_an_open_rail_is_right_under_any_load_at_any_reference(ohms):
    z = open_rail(LOG)
    result = macromodel.fit(network(LOG, of_impedance(z, ohms), ohms), strict=True)
    assert result.ok
    assert loaded_error(result.model, LOG, z) < 0.02


@pytest.mark.parametrize(("ports", "top", "seed"), [(3, 2.6e9, 4), (3, 2.6e9, 9)])
def test_planes_with_most_modes_above_the_band_stay_right_once_passive(ports, top, seed):
    f = np.geomspace(1e4, top, 400)
    z = cavity(f, np.random.default_rng(seed).random((ports, 2)))
    result = macromodel.fit(network(f, of_impedance(z)))
    assert {each["kind"] for each in result.report["findings"]} <= {"coarse"}
    assert loaded_error(result.model, f, z) < 0.04


def test_enforcement_adds_no_loss_between_ports_that_are_tied():
    f = np.geomspace(75, 3e9, 401)
    s = two_port(in_shunt(1 / (0.02 + laplace(f) * 3e-10 + 1 / (laplace(f) * 2e-6 + 1 / 800))))
    result = macromodel.fit(network(f, s.round(10)))
    load = 2e-3 + laplace(f) * 3e-10 + 1 / (laplace(f) * 1e-4)
    ours, right = (terminated(impedance_of(each), 0, load) for each in (result.model.response(f), s))
    assert np.quantile(abs(ours / right - 1), 0.95) < 0.02


def test_impedance_weights_hold_an_open_rail():
    z = open_rail(LOG)
    ours = impedance_of(macromodel.fit(network(LOG, of_impedance(z)), weight="impedance").model.response(LOG))
    assert abs(ours / z - 1).diagonal(0, 1, 2).max() < 0.02


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_a_capacitor_keeps_its_impedance_and_esr_in_step_with_the_tolerance(tol):
    through = macromodel.fit(network(LOG, two_port(in_series(capacitor(LOG)))), tol=tol).model.response(LOG)
    ours = shorted(through)
    assert np.quantile(abs(ours / capacitor(LOG) - 1), 0.95) < 20 * tol
    assert np.quantile(abs(ours.real / capacitor(LOG).real - 1), 0.95) < 50 * tol


def test_a_winding_keeps_its_quality_factor():
    f = np.linspace(5e8, 1e11, 200)
    z, pad = 0.1 * np.sqrt(1 + laplace(f) / 1e10) + laplace(f) * 6e-11, in_shunt(laplace(f) * 4e-15)
    s = two_port(pad @ in_series(z) @ pad)
    models = (macromodel.fit(network(f, s), weight=weight).model for weight in ("auto", "uniform"))
    right = shorted(s).real
    auto, plain = (np.quantile(abs(shorted(m.response(f)).real / right - 1), 0.95) for m in models)
    assert auto < 0.07 < plain


@pytest.mark.parametrize("skin", [2e-5, 3e-5])
def test_weights_that_lessen_a_miss_are_kept_where_no_model_meets_the_targets(skin):
    """A resistance that rises with no inductance to go with it is not causal, and vendors' files have one."""
    f = np.geomspace(1e6, 8e9, 300)
    coil = 0.05 + skin * np.sqrt(f) + laplace(f) * 1e-8
    data = network(f, two_port(in_series(1 / (1 / coil + laplace(f) * 4e-14))))
    auto, plain = (macromodel.fit(data, weight=weight).report["error"]["any_load"] for weight in ("auto", "uniform"))
    assert auto < 0.75 * plain


def non_causal_rail():
    """Far from any passive model."""
    f = np.geomspace(1e4, 1e9, 200)
    return network(f, of_impedance(open_rail(f) + np.multiply.outer(3e-6 * np.sqrt(f), np.eye(3))))


@pytest.mark.parametrize("states", [8, 14, 30])
def test_a_budget_of_states_holds_where_no_model_meets_the_targets(states):
    model = macromodel.fit(non_causal_rail(), states=states).model
    assert len(model.state_space()[0]) <= states
    assert dense_gain(model) <= 1


def test_the_summary_says_why_a_reduction_that_was_asked_for_is_not_made(cli):
    data = written("one.s1p", resonators(3, 1).response())
    assert "not made: no smaller model" in cli("fit", data, "--reduce", "irka").stdout
    assert "not made" not in cli("fit", data).stdout


def test_a_stop_band_is_right_in_decibels():
    f = np.linspace(1e7, 3e9, 300)
    section = in_series(laplace(f) * 3e-8 + 0.02 * np.sqrt(laplace(f) / 1e6)) @ in_shunt(laplace(f) * 1.2e-11)
    s = two_port(section @ section)
    counted = abs(s[:, 1, 0]) > 1e-4
    results = [macromodel.fit(network(f, s), weight=weight) for weight in ("auto", "uniform")]
    auto, plain = (abs(20 * np.log10(abs(r.model.response(f) / s)))[counted][:, [0, 1], [1, 0]].max() for r in results)
    assert auto < 0.6 < plain
    assert results[0].report["error"]["stop_band_db"] == pytest.approx(auto, rel=0.3)
    assert "the stop band of" in " ".join(results[1].warnings)


def test_a_stop_band_may_lie_below_the_noise_but_not_above_it():
    f = np.linspace(1e7, 3e9, 300)
    section = in_series(laplace(f) * 3e-8 + 0.5) @ in_shunt(laplace(f) * 1.2e-11)
    true = two_port(section @ section @ section)
    data = true + noise(true.shape, 3e-4)
    result = macromodel.fit(network(f, data))
    assert not result.warnings
    judge = judge_of(select(from_network(network(f, data))), Settings())
    right, raised = ({each.spec.key: each.miss for each in judge.assess(s)} for s in (true, true + 3e-3))
    assert right["stop_band_db"] < 1 < raised["stop_band_db"]


def test_data_saved_at_one_ohm_serve_a_circuit_of_fifty():
    f = np.linspace(1e8, 6e9, 100)
    s = two_port(in_shunt(laplace(f) * 2e-13 + 3e-3) @ cable(f, 1.5e-10, 75) @ in_series(3 + laplace(f) * 1e-9))
    model = macromodel.fit(network(f, of_impedance(impedance_of(s), 1), 1)).model
    assert rms(of_impedance(impedance_of(model.response(f), 1)) - s) < 1.5e-3


def test_a_plain_fit_that_holds_pays_nothing():
    auto, plain = (macromodel.fit(resonators(4, 3).network(), weight=weight) for weight in ("auto", "uniform"))
    assert auto.model.states == plain.model.states == 8


def test_an_open_rail_of_ten_ports_is_right_under_loads():
    f, z = LOG[::4], open_rail(LOG[::4], 10)
    assert loaded_error(macromodel.fit(network(f, of_impedance(z))).model, f, z) < 0.02


@pytest.mark.parametrize("ohms", [1.0, 50.0])
@pytest.mark.parametrize("q", [10, 300])
def test_for_one_port_the_error_under_any_load_is_that_of_the_current_at_resonance(ohms, q):
    z = (2 + laplace(LOG) * 3e-8 + 1 / (laplace(LOG) * 1e-6))[:, None, None]
    change = 1e-3j * z
    judge = judge_of(select(from_network(network(LOG, of_impedance(z, ohms), ohms))), Settings(q=q))
    found = judge.assess(of_impedance(z + change, ohms))[0].curve.error
    right = (abs(change) / (z.real + abs(z) / q)).ravel()
    assert np.all(found <= 1.01 * right)  # the loads' own limits only add loss
    assert np.median(found / right) > 0.75


@pytest.mark.parametrize("form", ["series", "shunt", "one-port"])
def test_a_capacitor_keeps_its_esr_however_it_is_saved(form):
    z = capacitor(LOG)
    s, impedance = {
        "series": (two_port(in_series(z)), lambda h: 100 * (1 - h[:, 1, 0]) / h[:, 1, 0]),
        "shunt": (two_port(in_shunt(1 / z)), lambda h: 25 * h[:, 1, 0] / (1 - h[:, 1, 0])),
        "one-port": (of_impedance(z[:, None, None]), lambda h: impedance_of(h)[:, 0, 0]),
    }[form]
    got = impedance(macromodel.fit(network(LOG, s)).model.response(LOG))
    assert np.quantile(abs(got.real / z.real - 1)[LOG < 1e8], 0.95) < 0.06


def test_a_higher_q_holds_a_coil_that_will_be_tuned():
    f = np.geomspace(1e6, 1e9, 200)
    z = 1 / (1 / (1e-5 * np.sqrt(1e6 + laplace(f)) + laplace(f) * 1e-7) + laplace(f) * 1e-13)
    data = network(f, of_impedance(z[:, None, None]))
    got = impedance_of(macromodel.fit(data, q=1000).model.response(f))[:, 0, 0]
    assert np.quantile(abs(got - z) / (z.real + abs(z) / 1000), 0.99) < 0.06


def test_resonances_with_few_rows_on_them_are_not_taken_for_noise():
    f = np.geomspace(1e2, 1e9, 71)
    parts = [(1e-3, 2e-8, 1e30), (5e-3, 2e-9, 1e-4), (8e-3, 5e-10, 1e-6), (2e-2, 1e-10, 1e-8)]
    z = 1 / sum(1 / (r + laplace(f) * henries + 1 / (laplace(f) * farads)) for r, henries, farads in parts)
    data = network(f, of_impedance(z[:, None, None]))
    assert select(from_network(data)).quality.noise < 1e-7
    assert abs(impedance_of(macromodel.fit(data).model.response(f))[:, 0, 0] / z - 1).max() < 0.02


@pytest.mark.parametrize("size", [1e-6, 1e-3])
def test_white_noise_is_found_at_its_size(size):
    s = resonators(5, 2).response()
    assert 0.6 < select(from_network(network(BAND, s + noise(s.shape, size)))).quality.noise / size < 1.5


def test_noise_excuses_what_it_hides():
    s = two_port(in_series(5e-3 + laplace(LOG) * 4e-10 + 1 / (laplace(LOG) * 1e-6)))
    result = macromodel.fit(network(LOG, s + noise(s.shape, 1e-3)))
    assert result.report["error"]["any_load"] > 0.2
    assert not result.warnings
    assert result.model.states <= 8


def test_a_miss_is_named_and_fails_strict_runs_checks_and_baselines(cli):
    data = written("c.s2p", two_port(in_series(capacitor(LOG))), LOG)
    cli("fit", data, "--strict", "--report", "good.json")
    said = cli("fit", data, "--weight", "uniform", "--save-model", "m.json").stderr
    assert re.search(r"under loads .* is .*% off .* most at .*Hz.*--weight uniform does not", said, re.DOTALL)
    assert "<h1>Of limited use" in Path("c.report.html").read_text()
    cli("fit", data, "--weight", "uniform", "--strict", "--report", "r.json", code=1)
    checked = json.loads(cli("check", "m.json", data, "--json", "--strict", code=1).stdout)
    fitted = json.loads(Path("r.json").read_text())
    assert all(checked["error"][key] == pytest.approx(fitted["error"][key]) for key in ("any_load", "loss", "between"))
    done = cli("fit", data, "--weight", "uniform", "--baseline", "good.json", "--report", "r.json", code=1)
    assert "error under any load rose" in done.stderr
    assert re.search(r"c.s2p +warning +limited .* loaded", cli("fit", ".", "--weight", "uniform", "-o", "all").stdout)


def test_under_own_loads_a_port_that_has_none_is_judged_open(cli):
    """A second port that is shorted or matched hides this change of the rail's capacitance."""
    f = np.geomspace(1e4, 1e6, 60)
    before, after = (
        of_impedance(1 / (laplace(f) * farads)[:, None, None] + (1 + laplace(f) * 1e-9)[:, None, None] * np.eye(2))
        for farads in (1e-10, 1.3e-10)
    )
    macromodel.fit(network(f, before)).model.save("m.json")
    said = cli("check", "m.json", written("a.s2p", after, f), "--load", "1=open", "--json", code=None).stdout
    assert json.loads(said)["error"]["load"] == pytest.approx(0.3, rel=0.2)
