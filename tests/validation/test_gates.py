"""Each gate on both sides of its limit."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from support import BAND, network, noise, resonators, rms, touchstone, written

SYSTEM = resonators(3, 2)


@pytest.fixture
def saved():
    macromodel.fit(SYSTEM.network(), tol=1e-9).model.save("model.json")
    return "model.json"


@pytest.mark.parametrize(("share", "code"), [(0.999, 0), (1.001, 1)])
def test_check_fails_just_above_its_tolerance(cli, saved, share, code):
    cli("check", saved, written("off.s2p", SYSTEM.response() + share * 2e-3), "--tol", 2e-3, code=code)


@pytest.mark.parametrize(("share", "code"), [(0.999, 0), (1.001, 1)])
def test_with_no_limit_check_fails_at_three_times_the_rms_error_of_the_source(cli, saved, share, code):
    document = json.loads(Path(saved).read_text())
    document["origin"] |= {"rms": 0.015, "errors": {}}  # as an earlier release saved it
    Path(saved).write_text(json.dumps(document))
    cli("check", saved, written("off.s2p", SYSTEM.response() + share * 0.045), code=code)


@pytest.mark.parametrize("share", [0.999, 1.001])
def test_check_warns_just_above_a_poor_error(cli, saved, share):
    said = cli("check", saved, written("off.s2p", SYSTEM.response() + share * 0.01), code=None).stderr
    assert ("the rms error is" in said) == (share > 1)


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_a_fit_fails_just_above_its_tolerance(share):
    data = network(BAND, SYSTEM.response() + noise((len(BAND), 2, 2), 3e-3))
    floor = macromodel.fit(data, order=6, tol=3e-3).report["error"]["rms"]
    assert macromodel.fit(data, order=6, tol=floor / share).ok == (share < 1)


def test_one_bad_entry_cannot_hide_among_many_good_ones():
    s = np.zeros((len(BAND), 16, 16), complex)
    s[:, 3, 3] = resonators(1, 1, peak=0.02).response()[:, 0, 0]
    s[:, 3, 3] *= 0.012 / rms(s[:, 3, 3] - s[:, 3, 3].real.mean())
    assert rms(s - s.real.mean(0)) < 1e-3
    result = macromodel.fit(network(BAND, s), weight="uniform")
    assert rms(result.model.response(BAND)[:, 3, 3] - s[:, 3, 3]) <= 5e-3


@pytest.mark.parametrize("ohms", ["75", "20 90"])
def test_check_brings_the_data_to_the_references_of_the_model(cli, saved, ohms):
    other = SYSTEM.network()
    other.renormalize(list(map(float, ohms.split())) if " " in ohms else float(ohms))
    Path("other.s2p").write_text(touchstone(BAND, other.s, f"# Hz S RI R {ohms}"))
    assert json.loads(cli("check", saved, "other.s2p", "--json").stdout)["error"]["rms"] < 1e-8


@pytest.mark.parametrize("excess", [5e-5, 1e-7, -1e-7])
@pytest.mark.parametrize("where", ["dc", "resonance", "infinity"])
def test_the_least_gain_above_one_is_not_passive(cli, saved, where, excess):
    gain, document = 1 + excess, json.loads(Path(saved).read_text())
    poles, c, d = {  # gain / (1 + s), the band-pass 0.02 gain s / (s² + 0.02 s + 0.2501), and gain s / (1 + s)
        "dc": ([[-1, 0]], [gain], 0),
        "resonance": ([[-0.01, 0.5], [-0.01, -0.5]], [0.02 * gain, 4e-4 * gain], 0),
        "infinity": ([[-1, 0]], [-gain], gain),
    }[where]
    made = {"poles": poles, "b": None, "c": [[[x, 0], [0, 0]] for x in c], "d": [[d, 0], [0, 0]]}
    Path(saved).write_text(json.dumps(document | made))
    assert macromodel.load(saved).passive == (excess < 0)
    cli("export", saved, "-o", "out.cir", code=int(excess > 0))
    assert Path("out.cir").exists() == (excess < 0)


def test_allow_never_lets_a_model_with_gain_through(cli):
    macromodel.fit(network(BAND, 1.5 * SYSTEM.response()), passivity="off").model.save("model.json")
    cli("export", "model.json", "-o", "a.cir", "--allow", "passivity", "--allow", "file", code=1)
    assert not Path("a.cir").exists()
