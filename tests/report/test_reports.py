import hashlib
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import macromodel
from support import SAMPLES, dense_gain, resonators, rms, written

HOSTILE = "<img src=x>[red]&\x1b[31m"


def test_the_json_report_describes_the_model_that_was_written(cli):
    source = SAMPLES / "noisy.s2p"
    cli("fit", source, "--save-model", "model.json")
    report, model = json.loads(Path("noisy.report.json").read_text()), macromodel.load("model.json")
    data = macromodel.read(source)
    gap = model.response(data.f) - data.s
    expected = {
        "rms": rms(gap),
        "max": abs(gap).max(),
        "worst_entry": np.sqrt((abs(gap) ** 2).mean(0)).max(),
        "h2_rel": np.linalg.norm(gap) / np.linalg.norm(data.s),
        "hinf_rel": np.linalg.norm(gap, 2, (1, 2)).max() / np.linalg.norm(data.s, 2, (1, 2)).max(),
    }
    assert {key: report["error"][key] for key in expected} == pytest.approx(expected)
    assert report["error"]["rms_before_passivity"] <= report["error"]["rms"]
    assert report["passivity"]["sigma_max"] == pytest.approx(dense_gain(model), abs=1e-5)
    assert report["input"]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert (report["schema"], report["ok"], report["model"]["states"]) == (1, True, model.states)
    promised = {
        "input": "file sha256 ports points fmin fmax z0 sigma_max",
        "model": "method poles states elements",
        "passivity": "passive sigma_max proof method gramian iterations",
        "timings": "read solve write",
    }
    assert all(report[part].keys() >= set(keys.split()) for part, keys in promised.items())


def test_junit_has_a_case_for_each_file(cli, part):
    active = written(HOSTILE + ".s2p", resonators(2, 2, peak=5).response())
    cli("fit", part, active, "absent.s2p", "--report", "out.xml", "--report", "out.html", code=2)
    suite = ElementTree.parse("out.xml").getroot()[0]
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "error"]
    assert "no such file" in suite[2][0].text
    assert "--passivity off" in suite[1][0].text
    assert suite[1].get("name").startswith("<img src=x")
    assert "<img" not in Path("out.html").read_text()
