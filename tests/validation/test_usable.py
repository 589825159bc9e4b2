"""Where a model is said to hold, it holds for the true circuit."""

import json
import re

import numpy as np
import pytest

import macromodel
from circuits import cable, capacitor, impedance_of, laplace, of_impedance, two_port
from macromodel.validation import sampling
from macromodel.validation.bands import Bands, State
from macromodel.validation.loaded import LoadedAccuracy
from random_networks import lumped
from support import BAND, SAMPLES, network, noise, resonators, written


def status_at(report, f):
    bands = report["usable"]["bands"]
    return np.array([band["status"] for band in bands])[np.searchsorted([band["fmax"] for band in bands], f)]


def kinds(report):
    return {each["kind"] for each in report["findings"]}


def test_a_clean_circuit_is_good_over_its_whole_band(cli, part):
    said = cli("fit", part, "--report", "r.json").stdout
    usable = json.loads(part.with_name("r.json").read_text())["usable"]
    assert usable["bands"] == [{"fmin": BAND[0], "fmax": BAND[-1], "status": "holds"}]
    assert (usable["status"], usable["q"] >= 10) == ("good", True)
    assert usable["uses"]["matched"]["bands"] == usable["bands"]
    assert re.findall(r"(?m)^  (\w+(?: \w+)?)  +(yes|partly|unknown|no) ", said) == list(
        zip(
            ["matched loads", "other loads", "DC", "transient", "noise"],
            (use["status"] for use in usable["uses"].values()),
            strict=True,
        )
    )
    assert all(use["text"] in " ".join(said.split()) for use in usable["uses"].values())


@pytest.mark.parametrize("seed", range(12))
def test_under_a_tuned_load_the_current_is_right_between_the_rows_wherever_that_is_claimed(seed):
    rng, f = np.random.default_rng(seed), np.linspace(1e7, 3e9, 60)
    circuit, halfway = lumped(seed), (f[1:] + f[:-1]) / 2
    s = circuit.s(f)[:, :1, :1]
    result = macromodel.fit(network(f, s + noise(s.shape, 10 ** rng.uniform(-4, -2), seed)))
    right, got = (
        impedance_of(each[:, :1, :1]).ravel() for each in (circuit.s(halfway), result.model.response(halfway))
    )
    holds = status_at(result.report, halfway) == "holds"
    assert holds.any()
    assert (abs(got - right) / (right.real + abs(right) / result.report["usable"]["q"]))[holds].max() < 0.15


def test_a_gap_is_a_finding_and_is_not_claimed():
    f = np.r_[BAND[:50], BAND[150:]]
    report = macromodel.fit(resonators(2, 2).network(f)).report
    assert status_at(report, [1e8, 5e8, 9e8]).tolist() == ["holds", "unresolved", "holds"]
    assert (report["usable"]["status"], report["usable"]["uses"]["matched"]["status"]) == ("limited", "partly")
    assert [each["severity"] for each in report["findings"] if each["kind"] == "coarse"] == ["serious"]


def test_a_change_of_step_or_the_step_from_dc_is_no_gap():
    f = np.r_[0, np.linspace(1e7, 2e7, 50), np.linspace(4e7, 1e9, 49)]
    assert macromodel.fit(resonators(2, 2).network(f)).report["usable"]["status"] == "good"


def test_a_coarse_top_is_a_finding_and_leaves_the_rest_right():
    f, dense = np.geomspace(1e5, 1e10, 201), np.linspace(1e7, 1e10, 1000)
    result = macromodel.fit(network(f, two_port(cable(f, 1.8e-9, 53, 0.01))))
    holds = status_at(result.report, dense) == "holds"
    assert "coarse" in kinds(result.report)
    assert holds[dense < 3e8].all()
    assert abs(result.model.response(dense) - two_port(cable(dense, 1.8e-9, 53, 0.01)))[holds].max() < 0.05


def test_what_noise_hides_is_unresolved_and_what_the_model_misses_is_off():
    f = np.geomspace(1e4, 1e9, 200)
    s = of_impedance(capacitor(f)[:, None, None])
    noisy = macromodel.fit(network(f, s + noise(s.shape, 1e-3))).report
    assert status_at(noisy, [2e4, 8e6]).tolist() == ["holds", "unresolved"]
    assert status_at(macromodel.fit(network(f, s), order=1).report, 8e6) == "off"


def test_a_model_that_serves_only_between_matched_loads_says_so(cli):
    z = (0.01 + laplace(BAND) * 1e-11)[:, None, None]
    macromodel.fit(network(BAND, of_impedance(z))).model.save("m.json")
    report = json.loads(cli("check", "m.json", written("a.s1p", of_impedance(1.3 * z)), "--json", code=1).stdout)
    assert (report["usable"]["status"], report["usable"]["q"]) == ("limited", None)
    assert [report["usable"]["uses"][use]["status"] for use in ("matched", "loaded")] == ["yes", "no"]


def test_a_model_that_is_wrong_between_matched_loads_is_unusable():
    assert macromodel.fit(resonators(6, 2).network(), order=1).report["usable"]["status"] == "unusable"


def test_a_family_says_where_its_members_hold():
    usable = macromodel.sweep(SAMPLES / "sweep/lines.csv").report["usable"]
    assert (usable["status"], len(usable["bands"])) == ("good", 1)


def test_what_holds_for_a_family_is_what_holds_for_its_worst_member():
    f = np.arange(1.0, 5.0)
    members = [
        LoadedAccuracy(Bands(f, np.array([State.HOLDS, State.OFF, State.HOLDS]), f), 30),
        LoadedAccuracy(Bands(f, np.array([State.HOLDS, State.HOLDS, State.NOISY]), f), 12),
    ]
    family = LoadedAccuracy.worst_of(members)
    assert ([band["status"] for band in family.bands.listed()], family.q) == (["holds", "off", "unresolved"], 12)


def test_rows_that_are_right_claim_nothing_where_withheld_rows_are_far_off(monkeypatch):
    def cross_validated(model, profile, *_):
        return profile * np.where(BAND > 6e8, 1e6, 1)

    monkeypatch.setattr(sampling, "expected_profile", cross_validated)
    s = resonators(2, 2).response()
    report = macromodel.fit(network(BAND, s + noise(s.shape, 3e-4))).report
    assert status_at(report, [3e8, 8e8]).tolist() == ["holds", "unresolved"]
