import hashlib
import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import macromodel
from macromodel.report.fit_figures import fit_figures
from support import SAMPLES, TOP, dense_gain, network, resonators, rms, run, tool, written

HOSTILE = "<img src=x onerror=document.title='hit'>[red]&\x1b[31m{{7*7}}"


def rendered(page):
    """The page's document after its scripts have run, and what they logged."""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --virtual-time-budget=5000 --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = run(
        tool("chromium"), *flags.split(), f"--user-data-dir={Path('profile').resolve()}", page.resolve().as_uri()
    )
    return re.sub(r"<script>.*?</script>", "", done.stdout, flags=re.DOTALL), re.findall(".*CONSOLE.*", done.stderr)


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


def test_the_page_draws_every_figure_offline_and_names_stay_text(cli):
    source = Path(HOSTILE + ".s2p")
    source.write_bytes((SAMPLES / "rail.s2p").read_bytes())
    done = cli("fit", source, "-o", "out.cir", "--weight", "impedance", "--method", "loewner")
    assert "[red]&\\x1b[31m" in done.stdout
    document, logged = rendered(Path("out.report.html"))
    assert logged == []
    assert "<h1>Passed: &lt;img src=x" in document
    assert "{{7*7}}" in document
    assert "<img" not in document
    assert not re.search(r'(src|href)="https?:', document)
    titles = re.findall("<h2>(.*?)</h2>", document)
    assert document.count('js-plotly-plot"') == titles.index("What was tried") == 9
    assert {"Magnitude", "Phase", "Poles", "Order search", "Step responses", "Impedance"} <= set(titles)


def test_the_page_of_a_sweep_draws_its_figures(cli):
    cli("sweep", SAMPLES / "sweep/lines.csv", "--method", "psk")
    document, logged = rendered(Path("lines.report.html"))
    assert logged == []
    assert document.count('js-plotly-plot"') == 4
    assert "<th>withheld</th>" in document


@pytest.mark.parametrize(("ports", "points"), [(2, 20000), (40, 200)])
def test_figures_stay_light(ports, points):
    f = np.linspace(0.01, 1, points) * TOP
    result = macromodel.fit(network(f, resonators(2, ports).response(f)), reduce="none")
    assert len(json.dumps(fit_figures(result._fitted))) < 1e6


def test_junit_has_a_case_for_each_file(cli, part):
    active = written(HOSTILE + ".s2p", resonators(2, 2, peak=5).response())
    cli("fit", part, active, "absent.s2p", "--report", "out.xml", "--report", "out.html", code=2)
    suite = ElementTree.parse("out.xml").getroot()[0]
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "error"]
    assert suite[1].get("name").startswith("<img src=x")
    assert "<img" not in Path("out.html").read_text()
