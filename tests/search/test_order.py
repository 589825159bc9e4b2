"""Properties of the order search's result, on seeded circuits whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
import many_ports
from circuits import cable, laplace, two_port
from macromodel.arrays import clip_singular_values
from macromodel.search.reasons import Stopped
from random_networks import lumped
from support import BAND, SAMPLES, network, noise, resonators, rms
from tuned import tuned

PLAIN = {"method": "vf", "reduce": "none", "weight": "uniform"}


def fitted_orders(result):
    return [step["states"] for step in result.report["selection"]["steps"] if step["stage"] == "fit"]


@pytest.mark.parametrize("seed", range(4))
def test_it_ends_with_the_first_fit_that_meets_the_tolerance(seed):
    result = macromodel.fit(resonators(3 + seed, 2, seed).network(), **PLAIN)
    errors = [step["error"] for step in result.report["selection"]["steps"] if step["stage"] == "fit"]
    assert errors[-1] <= 1e-3 < min(errors[:-1])


@pytest.mark.parametrize("seconds", [1e-8, 2.5e-8])
def test_a_delay_is_followed_though_the_first_poles_gain_nothing(seconds):
    assert macromodel.fit(network(BAND, two_port(cable(BAND, seconds, 50))), **PLAIN).report["error"]["rms"] <= 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_followed_and_the_search_ends_soon_after_the_knee(seed):
    truth = resonators(4, 2, seed).response()
    result = macromodel.fit(network(BAND, truth + noise(truth.shape, 5e-3, seed)), **PLAIN)
    assert rms(result.model.response(BAND) - truth) < 2e-3
    assert len(result.model.poles) <= 12
    assert max(fitted_orders(result)) <= 2 * 30


@pytest.mark.parametrize("seed", range(3))
def test_a_part_that_is_not_causal_is_left_out(seed):
    truth = resonators(3, 2, seed, peak=0.8).response()
    early = 0.02 * np.exp(laplace(BAND) * 2e-8)[:, None, None]
    result = macromodel.fit(network(BAND, truth + early), **PLAIN)
    assert rms(result.model.response(BAND) - truth) < 0.01
    assert max(fitted_orders(result)) <= 2 * 30


@pytest.mark.parametrize("seed", range(3))
def test_active_data_are_followed_about_as_far_as_a_passive_model_can(seed):
    s = 1.03 * two_port(cable(BAND, 2e-9 * (1 + seed), 55, 0.001))
    result = macromodel.fit(network(BAND, s), **PLAIN)
    assert result.report["error"]["rms"] < 1.6 * rms(s - clip_singular_values(s, 1))
    assert result.report["selection"]["stopped"] == Stopped.AT_FLOOR.value


@pytest.mark.parametrize(
    ("name", "words", "reason"),
    [
        ("filter.s2p", [], Stopped.MET),
        ("noisy.s2p", [], Stopped.PLATEAU),
        ("noisy.s2p", ["--max-order", 8], Stopped.LIMIT),
    ],
)
def test_the_reason_is_the_one_that_is_printed(cli, name, words, reason):
    assert reason.value in cli("fit", SAMPLES / name, "-v", "--report", "r.json", *words, code=None).stdout
    assert json.loads(Path("r.json").read_text())["selection"]["stopped"] == reason.value


@pytest.mark.parametrize("seed", range(4))
def test_a_band_that_cannot_be_fitted_spoils_no_other(seed):
    f = np.linspace(1e7, 3e9, 400)
    truth = lumped(seed).s(f)
    fault = np.clip(f / 1e9 - 2, 0, 1) ** 2 * (0.1 + 0.1 * np.exp(laplace(f) * 2e-9))
    data = network(f, truth * (1 + fault[:, None, None]) + noise(truth.shape, 1e-5, seed))
    ours, spoilt = (rms((tuned(data, trust_rounds=n).model.response(f) - truth)[f < 1.5e9]) for n in (2, 0))
    assert ours < max(1.2e-3, spoilt / 2)


def test_more_work_goes_into_a_miss():
    data = many_ports.board(np.random.default_rng(0), 4, causal=False).network()
    whole, capped = (tuned(data, immittance=False, cap=cap).report for cap in (6e11, 2e9))
    assert whole["error"]["loss"] < capped["error"]["loss"] / 2


def test_a_cap_that_ends_the_search_is_named_with_the_stage():
    data = network(BAND, two_port(cable(BAND, 8e-9, 60)))
    assert not tuned(data).warnings
    assert (
        "needs more poles, and the search reached its limit of work at the order"
        in tuned(data, cap=2e7, pencil_gap=np.inf).warnings[0]
    )
