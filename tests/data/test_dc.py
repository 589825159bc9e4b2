"""DC of circuits whose sweeps stop short of it."""

import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, in_shunt, laplace, pair_of_lines, two_port
from simulators import ngspice
from support import network, noise, touchstone, written

F = np.linspace(5e7, 1e10, 200)


def siemens(result):
    s = result.model.response([0])[0].real
    return np.linalg.solve(np.eye(len(s)) + s, np.eye(len(s)) - s) / 50


def fitted(s, size=0.0, f=F, **options):
    return macromodel.fit(network(f, s + noise(s.shape, size)), **options)


@pytest.mark.parametrize("size", [0, 1e-3])
@pytest.mark.parametrize("farads", [2e-12, 1e-10, 2e-9])
def test_a_capacitor_blocks(farads, size):
    result = fitted(two_port(in_series(0.3 + 1 / (laplace(F) * farads))), size)
    assert abs(siemens(result)).max() < 1e-8
    assert result.report["dc"] == {"source": "extrapolated", "paths": []}
    assert result.report["input"]["dropped"] == []


@pytest.mark.parametrize("seed", range(6))
def test_enforcement_opens_no_leak_in_a_model_of_two_states(seed):
    s = two_port(in_series(0.4 + laplace(F) * 6e-10 + 1 / (laplace(F) * 8e-11)))
    assert abs(siemens(fitted(s + noise(s.shape, 1e-3, seed)))).max() < 5e-9


def lossy_capacitor(f, farads):
    s = laplace(f)
    return 0.01 + s * 4e-10 + 1 / (s * farads * (1 + 0.004 * np.log(1e12 / (10 + s))))


@pytest.mark.parametrize("corner", [1e-4, 1e-3, 1e-2, 0.1, 1, 1.4, 3, 10])
def test_a_dielectrics_loss_is_no_leak_wherever_the_sweep_starts(corner):
    """`corner` is the capacitor's, in units of the first frequency."""
    f = np.geomspace(2e4, 2e9, 401)
    z = lossy_capacitor(f, 1 / (2 * np.pi * corner * f[0] * 50))
    for chain, at_dc in ((in_series(2 * z), np.eye(2)), (in_shunt(2 / z), 1 - np.eye(2))):
        result = fitted(two_port(chain), f=f)
        assert not result.warnings
        assert abs(result.model.response([0])[0] - at_dc).max() < 1e-3


@pytest.mark.parametrize("corner", [0.02, 0.3])
def test_a_true_leak_stays_though_its_corner_lies_below_the_sweep(corner):
    f = np.geomspace(2e4, 2e9, 401)
    z = 1 / (1 / 500 + laplace(f) / (2 * np.pi * corner * f[0] * 500))
    assert fitted(two_port(in_series(z)), f=f).report["dc"]["paths"] == [
        {"ports": [1, 2], "ohms": pytest.approx(500, rel=0.01)}
    ]


def test_a_coupling_capacitor_is_seen_beside_a_lines_own_loss():
    f = np.linspace(1e7, 1e10, 1000)
    chain = in_series(1 / (laplace(f) * 1e-7)) @ cable(f, 2e-10, 65, 0.02) @ cable(f, 3e-10, 40, 0.02)
    assert abs(siemens(fitted(two_port(chain), f=f))).max() < 1e-8


def test_conductors_neither_leak_nor_touch():
    result = fitted(pair_of_lines(F), 3e-4)
    assert abs(siemens(result).sum(0)).max() < 1e-7
    assert [path["ports"] for path in result.report["dc"]["paths"]] == [[1, 2], [3, 4]]
    assert result.model.response([0])[0, 1, 0].real > 0.99


def test_a_true_leak_stays():
    result = fitted(two_port(in_shunt(1 / 1500 + laplace(F) * 1e-12) @ in_series(np.full(len(F), 4.0))), 2e-4)
    paths = {tuple(path["ports"]): path["ohms"] for path in result.report["dc"]["paths"]}
    assert paths[1, 2] == pytest.approx(4, rel=0.05)
    assert paths[1, 0] == pytest.approx(1500, rel=0.05)


def test_a_tight_tolerance_is_not_spoilt_by_the_estimate():
    assert fitted(two_port(in_series(2 + laplace(F) * 2e-9) @ in_shunt(laplace(F) * 3e-12)), tol=1e-7).ok


def test_a_step_shows_nothing_before_it_can_arrive():
    f = np.linspace(2.5e8, 3e9, 276)
    fitted(two_port(cable(f, 4.5e-9)), f=f, name="line").write("model.cir")
    cards = ["X1 a b line", "V1 s 0 pulse(0 2 0 400p 400p 1 2)", "R1 s a 50", "R2 b 0 50"]
    time, volts = ngspice(cards, "tran 50p 60n", "v(b)").T
    assert abs(volts[time < 4e-9]).max() < 0.012
    assert volts[-1] == pytest.approx(0.99, abs=0.02)


def test_narrow_band_data_say_plainly_that_dc_is_unknown(cli):
    f = np.linspace(4e9, 6e9, 50)
    done = cli("fit", written("a.s2p", two_port(cable(f, 1e-10)), f), "--strict")
    assert re.search(r"DC +unknown", done.stdout)
    assert "* DC: unknown" in Path("a.cir").read_text()


def test_a_stated_row_is_held_at_its_own_reference_and_survives_export(cli):
    f = np.linspace(4e9, 6e9, 50)
    data = written("a.s2p", two_port(in_series(3 + laplace(f) * 1e-10)), f)
    Path("dc.s2p").write_text(touchstone([0], np.array([[[0.2, 0.8], [0.8, 0.2]]]), "# Hz S RI R 5"))
    assert "1 to 2 2.5 ohm" in cli("fit", data, "--dc", "dc.s2p", "--save-model", "m.json").stdout
    cli("export", "m.json", "-o", "full.s2p", "--freq", "0:6G:61")
    assert macromodel.read("full.s2p").s[0, 0, 0] == pytest.approx(2.5 / 102.5, abs=1e-6)
    cli("export", "m.json", "-o", "again.cir")
    assert "* DC: as stated" in Path("again.cir").read_text()
    assert "needs a row at 0 Hz" in cli("fit", data, "--dc", data, code=2).stderr
    assert "never overwritten" in cli("fit", data, "--dc", "dc.s2p", "--save-model", "dc.s2p", code=2).stderr
    assert "needs 2" in cli("fit", data, "--dc", written("one.s1p", np.zeros((1, 1, 1)), [0]), code=2).stderr


@pytest.mark.parametrize("seconds", [4.25e-9, 4.51e-9, 5e-9])
def test_nothing_rings_slowly_in_the_gap_below_the_sweep(seconds):
    f, low = np.linspace(3e8, 6e9, 571), np.geomspace(1e3, 2e7, 400)
    model = macromodel.fit(network(f, two_port(cable(f, seconds)))).model
    assert abs(model.response(low) - two_port(cable(low, seconds)))[:, 1, 0].max() < 0.02
