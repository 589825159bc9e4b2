"""Sets of measured units against a baseline and against saved models."""

import json
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import macromodel
from circuits import laplace, pair_of_lines
from support import FIXTURES, SAMPLES, network, noise, resonators, written

F = np.linspace(2e7, 6e9, 300)
CHANGED = {"loss", "skew", "cut"}


def measure(changed, folder="set"):
    """The second time the units are swept on other rows, and all but one have a defect."""
    f = F[changed::2]
    for k, unit in enumerate(("same", *sorted(CHANGED))):
        gain = np.ones((len(f), 4), complex)
        if changed and unit == "loss":
            gain[:, 1] = 10 ** (-1 / 20)
        if changed and unit == "skew":
            gain[:, 3] = np.exp(-laplace(f) * 3e-12)
        s = gain[:, :, None] * pair_of_lines(f) * gain[:, None] + noise((len(f), 4, 4), 1e-4, k + 9 * changed)
        rows = slice(50 if changed and unit == "cut" else None)
        written(f"{folder}/{unit}.s4p", s[rows], f[rows])


def failed(path="junit.xml"):
    cases = ElementTree.parse(path).iter("testcase")
    return {Path(case.get("name")).stem for case in cases if case.find("failure") is not None}


def drifts(path="all.json"):
    return {Path(each["input"]["file"]).stem: each["drift"] for each in json.loads(Path(path).read_text())["results"]}


def assert_the_changes_are_stated():
    found = drifts()
    assert (found["same"]["max"] < 5e-3, found["same"]["band"] > 0.98) == (True, True)
    assert (found["loss"]["entry"] in ("S21", "S12"), found["loss"]["loss_db"]) == (True, pytest.approx(1, abs=0.02))
    assert (found["skew"]["entry"] in ("S43", "S34"), found["skew"]["delay"]) == (True, pytest.approx(3e-12, rel=0.05))
    assert found["skew"]["mixed_mode"]["max"] > 0.03
    assert found["cut"]["band"] == pytest.approx(1 / 3, abs=0.02)


def test_drift_is_stated_with_a_baseline_and_is_a_gate_only_when_asked(cli):
    measure(0)
    cli("fit", "set", "-o", "out", "--report", "before.json")
    assert Path("before.json").stat().st_size < 4 * 100_000
    measure(1)
    words = "fit", "set", "-o", "out", "--baseline", "before.json", "--report", "junit.xml", "--report", "all.json"
    cli(*words, code=None)
    assert_the_changes_are_stated()
    assert "skew" not in failed()
    assert "S" in cli(*words, "--drift", "-34dB", "--report", "index.html", "--jobs", 2, code=1).stdout
    assert failed() == CHANGED
    assert "its delay by +3" in Path("index.html").read_text()


def test_another_reference_is_no_drift_and_other_ports_are(cli):
    data = resonators(3, 2).network()
    data.write_touchstone("a.s2p")
    cli("fit", "a.s2p", "--report", "before.json")
    data.renormalize(20)
    data.write_touchstone("a.s2p")
    words = "fit", "a.s2p", "--baseline", "before.json", "--drift", "1e-5"
    assert re.search(r"drift +S\d\d by", cli(*words).stdout)
    assert "number of ports" in cli(*words, "--ports", "1", code=1).stderr


def test_the_snapshot_of_many_ports_is_bounded_and_sees_a_strong_path_change(cli):
    f, s = F[:30], np.kron(np.eye(40), [[0, 0.9], [0.9, 0]]) * np.ones((30, 1, 1))
    cli("fit", written("a.s80p", s, f), "--report", "before.json", "--noise", "off")
    assert len(json.dumps(json.loads(Path("before.json").read_text())["snapshot"])) < 1.1e6
    s[:, 77, 76] = 0.8
    done = cli(
        "fit", written("a.s80p", s, f), "--baseline", "before.json", "--drift", "0.02", "--report", "r.json", code=1
    )
    assert "S78,77 has changed by 0.1" in done.stderr


def test_drift_needs_a_baseline_that_kept_its_responses(cli, part):
    assert "needs a --baseline" in cli("fit", part, "--drift", "0.02", code=2).stderr
    old = next(FIXTURES.glob("*report*.json"))
    assert "renew it" in cli("fit", part, "--baseline", old, "--drift", "0.02", code=2).stderr
    assert not Path("part.cir").exists()


@pytest.mark.parametrize(("models", "jobs"), [("saved/same.json", 1), ("saved", 2)])
def test_check_takes_a_set_against_one_model_or_a_folder_of_them(cli, models, jobs):
    measure(0)
    cli("fit", "set", "-o", "out", "--save-model", "saved")
    measure(1)
    reports = [f"--report={name}" for name in ("junit.xml", "all.json", "index.html")]
    done = cli("check", models, "set", "--drift", "0.02", "--jobs", jobs, *reports, code=1)
    assert (failed(), "1 of 4 ok" in done.stdout) == (CHANGED, True)
    assert max(map(len, done.stdout.splitlines())) < 160
    assert_the_changes_are_stated()
    assert all(f'"name": "{name}"' in Path("index.html").read_text() for name in ("same.json", "skew.s4p", "cut.s4p"))


def test_a_missing_model_or_measurement_is_reported(cli):
    for name in ("a", "b"):
        cli("fit", written(f"set/{name}.s2p", resonators(2, 2).response()), "--save-model", f"saved/{name}.json")
    Path("set/b.s2p").rename("set/c.s2p")
    done = cli("check", "saved", "set", "--json", code=2)
    report = json.loads(done.stdout)
    assert [each["ok"] for each in report["results"]] == [True, False]
    assert "c.json: there is no such file" in done.stderr
    assert "b.json has no measurement" in report["warnings"][0]


def test_one_check_writes_its_own_page(cli, part):
    macromodel.fit(network(F, pair_of_lines(F)[:, :2, :2])).model.save("m.json")
    cli("check", "m.json", part, "--report", "a.html", code=1)
    assert "Difference from the model" in Path("a.html").read_text()


def test_the_manuals_ci_job_runs_as_written(cli):
    manual = (SAMPLES.parent / "docs/recipes.md").read_text()
    first, fit, check = (
        shlex.split(line) for line in re.findall(r"^(?:    - )?macromodel (.*measurements.*)", manual, re.M)
    )
    measure(0, "measurements")
    cli(*first)
    for changed in (0, 1):
        measure(changed, "measurements")
        for words, junit in ((fit, "fit.xml"), (check, "check.xml")):
            cli(*words, code=changed)
            assert failed(junit) == (CHANGED if changed else set())
