"""Each finding names a cause that is true, and a remedy that helps."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, capacitor, in_series, laplace, shorted, two_port
from macromodel.findings import KINDS
from macromodel.search import closest as closest_stage
from macromodel.search.methods import METHODS
from support import BAND, dense_gain, network, noise, resonators, written

CLEAN, LOG = resonators(3, 2).response(), np.geomspace(1e4, 1e9, 200)
COIL = 1 + laplace(BAND) * 1.5e-8
CASES = {  # by cause: the data, the options and the blame
    "noisy": (CLEAN + noise(CLEAN.shape, 0.02), {}, "data"),
    "active": (1.06 * two_port(in_series(COIL)), {}, "data"),
    "not causal": (two_port(in_series(COIL + 3 * np.sqrt(BAND / 2e7))), {}, "data"),
    "undersampled": (two_port(cable(BAND, 8.5e-8, 60)), {}, "data"),
    "--max-order limits": (CLEAN, {"max_order": 3}, "options"),
    "--weight uniform does not": (two_port(in_series(capacitor(LOG))), {"weight": "uniform"}, "options"),
}


@pytest.mark.parametrize("cause", CASES)
def test_one_defect_gets_one_cause(cause):
    s, options, blame = CASES[cause]
    found = macromodel.fit(network(LOG if "weight" in options else BAND, s), **options).report["findings"]
    found = [each for each in found if each["kind"] not in ("dc", "coarse")]
    assert {name for name in CASES for each in found if name in each["cause"]} == {cause}
    assert {each["blame"] for each in found} == {blame}
    assert len({each["cause"] for each in found}) == 1
    assert all(each["kind"] in KINDS and each["text"] and each["remedy"] for each in found)


def test_a_shared_cause_is_printed_once(cli):
    said = cli("fit", written("a.s2p", CASES["not causal"][0])).stderr
    assert (said.count("warning:") > 1, said.count("not causal")) == (True, 1)


def test_clean_causal_data_are_not_blamed_for_a_limit_of_ours(monkeypatch):
    monkeypatch.setitem(METHODS, "vf", replace(METHODS["vf"], most=20))
    result = macromodel.fit(network(BAND, two_port(cable(BAND, 1e-8, 70))), method="vf")
    assert {each["blame"] for each in result.report["findings"] if each["kind"] != "dc"} == {"program"}


def test_the_closest_passive_model_holds_a_loss_that_is_not_causal():
    """A resistance that rises with no inductance to go with it, as in vendors' files."""
    f = np.geomspace(1e6, 8e9, 300)
    s = two_port(in_series(1 / (1 / (0.05 + 3e-5 * np.sqrt(f) + laplace(f) * 1e-8) + laplace(f) * 4e-14)))
    closest, cuts = (macromodel.fit(network(f, s), method=method) for method in ("auto", "vf"))
    errors = [
        np.quantile(abs(shorted(each.model.response(f)).real / shorted(s).real - 1), 0.95) for each in (closest, cuts)
    ]
    assert errors[0] < 0.6 * errors[1]
    assert dense_gain(closest.model) <= 1
    assert "closest passive model" in closest.warnings[0]
    assert "closest passive model" not in str(cuts.warnings)
    assert closest.report["selection"]["winner"] == "vf+bt"  # a reduction keeps what the closest model has gained


def test_a_closest_model_that_has_stalled_is_no_evidence_against_the_data(monkeypatch):
    monkeypatch.setattr(closest_stage.BarrierProblem, "solve", lambda self, *_: (self.like, 1))
    result = macromodel.fit(network(BAND, CASES["not causal"][0]))
    assert result.warnings
    assert "closest passive model" not in str(result.warnings)


REMEDIES = {  # by the option that is offered: the rows, the data, and the words that lead to the finding
    "--passivity off": (BAND, resonators(3, 2, peak=3).response(), []),
    "--pins numbers": (BAND, CLEAN, ["--pins", "names"]),
    "--noise off": (BAND, resonators(3, 2, peak=3).response(), ["--passivity", "off", "--noise", "thermal"]),
}


@pytest.mark.parametrize("option", REMEDIES)
def test_the_options_of_a_finding_mend_it(cli, option):
    def findings(*more):
        cli("fit", written("a.s2p", s, f), "--report", "r.json", *words, *more, code=None)
        return json.loads(Path("r.json").read_text())["findings"]

    f, s, words = REMEDIES[option]
    before = findings()
    offered = [each for each in before if " ".join(each["options"] or []).startswith(option)]
    assert offered
    assert all(" ".join(each["options"]) in each["remedy"] for each in offered)
    after = findings(*offered[0]["options"])
    assert not {each["kind"] for each in offered} & {each["kind"] for each in after}
    assert option not in str([each["remedy"] for each in after])


OPTIONS = {
    "z0": [1, 75, 1000], "order": [1, 2, 5], "states": [1, 4], "max_order": [2, 9], "tol": [1e-5, 0.1], "q": [1, 500],
    "method": ["vf", "loewner", "aaa"], "weight": ["uniform", "relative", "impedance"], "fmin": [2e8], "fmax": [5e8],
    "passivity": ["off", "hamiltonian"], "dc": ["free", "open", "1:2=3"], "ports": ["2", "2,1"], "load": ["2=1nF"],
    "band": ["0:0.4G=5"], "reduce": ["none", "bt", "als"], "keep_rows": [True],
}  # fmt: skip


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_options_gives_a_report_or_a_clear_error(cli, seed):
    rng, f = np.random.default_rng(seed), BAND[::4]
    s = two_port(in_series(1 + laplace(f) * 3e-8)) + noise((len(f), 2, 2), 5e-3, seed)
    options = {key: OPTIONS[key][rng.integers(len(OPTIONS[key]))] for key in rng.choice(list(OPTIONS), 4).tolist()}
    try:
        result = macromodel.fit(written("a.s2p", s, f), **options)
    except macromodel.MacromodelError:
        return
    result.write_report("a.json")
    result.write_report("a.html")
    result.model.save("m.json")
    assert json.loads(cli("check", "m.json", "a.s2p", "--json", code=None).stdout)["usable"]["text"]


def test_strict_fails_on_every_finding_that_allow_does_not_name(cli):
    words = ["fit", written("c.s2p", two_port(in_series(capacitor(LOG))), LOG), "--weight", "uniform", "--strict"]
    said = cli(*words, code=1).stdout
    assert said.startswith("c.s2p: limited")
    report = json.loads(Path("c.report.json").read_text())
    assert len(report["findings"]) == len(report["warnings"])
    *most, last = dict.fromkeys(each["kind"] for each in report["findings"])
    cli(*words, *(f"--allow={kind}" for kind in most), code=1)
    assert cli(*words, *(f"--allow={kind}" for kind in (*most, last))).stderr
    cli(*words, "--allow", "slight", code=1)
    cli(*words, "--allow", "slight", "--allow", "serious")
    assert "coupling" in cli(*words, "--allow", "couplings", code=2).stderr


@pytest.mark.parametrize("scheme", ["auto", "hamiltonian", "sv", "off"])
def test_gain_fails_unless_passivity_is_off_and_then_it_warns(scheme):
    result = macromodel.fit(resonators(2, 2, peak=3).network(), passivity=scheme, max_order=6)
    assert result.ok == (scheme == "off") != result.model.passive
    assert ("passivity" if scheme == "off" else "rms") in [each["kind"] for each in result.report["findings"]]


@pytest.mark.parametrize("weight", ["uniform", "impedance"])
def test_gain_that_noise_makes_is_not_blamed_on_the_calibration(weight):
    s = noise((300, 1, 1), 0.015) - 0.985
    assert (abs(s) > 1).sum() > 10
    found = macromodel.fit(network(np.linspace(1e7, 1e10, 300), s), weight=weight).report["findings"]
    assert ["noisy" in each["cause"] for each in found if each["kind"] == "rms"] == [True]
