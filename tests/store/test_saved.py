import json
from pathlib import Path

import numpy as np
import pytest
import skrf
from scipy.io import loadmat

import macromodel
from circuits import of_impedance, open_rail
from support import BAND, FIXTURES, SAMPLES, System, resonators, rms, written


@pytest.fixture
def saved(cli, part):
    cli("fit", part, "--save-model", "part.json", "--tol", 1e-7, "--report", "r.json")
    return "part.json"


@pytest.mark.parametrize("reduce", ["none", "auto"])
def test_a_saved_model_is_exact(reduce):
    model = macromodel.fit(SAMPLES / "board.s4p", reduce=reduce).model
    model.save("model.json")
    for ours, theirs in zip(model.state_space(), macromodel.load("model.json").state_space(), strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("name", ["model_v1_common.json", "model_v1_modal.json"])
def test_version_1_models_open(name):
    model = macromodel.load(FIXTURES / name)
    assert model.passive
    assert rms(model.response(BAND) - resonators(2, 2).response()) < 1e-7


def test_export_repeats_the_netlist_of_the_fit(cli, saved):
    cli("export", saved, "-o", "again.cir")
    assert Path("again.cir").read_text() == Path("part.cir").read_text()


DAMAGE = {
    "upgrade macromodel": {"version": 4},
    "no saved model": {"format": "other"},
    "right shape": {"d": [[1]]},
    "finite numbers": {"d": [[0, "x"], [0, 0]]},
    "conjugate pairs": {"poles": [[-1, 1], [-1, 2]]},
    "not stable": {"poles": [[1, 0]]},
    "missing required field": {"origin": {}},
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_or_newer_model_is_refused(cli, saved, cause):
    Path(saved).write_text(json.dumps(json.loads(Path(saved).read_text()) | DAMAGE[cause]))
    assert cause in cli("export", saved, "-o", "out.cir", code=2).stderr


def test_passivity_is_proved_again_and_never_read_from_the_file(cli, saved, part):
    Path(saved).write_text(json.dumps(json.loads(Path(saved).read_text()) | {"d": [[1.5, 0], [0, 0]]}))
    cli("export", saved, "-o", "out.cir", code=1)
    assert not Path("out.cir").exists()
    assert "not passive" in cli("check", saved, part, code=1).stderr
    cli("export", saved, "-o", "out.cir", "--passivity", "off")
    assert "NOT PASSIVE" in Path("out.cir").read_text()


@pytest.mark.parametrize("z0", [50, [30, 70]])
@pytest.mark.parametrize("name", ["out.s2p", "out.ts"])
def test_touchstone_export_reads_back_here_and_in_scikit_rf(cli, name, z0):
    system = resonators(3, 2)
    macromodel.fit(system.network(z0=z0), tol=1e-8).model.save("model.json")
    cli("export", "model.json", "-o", name, "--freq", "0:2GHz:21")
    theirs = skrf.Network()
    theirs.read_touchstone(name)
    for found in (theirs, macromodel.read(name)):
        np.testing.assert_allclose(found.s, system.response(np.linspace(0, 2e9, 21)), atol=1e-7)
        assert (found.z0 == z0).all()


def test_like_takes_the_frequencies_of_a_file(cli, saved):
    cli("export", saved, "-o", "out.s2p", "--like", SAMPLES / "rail.s2p")
    np.testing.assert_array_equal(macromodel.read("out.s2p").f, macromodel.read(SAMPLES / "rail.s2p").f)


@pytest.mark.parametrize(("name", "load"), [("out.npz", np.load), ("out.mat", loadmat)])
def test_matrices_are_in_radians_per_second(cli, saved, name, load):
    cli("export", saved, "-o", name)
    found = System(*(load(name)[key] for key in "ABCD")).at(2j * np.pi * BAND)
    np.testing.assert_allclose(found, resonators(3, 2).response(), atol=1e-7)


def test_check_measures_the_distance_to_other_data(cli, saved):
    other = written("other.s2p", resonators(3, 2).response() + 0.004)
    assert json.loads(cli("check", saved, other, "--json").stdout)["error"]["rms"] == pytest.approx(0.004, rel=1e-4)
    cli("check", saved, other, "--tol", 0.003, code=1)
    assert "--ports" in cli("check", saved, SAMPLES / "board.s4p", code=2).stderr


def test_a_version_3_model_keeps_its_parts_and_its_verdict(cli):
    f = np.geomspace(1e4, 1e9, 60)
    board = written("board.s3p", of_impedance(open_rail(f)), f)
    assert (
        json.loads(cli("check", FIXTURES / "model_v3_parts.json", board, "--json").stdout)["error"]["any_load"] < 0.04
    )
    cli("export", FIXTURES / "model_v3_parts.json", "-o", "a.cir")
    assert "Use for matched loads: yes" in Path("a.cir").read_text()
