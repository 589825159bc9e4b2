import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import in_series, laplace, two_port
from macromodel.parametric import psflm
from macromodel.parametric.data import Sweep
from support import BAND, FIXTURES, TOP, dense_gain, noise, rms, written

F = BAND[::3]


def tank(c, r=5.0, ports=2, f=F):
    """A series RLC between two ports, with more ports hung on through resistors. `c` is in picofarads."""
    s = 2j * np.pi * f
    y = np.zeros((len(f), ports, ports), complex)
    y[:, :2, :2] = np.multiply.outer(1 / (r + s * 40e-9 + 1 / (s * c * 1e-12)), [[1, -1], [-1, 1]])
    y[:, 0, 0] += s * 2e-12
    y[:, 1:, 1:] += (np.eye(ports - 1) * (ports - 1) - 1) / 80
    return np.linalg.solve(np.eye(ports) + 50 * y, np.eye(ports) - 50 * y)


def manifest(values=None, make=tank):
    rows = ["file,c"]
    for k, c in enumerate(np.linspace(2, 4, 11) if values is None else values):
        s = make(c)
        rows.append(f"{written(f'data/{k}.s{s.shape[1]}p', s, F)},{c}")
    Path("m.csv").write_text("\n".join(rows))
    return "m.csv"


@pytest.mark.parametrize("method", ["auto", "pbrlm", "psflm", "mlmri", "psk", "rbf"])
def test_members_match_the_circuit_between_the_fitted_values(method):
    family = macromodel.sweep(manifest(make=lambda c: tank(c, ports=3)), method=method, tol=1e-4)
    assert family.report["ok"]
    members = {c: family.at(c=c) for c in (2.07, 2.71, 3.33)}
    assert rms(np.array([each.model.response(F) - tank(c, ports=3) for c, each in members.items()])) < 1e-4
    for member in members.values():
        assert member.report["passivity"]["proof"] == "hamiltonian"
        assert dense_gain(member.model) <= 1
    family.save("family.json")
    np.testing.assert_array_equal(macromodel.load("family.json").at(c=3.33).model.response(F), member.model.response(F))


@pytest.mark.parametrize("kind", ["pbrlm", "mlmri", "psflm", "rbf"])
def test_version_1_families_open(kind):
    family = macromodel.load(FIXTURES / f"family_v1_{kind}.json")
    assert family.ranges == {"c": (2, 4)}
    assert family.report["model"]["method"] == kind
    assert rms(family.at(c=2.9).model.response(F) - tank(2.9)) < 2e-3


@pytest.mark.parametrize(
    "form", [psflm.Form(8, 12), psflm.Form(8, 20, four_quadrant=True), psflm.Form(8, 12, 9)], ids=str
)
def test_every_psflm_form_is_real_and_reduces_to_the_circuit(form):
    theta = np.linspace(-1, 1, 11)[:, None]
    surface = psflm.build(Sweep(theta, F / TOP, np.array([tank(3 + x) for x in theta[:, 0]])), form, 20)
    assert np.isrealobj(surface.e)
    assert rms(surface.response(F / TOP, np.array([0.33])) - tank(3.33)) < 1e-4


@pytest.mark.parametrize("method", ["auto", "psflm"])
def test_noisy_files_give_members_within_the_noise(method):
    listed = manifest(np.linspace(2, 4, 17), lambda c: tank(c) + noise((len(F), 2, 2), 2e-3, int(100 * c)))
    family = macromodel.sweep(listed, method=method)
    assert rms(family.at(c=3.05).model.response(F) - tank(3.05)) < 2e-3
    assert family.report["error"]["withheld"]["rms"] == pytest.approx(2e-3, rel=0.35)


def test_two_parameters_on_a_grid(cli):
    points = [(c, r) for c in np.linspace(2, 4, 5) for r in (3, 6, 9, 12)]
    rows = (f"{written(f'{k}.s2p', tank(c, r), F)},{c},{r}" for k, (c, r) in enumerate(points))
    Path("m.csv").write_text("\n".join(["file,c,r", *rows]))
    cli("sweep", "m.csv", "-o", "family.json", "--report", "r.json")
    cli("export", "family.json", "--at", "c=2.2", "--at", "R=10", "-o", "x.s2p", "--like", "0.s2p")
    assert rms(macromodel.read("x.s2p").s - tank(2.2, 10)) < 1e-3
    assert "--at r=VALUE" in cli("export", "family.json", "--at", "c=2.2", "-o", "x.s2p", code=2).stderr
    assert "one parameter only" in cli("sweep", "m.csv", "--method", "psflm", code=2).stderr


def test_a_sweep_too_coarse_to_predict_fails_its_gate(cli):
    listed = manifest([1, 2, 3, 4], lambda c: tank([1, 9, 1.5, 30][c - 1]))
    done = cli("sweep", listed, "--report", "r.json", "--tol", 1e-3, code=1)
    error = json.loads(Path("r.json").read_text())["error"]
    assert "withheld values" in done.stderr
    assert error["withheld"]["rms"] > 0.05
    assert not Path("m.json").exists()
    cli("sweep", listed, "--allow", "family", code=None)
    assert "--allow family" in " ".join(cli("export", "m.json", "--at", "c=2.5", "-o", "x.cir", code=1).stderr.split())
    assert not Path("x.cir").exists()
    cli("export", "m.json", "--at", "c=2.5", "-o", "x.cir", "--tol", 1e-3, "--allow", "family", code=1)
    assert "Verdict: unusable" in Path("x.cir").read_text()


@pytest.mark.parametrize(
    ("at", "message"), [("c=4.5", "2 to 4"), ("cc=3", "nearest valid name is 'c'"), ("c=big", "NAME=VALUE")]
)
def test_a_bad_value_is_refused(cli, at, message):
    assert message in cli("export", FIXTURES / "family_v1_pbrlm.json", "--at", at, "-o", "x.cir", code=2).stderr
    assert not Path("x.cir").exists()


def test_different_grids_work_on_their_common_band():
    listed = manifest()
    other = np.linspace(0.1, 1.2, 150) * TOP
    written("data/5.s2p", tank(3, f=other), other)
    family = macromodel.sweep(listed)
    assert "resampled" in family.report["warnings"][0]
    assert family.report["input"]["fmin"] >= other[0]
    assert rms(family.at(c=3.05).model.response(F[10:]) - tank(3.05)[10:]) < 1e-3


def test_members_get_dc_noise_and_faulty_rows_like_any_file(cli):
    def blocking(c):
        s = two_port(in_series(1 + 1 / (laplace(F) * c * 1e-12)))
        s[30] *= 0.5 if c == 3 else 1
        return s

    assert "is left out" in cli("sweep", manifest(make=blocking), "--strict", code=1).stderr
    report = macromodel.load("m.json").at(c=3.1).report
    assert (report["dc"]["source"], report["dc"]["paths"], report["model"]["noise"]) == ("extrapolated", [], "thermal")


def test_a_family_keeps_its_stated_dc_without_the_file():
    dc = written("dc.s2p", np.full((1, 2, 2), 0.5), [0])
    macromodel.sweep(manifest(), dc=dc).save("family.json")
    dc.unlink()
    np.testing.assert_allclose(macromodel.load("family.json").at(c=2.5).model.response([0]), 0.5, atol=1e-5)
