"""The verdict answers for each use, and the exit code and the files follow from it."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import (
    cable,
    capacitor,
    in_series,
    in_shunt,
    laplace,
    of_impedance,
    open_rail,
    pair_of_lines,
    two_port,
)
from macromodel.dc.estimate import Dc
from macromodel.dc.report import dc_warning
from macromodel.findings import Finding
from macromodel.settings.record import Settings
from macromodel.validation.verdict import verdict
from support import BAND, SAMPLES, network, noise, resonators, tool, written

LOG = np.geomspace(1e4, 1e9, 200)
FROM_DC = np.linspace(0, 1e9, 101)


def resistor(ohms):
    return two_port(in_series(ohms + laplace(FROM_DC) * 1e-9))


def answers(report):
    return {key: use["status"] for key, use in report["usable"]["uses"].items()}


def checked(cli, model, s, f=BAND, words=(), code=None):
    model.save("m.json")
    return json.loads(cli("check", "m.json", written(f"b.s{s.shape[1]}p", s, f), "--json", *words, code=code).stdout)


def holds(report, use, f):
    bands = [band for band in report["usable"]["uses"][use]["bands"] if band["status"] == "holds"]
    return np.any([(f >= band["fmin"]) & (f <= band["fmax"]) for band in bands] + [f < 0], 0)


@pytest.fixture(scope="module")
def clean():
    return macromodel.fit(network(FROM_DC, resistor(2)))


@pytest.mark.parametrize(
    ("serious", "fatal", "status"), [(False, False, "good"), (True, False, "limited"), (True, True, "unusable")]
)
def test_the_status_follows_the_gravest_finding(clean, serious, fatal, status):
    finding = Finding("load", "text", "cause", "remedy", serious, fatal=fatal)
    assert verdict(replace(clean._fitted.outcome, findings=(finding,))).status == status


def test_dc_is_not_claimed_beside_any_finding_on_it(clean):
    assert set(answers(clean.report).values()) == {"yes"}
    uses = verdict(replace(clean._fitted.outcome, findings=(Finding("dc", "text", "cause", "remedy"),))).uses
    assert (uses["dc"].status, uses["transient"].status) == ("unknown", "partly")


@pytest.mark.parametrize(("factor", "held"), [(1.008, True), (1.012, False)])
def test_dc_is_held_within_one_percent(clean, factor, held):
    given, found = resistor(2)[0].real, resistor(2 * factor)[0].real
    assert (dc_warning(found, clean._fitted.evaluation.chosen, Dc("row"), Settings(), given) is None) == held


def test_the_stated_q_is_the_one_at_which_a_tuned_current_is_ten_percent_off(cli):
    f = np.linspace(1e8, 2e8, 60)
    z = 1e-3 + laplace(f) * 5e-8
    model = macromodel.fit(network(f, of_impedance(z[:, None, None])), tol=1e-9).model
    q = checked(cli, model, of_impedance(1.002 * z[:, None, None]), f)["usable"]["q"]
    assert 0.08 < (abs(0.002 * z) / (z.real + abs(z) / q)).max() <= 0.1


@pytest.mark.parametrize(
    ("level", "error", "answer"),
    [(0.5, 0.019, "yes"), (0.5, 0.021, "no"), (2e-3, 2.2e-4, "yes"), (2e-3, 2.6e-4, "no"), (8e-4, 4e-4, "yes")],
)
def test_matched_use_holds_within_the_absolute_limit_and_one_decibel(cli, level, error, answer):
    flat = np.ones((len(BAND), 1, 1)) * [[0, 1], [1, 0]]
    model = macromodel.fit(network(BAND, (level + error) * flat + 0.3 * np.eye(2)), tol=1e-9).model
    assert answers(checked(cli, model, level * flat + 0.3 * np.eye(2)))["matched"] == answer


@pytest.mark.parametrize(("points", "status"), [(3, "good"), (6, "limited")])
def test_a_good_model_holds_at_98_percent_of_the_points(cli, points, status):
    f = np.linspace(5e6, 1e9, 200)
    s = two_port(in_series(20 + laplace(f) * 1e-9) @ in_shunt(0.01 + 0 * f))
    model = macromodel.fit(network(f, s)).model
    s[:, 0, 0] += 0.022 * np.exp(-(((np.arange(200) - 99.5 - points % 2 / 2) / (1.63 * points)) ** 2))
    report = checked(cli, model, s, f, ["--keep-rows"])
    assert (int((~holds(report, "matched", f)).sum()), report["usable"]["status"]) == (points, status)


def rail_with_capacitors(f):
    s = laplace(np.maximum(f, 1e-9))
    banks = sum(
        1 / (ohms + s * henries + 1 / (s * farads))
        for ohms, henries, farads in ((0.02, 5e-10, 1e-6), (0.02, 5e-9, 3e-4))
    )
    return 1 / (banks + s * 2e-9)


@pytest.mark.parametrize("regulator", [1e12, 1e-3])
def test_nothing_is_claimed_for_a_first_step_that_hides_resonances(regulator):
    f = np.linspace(0, 1e10, 101)
    z = 1 / (1 / rail_with_capacitors(f) + 1 / (regulator + laplace(f) * 2e-8))
    report = macromodel.fit(network(f, of_impedance(z[:, None, None])), strict=True).report
    assert (report["ok"], report["usable"]["status"]) == (False, "limited")
    assert not any(holds(report, use, np.array([1e6])).any() for use in ("matched", "loaded"))
    assert "from 0 Hz to 100 MHz" in report["warnings"][0]


@pytest.mark.parametrize("case", ["a capacitor whose tail is seen", "a lossy line"])
def test_a_first_step_that_the_points_explain_is_no_finding(case):
    if case == "a lossy line":
        s = two_port(cable(f := np.linspace(0, 5e9, 201), 2e-9, 52, 0.3))
    else:
        f = np.r_[0, LOG[:150]]
        s = two_port(in_series(5e-3 + laplace(f) * 4e-10 + 1 / (laplace(np.maximum(f, 1e-9)) * 1e-5)))
    report = macromodel.fit(network(f, s)).report
    assert (report["usable"]["status"], report["warnings"]) == ("good", [])


def test_gain_in_clean_data_is_named_and_leaves_other_loads_unresolved():
    s = two_port(in_series(0.4 + 0 * BAND) @ cable(BAND, 1e-9, 47, 1e-3)) * [[1, 1.018], [1.018, 1]]
    report = macromodel.fit(network(BAND, s)).report
    assert any("gain of 1.01" in each["cause"] and each["blame"] == "data" for each in report["findings"])
    assert {band["status"] for band in report["usable"]["bands"]} == {"unresolved"}


def test_severity_follows_the_number_that_is_printed():
    f = np.geomspace(1e6, 8e9, 300)
    s = two_port(in_series(0.05 + 3e-5 * np.sqrt(f) + laplace(f) * 1e-8))
    found = [
        each
        for size in (0, 1e-4, 4e-4)
        for each in macromodel.fit(network(f, s + noise(s.shape, size))).report["findings"]
    ]
    printed = [(re.search(r"is ([\d.]+)% off .* target ([\d.]+)%", each["text"]), each["severity"]) for each in found]
    judged = [
        (float(numbers[1]) > 3 * float(numbers[2]), severity == "serious") for numbers, severity in printed if numbers
    ]
    assert len(judged) > 2
    assert all(by_number == as_stated for by_number, as_stated in judged)


def test_an_unusable_model_leaves_the_last_good_files_unless_it_is_allowed(cli, part):
    words = "fit", part, "--save-model", "m.json", "--symbol", "a.asy"
    cli(*words)
    before = [Path(name).read_text() for name in ("part.cir", "m.json", "a.asy")]
    assert "--allow rms" in " ".join(cli(*words, "--order", 1, code=1).stderr.split())
    assert [Path(name).read_text() for name in ("part.cir", "m.json", "a.asy")] == before
    assert json.loads(Path("part.report.json").read_text())["usable"]["status"] == "unusable"
    with pytest.raises(macromodel.MacromodelError, match="unusable"):
        macromodel.fit(part, order=1).write("a.cir")
    cli(*words, "--order", 1, "--allow", "dc", code=1)
    cli(*words, "--order", 1, "--allow", "rms")
    cli("export", "m.json", "-o", "a.cir", code=1)
    assert not Path("a.cir").exists()
    cli("export", "m.json", "-o", "a.cir", "--allow", "rms")
    assert all(words in Path("a.cir").read_text() for words in ("* Verdict: unusable", "* Serious finding (rms)"))


@pytest.mark.parametrize(("size", "unusable"), [(0.09, False), (0.11, True)])
def test_one_entry_among_many_makes_a_model_unusable(cli, size, unusable):
    s = pair_of_lines(BAND)
    model = macromodel.fit(network(BAND, s)).model
    s[:, 2, 2] += size
    assert (checked(cli, model, s)["usable"]["status"] == "unusable") == unusable


def test_a_sweep_that_loses_the_phase_gives_no_netlist(cli):
    f = np.geomspace(1e5, 1e10, 201)
    said = " ".join(cli("fit", written("a.s2p", two_port(cable(f, 1.8e-9)), f), code=1).stderr.split())
    assert "the phase is undersampled" in said
    assert not Path("a.cir").exists()
    cli("fit", "a.s2p", *re.search(r"(--allow .*) writes it", said)[1].split())
    assert Path("a.cir").exists()


def test_strict_sees_the_findings_of_the_netlist_and_of_the_baseline(cli, part):
    cli("fit", part, "--strict", "--allow", "dc")
    cli("fit", part, "--strict", "--allow", "dc", "--name", "a b", code=1)
    cli("fit", part, written("set/b.s2p", resonators(2, 2).response()), "-o", "out", "--report", "base.json")
    words = "fit", part.rename("c.s2p"), "--baseline", "base.json"
    cli(*words)
    cli(*words, "--strict", "--allow", "dc", code=1)
    assert "nothing was compared, so --drift" in cli(*words, "--drift", 0.02, code=1).stderr


def test_check_does_not_claim_a_dc_that_has_changed(cli, clean):
    f = np.r_[0, np.geomspace(1e8, 1e9, 50)]
    one, other = (two_port(in_series(0.5 + 1 / (1 / ohms + laplace(f) * 1e-7))) for ohms in (1, 3))
    report = checked(cli, macromodel.fit(network(f, one)).model, other, f, code=1)
    assert (report["usable"]["status"], answers(report)["dc"]) == ("limited", "no")


def test_check_and_export_remember_that_dc_was_in_doubt(cli, clean):
    clean.model.save("m.json")
    saved = json.loads(Path("m.json").read_text())
    Path("m.json").write_text(json.dumps(saved | {"origin": saved["origin"] | {"dc_note": "in doubt"}}))
    report = json.loads(cli("check", "m.json", written("a.s2p", resistor(2), FROM_DC), "--json").stdout)
    assert (report["usable"]["status"], answers(report)["dc"]) == ("limited", "unknown")
    cli("export", "m.json", "-o", "a.cir")
    assert "Use for DC: unknown" in Path("a.cir").read_text()


def test_check_fails_a_wrong_part_but_not_a_noisier_measurement_or_a_poor_models_own_source(cli):
    def part(farads):
        return two_port(in_series(0.01 + laplace(LOG) * 4e-10 + 1 / (laplace(LOG) * farads)))

    model = macromodel.fit(network(LOG, part(1e-4))).model
    assert checked(cli, model, part(5e-5), LOG, code=1)["error"]["rms"] < 1e-3
    checked(cli, model, part(5e-5), LOG, ["--tol", 1e-3], 0)
    checked(cli, model, part(1e-4) + noise((len(LOG), 2, 2), 1e-3), LOG, code=0)
    poor = macromodel.fit(network(LOG, source := two_port(in_series(capacitor(LOG)))), weight="uniform").model
    for words in ([], ["--fmin", "1M", "--fmax", "20M"]):
        assert checked(cli, poor, source, LOG, words, 0)["usable"]["status"] == "limited"


def test_the_peak_under_loads_that_stay_outside_is_found_between_the_points():
    f, dense = np.geomspace(1e5, 1e8, 25), np.geomspace(1e5, 1e8, 20000)
    loads = ["2=2mohm+5nH", "3=3mohm+0.3nH+1uF"]
    peak = macromodel.fit(network(f, of_impedance(open_rail(f))), load=loads).report["peak_impedance"]
    z, s = open_rail(dense), laplace(dense)
    closed = z[:, 1:, 1:] + np.stack([2e-3 + s * 5e-9, 3e-3 + s * 3e-10 + 1 / (s * 1e-6)], 1)[:, None] * np.eye(2)
    right = abs(z[:, 0, 0] - (z[:, :1, 1:] @ np.linalg.solve(closed, z[:, 1:, :1]))[:, 0, 0])[dense < 1e7]
    assert (peak["ohms"], peak["frequency"]) == pytest.approx((right.max(), dense[right.argmax()]), rel=0.02)


def test_the_header_says_how_each_port_that_was_left_out_is_closed(cli):
    cli("fit", written("a.s4p", pair_of_lines(BAND)), "--ports", "1,2", "--load", "2,3=1pF")
    header = Path("a.cir").read_text()
    assert "Left out: the file's port 3, closed by 1pF" in header
    assert "Left out: the file's port 4, closed by the reference of 50 ohm" in header
    assert "not in this netlist: 1pF at the file's port 2" in header


def test_a_batch_says_each_cause_once_and_no_line_is_too_long(cli):
    for k in range(4):
        written(f"set/{k}.s2p", (1.04 + 0.01 * k) * two_port(in_series(1 + laplace(BAND) * 1.5e-8)))
    said = cli("fit", "set", "-o", "out").stderr
    assert (said.count("the data are active"), "likewise in 3 more files" in said) == (1, True)
    assert max(map(len, (said + cli("fit", "set/0.s2p").output).splitlines())) <= 120


@pytest.mark.parametrize("name", ["rail.s2p", "pdn/planes.s12p"])
def test_a_right_netlist_of_a_rail_passes_the_simulation(cli, name):
    tool("ngspice")
    cli("fit", SAMPLES / name, "--simulate", "--report", "r.json")
    assert json.loads(Path("r.json").read_text())["simulation"]["transient"] < 0.01
