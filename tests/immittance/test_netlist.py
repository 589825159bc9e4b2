"""The netlist in the impedance or the admittance, in ngspice, against the model and against the netlist in S."""

from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cavity, of_impedance
from simulators import ngspice, vacask
from support import network, resonators

PORTS = 24
F = np.r_[np.geomspace(1e3, 1e8, 60, endpoint=False), np.linspace(1e8, 6e8, 60)]
Z0 = np.geomspace(0.5, 50, PORTS)


def data(sign=1):
    """With unequal references."""
    z = cavity(F, np.random.default_rng(0).random((PORTS, 2))) / np.sqrt(np.outer(Z0, Z0))
    return network(F, sign * of_impedance(z, 1), np.tile(Z0, (len(F), 1)))


@pytest.fixture(scope="module", params=[1, -1], ids=["impedance", "admittance"])
def rail(request):
    result = macromodel.fit(data(request.param), name="m", noise="off", simulate=True)
    assert result.report["model"]["form"] == ("impedance" if request.param > 0 else "admittance")
    return result


def instance(nodes):
    return ["X1", *(f"+ {node}" for node in nodes), "+ m"]


def test_ngspice_gives_the_model_from_far_fewer_elements(rail):
    assert rail.report["simulation"]["difference"] < 1e-8
    assert rail.report["simulation"]["transient"] < 0.02
    assert rail.report["model"]["elements"] < 0.8 * rail.model.states * 2 * PORTS


@pytest.mark.parametrize("ohms", [1e-9, 1e12])
def test_open_and_shorted_ports_have_an_operating_point(rail, ohms):
    rail.write("model.cir")
    cards = [*instance(f"n{k}" for k in range(PORTS)), "V1 s 0 1", "R0 s n0 0.5"]
    cards += [f"R{k} n{k} 0 {ohms}" for k in range(1, PORTS)]
    s, back = rail.model.response([0])[0].real, np.r_[0, (ohms - Z0[1:]) / (ohms + Z0[1:])]
    right = (1 + np.linalg.solve(np.eye(PORTS) - s * back, s[:, 0])[0]) / 2
    assert ngspice(cards, "dc V1 1 2 1", "v(n0)")[0, 1] == pytest.approx(right, abs=1e-5)


@pytest.mark.parametrize("reference", ["ground", "per-port"])
def test_a_saved_model_is_exported_in_that_form_with_any_returns(rail, cli, reference):
    rail.model.save("m.json")
    cli("export", "m.json", "-o", "model.cir", "--name", "m", "--noise", "off", "--reference", reference)
    assert f"Form: {rail.report['model']['form']}" in Path("model.cir").read_text()
    backs = ["0", *(f"r{k}" if reference == "per-port" else "0" for k in range(1, PORTS))]  # those float
    pins = [node for k, back in enumerate(backs) for node in [f"n{k}", back][: 1 + (reference == "per-port")]]
    cards = [*instance(pins), "V1 s 0 dc 0 ac 2", "R0 s n0 0.5"]
    cards += [f"R{k} n{k} {backs[k]} {Z0[k]:.17g}" for k in range(1, PORTS)]
    f, real, imaginary = ngspice(cards, "ac dec 3 1e4 5e8", "v(n0)").T
    assert abs(real + 1j * imaginary - 1 - rail.model.response(f)[:, 0, 0]).max() < 1e-6


def test_verilog_a_gives_the_model_too(cli):
    result = macromodel.fit(data(), name="m", noise="off")
    assert result.report["model"]["form"] == "impedance"
    result.write("model.va")
    cards = [f"x ({' '.join(f'n{k}' for k in range(PORTS))}) dut", "v (s 0) vsource dc=0 mag=2", "r (s n0) load"]
    out = vacask(
        "m", [*cards, *(f"r{k} (n{k} 0) load" for k in range(1, PORTS))], 'ac from=1e6 to=5e8 mode="lin" points=5'
    )
    expected = network(out["frequency"].real, result.model.response(out["frequency"].real), result.model.z0)
    expected.renormalize(50)
    assert abs(out["n0"] - 1 - expected.s[:, 0, 0]).max() < 1e-6


def test_a_netlist_with_thermal_noise_keeps_it(rail, cli):
    rail.model.save("m.json")
    cli("export", "m.json", "-o", "a.cir", "--noise", "thermal")
    assert all(line in Path("a.cir").read_text() for line in ("Form: scattering", "Noise: thermal"))


def test_a_model_that_was_not_fitted_so_stays_in_s(cli):
    macromodel.fit(resonators(6, 16, symmetric=True).network()).model.save("m.json")
    cli("export", "m.json", "-o", "a.cir", "--noise", "off")
    assert "Form: scattering" in Path("a.cir").read_text()
