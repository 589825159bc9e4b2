import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

import macromodel
from circuits import pair_of_lines
from macromodel.models.rational import diagonalised
from macromodel.reduction import balanced, irka
from macromodel.solve.samples import Samples
from support import BAND, SAMPLES, dense_gain, network, noise, resonators, rms
from tuned import tuned

REDUCTIONS = ["bt", "irka", "als", "truncate"]
OMEGA = np.linspace(0, 1, 50)


@pytest.mark.parametrize("name", REDUCTIONS)
def test_common_poles_reduce_to_the_true_degree(name):
    system = resonators(4, 3)
    result = macromodel.fit(system.network(), method="vf", reduce=name, states=8, tol=1e-7)
    assert result.report["model"]["method"] == f"vf+{name}"
    assert result.model.states == 8
    assert rms(result.model.response(BAND) - system.response()) < 1e-7


@pytest.mark.parametrize("name", REDUCTIONS)
def test_passivity_is_enforced_after_reduction(name):
    result = macromodel.fit(SAMPLES / "board.s4p", reduce=name, states=30)
    assert 28 <= result.model.states <= 30
    assert dense_gain(result.model) <= 1


def test_alternating_least_squares_improves_on_truncation():
    als, cut = (
        macromodel.fit(SAMPLES / "board.s4p", reduce=name, states=30, passivity="off", weight="uniform")
        for name in REDUCTIONS[2:]
    )
    assert als.report["error"]["rms"] < 0.8 * cut.report["error"]["rms"]


def _model(system):
    data = Samples.unweighted(OMEGA, system.at(1j * OMEGA))
    return diagonalised(system.a, system.b, system.c, system.d), data


def test_without_its_band_limit_balancing_gives_the_hankel_values(monkeypatch):
    monkeypatch.setattr(balanced, "OFF_BAND", 1.0)
    monkeypatch.setattr(balanced, "DENSITY", 60.0)
    system = resonators(3, 2)
    reach = solve_continuous_lyapunov(system.a, -system.b @ system.b.T)
    sight = solve_continuous_lyapunov(system.a.T, -system.c.T @ system.c)
    expected = np.sort(np.sqrt(np.linalg.eigvals(reach @ sight).real))[::-1]
    np.testing.assert_allclose(balanced.Balance(*_model(system)).hankel, expected, rtol=5e-3)


def test_irka_meets_the_conditions_of_an_h2_optimum():
    system = resonators(4, 2)
    reduced = irka.interpolator(*_model(system)).cut(4)
    mirrored, (_, right) = -reduced.poles, reduced.modes()
    gap = system.at(mirrored) - type(system)(*reduced.state_space()).at(mirrored)
    assert abs(gap @ right[:, :, None]).max() < 1e-4 * abs(system.at(mirrored) @ right[:, :, None]).max()


def test_auto_picks_the_fewest_states_within_the_tolerance_and_says_why():
    report = macromodel.fit(SAMPLES / "board.s4p").report
    tried = report["selection"]["tried"]
    assert report["model"]["states"] == min(each["states"] for each in tried if not each["missed"])
    assert report["model"]["states"] < macromodel.fit(SAMPLES / "board.s4p", reduce="none").model.states
    assert "quickest to simulate" in report["selection"]["reason"]


def test_a_reduction_starts_from_a_closer_fit_than_the_tolerance():
    f = np.linspace(1e7, 1e10, 300)

    def states(**tuning):
        options = [{"weight": "uniform", "dc": "free", "tol": tol} for tol in (1e-3, 1e-4, 3e-5)]
        results = [tuned(network(f, pair_of_lines(f)), each, **tuning) for each in options]
        assert all(result.ok for result in results)
        return sum(result.model.states for result in results)

    assert states() < 0.9 * states(finer=1e-9)


def test_noise_just_within_the_tolerance_leaves_the_true_degree():
    s = resonators(4, 3).response()
    result = macromodel.fit(network(BAND, s + noise(s.shape, 9.5e-4)), method="vf", weight="uniform", dc="free")
    assert result.report["error"]["rms"] < 1e-3
    assert result.model.states == 8


@pytest.mark.parametrize("tilt", [0.0, 1e-17])
def test_irka_leaves_out_a_direction_in_which_its_two_spaces_are_at_a_right_angle(tilt):
    v, w = np.eye(3)[:, :2], np.array([[1, 0], [0, tilt], [0, 1]])
    assert irka._left_inverse(v, w) == pytest.approx(np.array([[1, 0, 0], [0, 0, 0]]))
