import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import macromodel
from macromodel.passivity import eigenvalue, enforcement, singular
from support import BAND, SAMPLES, TOP, dense_gain, network, noise, resonators, rms


def distance_from_passive(s):
    return np.sqrt((np.maximum(np.linalg.svd(s, compute_uv=False) - 1, 0) ** 2).sum() / s.size)


@given(st.integers(1, 5), st.integers(1, 4), st.integers(0, 999), st.floats(0.9, 1.6), st.booleans(), st.floats(0.3, 1))
def test_any_stable_model_ends_passive(pairs, ports, seed, peak, symmetric, seen):
    system = resonators(pairs, ports, seed, peak, symmetric)
    data = system.network(seen * BAND[::2])
    result = macromodel.fit(data)
    assert result.model.passive
    assert result.model.poles.real.max(initial=-1) < 0
    assert not result.model.states or dense_gain(result.model) <= 1
    dense = system.response(np.linspace(0, 1.1 * data.f[-1], 2000))  # gain between and just beyond the rows must go too
    assert rms(result.model.response(data.f) - data.s) <= 1e-3 + 4 * distance_from_passive(dense)


@pytest.mark.parametrize("gramian", ["discrete", "filtered", "standard", "loewner"])
@pytest.mark.parametrize("scheme", ["sv", "hamiltonian"])
def test_every_scheme_converges_unaided_with_every_gramian(scheme, gramian):
    data = resonators(4, 2, seed=2, peak=1.02).network()
    result = macromodel.fit(data, method="loewner", order=8, passivity=scheme, gramian=gramian)
    found = result.report["passivity"]
    assert (found["method"], found["gramian"], found["proof"]) == (scheme, gramian, "hamiltonian")
    assert 0 < found["iterations"] < (singular.PATIENCE if scheme == "sv" else eigenvalue.MOST_ROUNDS)
    assert 0.995 < dense_gain(result.model) <= 1
    assert result.report["error"]["rms"] < 0.75 * rms(data.s - data.s / 1.02)  # better than scaling it all down


def test_a_stalled_scheme_hands_over_and_the_report_says_so(monkeypatch):
    monkeypatch.setattr(eigenvalue, "MOST_ROUNDS", 1)
    monkeypatch.delattr(eigenvalue, "sensitivities")  # no round is left to check a move, so none is made
    result = macromodel.fit(resonators(4, 2, peak=1.05).network(), passivity="hamiltonian")
    assert result.report["passivity"]["method"] == "sv"
    assert any("stalled" in text for text in result.warnings)
    assert dense_gain(result.model) <= 1


def test_the_hamiltonian_scheme_is_spared_the_tries_that_no_scheme_could_win(monkeypatch):

    def runs(scheme):
        calls, real = [], enforcement.SCHEMES[scheme]
        with monkeypatch.context() as patch:
            patch.setitem(enforcement.SCHEMES, scheme, lambda problem: calls.append(scheme) or real(problem))
            report = macromodel.fit(SAMPLES / "board.s4p", passivity=scheme, weight="uniform", reduce="none").report
        assert report["passivity"]["method"] == scheme
        return len(calls)

    assert runs("hamiltonian") == 1 < runs("sv")


def test_the_hamiltonian_scheme_hands_over_soon_once_it_gains_nothing(monkeypatch):
    monkeypatch.setattr(eigenvalue, "RATE", 0.0)
    monkeypatch.setattr(eigenvalue, "DEEPEST", 1.0)
    result = macromodel.fit(resonators(4, 2, peak=1.5).network(), method="loewner", order=8, passivity="hamiltonian")
    assert result.report["passivity"]["method"] == "sv"
    assert result.report["passivity"]["iterations"] < eigenvalue.MOST_ROUNDS / 2
    assert dense_gain(result.model) <= 1


def test_many_ports_with_weights_of_their_own_end_passive_in_a_shared_norm(monkeypatch):
    monkeypatch.setattr(singular, "PATIENCE", 1)
    data = resonators(3, 4, peak=1.1).network()
    own = macromodel.fit(data, weight="relative", order=6, dc="free")
    monkeypatch.setattr(singular, "LONGEST_CUT", 0)
    shared = macromodel.fit(data, weight="relative", order=6, dc="free")
    assert dense_gain(shared.model) <= 1
    assert shared.report["error"]["rms"] == pytest.approx(own.report["error"]["rms"], rel=0.1)


def test_clipping_takes_over_where_cuts_crawl(monkeypatch):
    monkeypatch.setattr(singular, "PATIENCE", 1)
    data = resonators(4, 4, peak=1.1).network()
    result = macromodel.fit(data)
    assert dense_gain(result.model) <= 1
    assert result.report["error"]["rms"] < 3 * distance_from_passive(data.s)


def test_the_result_is_as_close_as_a_general_optimiser_gets():
    data = resonators(1, 1, peak=1.1).network()
    result = macromodel.fit(data, order=2, dc="free")
    pole = result.model.poles[0] / (2 * np.pi * TOP)

    def response(x, f):
        return complex(*x[:2]) / (1j * f / TOP - pole) + complex(x[0], -x[1]) / (1j * f / TOP - pole.conj()) + x[2]

    limits = {"type": "ineq", "fun": lambda x: 1 - abs(response(x, np.linspace(0, 2 * TOP, 2000))) ** 2}
    best = minimize(lambda x: rms(response(x, BAND) - data.s.ravel()) ** 2, [0, 0, 0], constraints=limits, tol=1e-13)
    assert result.report["error"]["rms"] == pytest.approx(np.sqrt(best.fun), rel=0.05)  # margins cost the difference


def test_lossless_data_meet_the_tolerance():
    through = np.exp(-2j * np.pi * 4 * BAND / TOP)[:, None, None] * np.eye(4)[::-1]
    result = macromodel.fit(network(BAND, through), tol=1e-3)
    assert result.ok
    assert dense_gain(result.model) <= 1


def test_a_slightly_active_measurement_ends_passive_near_its_noise():
    result = macromodel.fit(SAMPLES / "noisy.s2p")
    assert result.ok
    assert result.report["input"]["sigma_max"] > 1.004
    assert dense_gain(result.model) <= 1
    assert result.report["error"]["rms"] < 1.1 * 1.5e-3 * np.sqrt(2)


def test_the_discrete_gramian_changes_the_band_less_than_the_standard_one():
    data = resonators(6, 2, peak=1.3, seed=3).network(0.45 * BAND)
    data.s *= 1.003 / np.linalg.svd(data.s, compute_uv=False).max()
    discrete, standard = (
        macromodel.fit(data, method="loewner", order=12, gramian=name, weight="uniform").report["error"]["rms"]
        for name in ("discrete", "standard")
    )
    assert discrete < standard / 2


def test_idle_couplings_are_dropped_before_the_proof():
    pair = resonators(2, 2, symmetric=True).response() + noise((len(BAND), 2, 2), 2e-4)
    s = np.kron(np.eye(4), pair) + noise((len(BAND), 8, 8), 1e-7)
    result = macromodel.fit(network(BAND, s), reduce="none")
    assert np.count_nonzero(result.model.response([TOP / 2])) == 16
    assert result.report["passivity"]["sigma_max"] == pytest.approx(dense_gain(result.model), abs=1e-3)


@pytest.mark.parametrize("ports", [1, 2])
def test_interpolation_at_spectral_zeros_is_passive_without_enforcement(ports):
    system = resonators(4, ports, peak=0.99)
    full = macromodel.fit(system.network(), method="loewner", order=8, tol=1e-9).model
    for states in (2, 4, 6):
        reduced = macromodel.interpolate_spectral_zeros(full, states)
        assert 0 < reduced.states <= states
        assert reduced.poles.real.max() < 0
        assert dense_gain(reduced) <= 1
    assert rms(macromodel.interpolate_spectral_zeros(full, 8).response(BAND) - system.response()) < 1e-8


def test_spectral_zeros_refuse_an_active_model():
    active = macromodel.fit(resonators(2, 1, peak=2).network(), passivity="off").model
    with pytest.raises(macromodel.MacromodelError, match="strictly passive"):
        macromodel.interpolate_spectral_zeros(active, 2)
