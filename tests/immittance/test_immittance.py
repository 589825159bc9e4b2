"""Rails and coils of many ports, against the circuit itself."""

import json
from dataclasses import replace

import numpy as np
import pytest

import macromodel
import many_ports
from circuits import cavity, laplace, of_impedance
from macromodel import resources
from random_networks import voltages
from simulators import ngspice
from support import SAMPLES, largest_gain, network, noise, resonators

F = np.r_[np.geomspace(1e3, 1e8, 80, endpoint=False), np.linspace(1e8, 1e9, 120)]
CAPACITORS = np.array([(2e-2, 4e-10, 1e-7), (8e-3, 4e-10, 1e-6), (3e-3, 5e-10, 1e-5)])
REGULATOR = 2e-3, 3e-9


def plane(f, ports):
    return cavity(f, np.random.default_rng(ports).random((ports, 2)))


def mounted(f, ports, every=1):
    """Port 1 is the load's and port 2 the regulator's."""
    (ohms, henries, farads), s = CAPACITORS[np.arange(ports) % 3].T, laplace(f)[:, None]
    siemens = (np.arange(ports) % every == 0) / (ohms + s * henries + 1 / (s * farads))
    siemens[:, 0], siemens[:, 1] = 0, 1 / (REGULATOR[0] + s[:, 0] * REGULATOR[1])
    return siemens


@pytest.fixture(scope="module", params=[(24, 50.0), (48, 0.1)], ids=str)
def rail(request):
    ports, ohms = request.param
    return macromodel.fit(network(F, of_impedance(plane(F, ports), ohms), ohms), name="m", noise="off")


@pytest.mark.parametrize("every", [1, 4])
def test_a_rail_is_right_with_any_capacitors(rail, every):
    ports, ohms = rail.model.ports, rail.model.z0[0]
    assert (rail.report["model"]["method"], rail.model.passive) == ("impedance", True)
    s = of_impedance(plane(F, ports), ohms)
    assert many_ports.error_in_use(rail.model.response(F), s, mounted(F, ports, every), ohms) < 0.03


def test_a_rail_has_few_states_for_each_port(rail):
    assert rail.model.states <= 16 * rail.model.ports
    assert rail.report["selection"]["hint"] is None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("circuit", "most"), [(many_ports.board, 12), (many_ports.package, 9)])
def test_random_boards_and_packages_are_small_and_right_under_their_loads(circuit, most, seed):
    case = replace(circuit(np.random.default_rng(seed), 16), noise=0)
    result = macromodel.fit(case.network(), noise="off")
    assert case.error_in_use(result.model) < 0.03
    assert result.model.states <= most * 16
    assert not result.report["findings"]


def test_a_sweep_from_one_hertz_at_a_low_reference_is_followed():
    """The planes are then open to within the file's last digit."""
    f = np.r_[np.geomspace(1, 1e8, 100, endpoint=False), F[80:]]
    s = of_impedance(plane(f, 12), 0.1).round(9)
    result = macromodel.fit(network(f, s, 0.1), noise="off")
    assert result.report["model"]["method"] == "impedance"
    assert many_ports.error_in_use(result.model.response(f), s, mounted(f, 12), 0.1) < 0.03


def test_two_rails_in_one_file_lose_their_couplings():
    z = np.zeros((len(F), 16, 16), complex)
    z[:, :9, :9], z[:, 9:, 9:] = plane(F, 9), 1.7 * plane(0.8 * F, 7)
    model = macromodel.fit(network(F, of_impedance(z, 1.0), 1.0), noise="off").report["model"]
    assert model["elements"] < 0.85 * model["states"] * (2 * 16 + 4)


def test_the_manuals_rail_keeps_all_its_ports_without_a_warning():
    report = macromodel.fit(SAMPLES / "pdn/planes.s12p").report
    assert (report["model"]["method"], report["findings"]) == ("impedance", [])


def test_the_droop_in_ngspice_is_that_of_the_circuit(rail):
    """A load that rises smoothly to 1 A in 5 ns, against the inverse Laplace transform of the circuit's impedance."""
    ports, f, time = rail.model.ports, np.arange(1000) * 5e6 - 1e7j, np.arange(1200) / 5e10
    s, own, turn = 2j * np.pi * f, plane(f, ports), np.pi / 5e-9
    z = np.linalg.solve(np.eye(ports) + own * mounted(f, ports)[:, None], own)[:, 0, 0]
    current = (1 + np.exp(-5e-9 * s)) * turn**2 / (2 * s * (s**2 + turn**2))
    right = np.fft.irfft(z * current, 10_000)[:1200] * 5e10 * np.exp(2e7 * np.pi * time)
    rail.write("model.cir")
    cards = ["X1", *(f"+ n{k}" for k in range(ports)), "+ m", f"B1 0 n0 i=(1-cos({turn}*min(time,5n)))/2"]
    cards += [f"R1 n1 r1 {REGULATOR[0]}", f"L1 r1 0 {REGULATOR[1]}"]
    for k, (ohms, henries, farads) in list(enumerate(CAPACITORS[np.arange(ports) % 3]))[2:]:
        cards += [f"R{k} n{k} r{k} {ohms}", f"L{k} r{k} c{k} {henries}", f"C{k} c{k} 0 {farads}"]
    at, volts = ngspice(cards, "tran 50p 12n", "v(n0)").T
    assert abs(volts - np.interp(at, time, right)).max() < 0.02 * right.max()


def test_it_is_an_ordinary_model(rail, cli):
    rail.model.save("m.json")
    assert np.array_equal(macromodel.load("m.json").response(F), rail.model.response(F))
    assert largest_gain(rail.model.response(np.geomspace(1, 1e14, 500))) <= 1
    assert "passive, proved" in cli("export", "m.json", "-o", "m.scs").stdout


def test_check_holds_a_rail_to_its_peaks_under_capacitors(cli):
    """A tenth more loss in the planes hardly shows at any one port, but it lowers every peak."""
    z = plane(F, 12)
    macromodel.fit(network(F, of_impedance(z, 1.0), 1.0)).model.save("m.json")
    for factor, kinds in ((1, set()), (1.1, {"resistance"})):
        other = network(F, of_impedance(z + (factor - 1) * z.real * (F > 3e7)[:, None, None], 1.0), 1.0)
        other.write_touchstone("other.s12p")
        report = json.loads(cli("check", "m.json", "other.s12p", "--json").stdout)
        assert {each["kind"] for each in report["findings"]} & {"resistance"} == kinds
    assert 0.08 < report["error"]["loss"] < 0.15


def test_dc_resistances_are_held():
    f = np.r_[1e-3, F]
    s = of_impedance(z := plane(f, 16), 0.1)
    s[0] = s[0].real
    model = macromodel.fit(network(np.r_[0, F], s, 0.1)).model
    siemens = np.eye(16)[[1]] * 1e9
    right, got = (
        voltages(each, siemens, 0.1)[0].diagonal().real for each in (of_impedance(z[:1], 0.1), model.response([0]))
    )
    assert np.delete(got, 1) == pytest.approx(np.delete(right, 1), rel=0.01)


def test_the_dual_network_is_fitted_as_an_admittance():
    result = macromodel.fit(network(F, -of_impedance(plane(F, 24))))
    assert result.report["error"]["any_load"] < 0.04
    assert result.report["model"]["method"] == "admittance"


def test_noisy_data_keep_a_passive_model_near_their_noise():
    s = of_impedance(plane(F, 16), 1.0)
    result = macromodel.fit(network(F, s + noise(s.shape, 3e-4), 1.0))
    assert result.model.passive
    assert result.report["error"]["rms"] < 1e-3


def test_a_constant_loss_tangent_is_named():
    case = replace(many_ports.board(np.random.default_rng(1), 12, causal=False), noise=0)
    report = macromodel.fit(case.network(), noise="off").report
    assert report["findings"]
    assert all("loss tangent of" in each["cause"] for each in report["findings"])


def test_data_that_are_not_reciprocal_keep_their_asymmetry():
    z = plane(F[::2], 12)
    z[:, 0, 1] += 0.3 / (1 + 1j * F[::2] / 1e8) * 1j * F[::2] / 1e8
    z[:, 1, 0] -= 0.3 / (1 + 1j * F[::2] / 1e8) * 1j * F[::2] / 1e8
    report = macromodel.fit(network(F[::2], of_impedance(z + 0.3 * np.eye(12), 5), 5)).report
    assert not {"impedance", "admittance"} & {each["method"] for each in report["selection"]["steps"]}
    assert report["error"]["worst_entry"] < 5e-3


def test_a_weight_on_a_band_makes_the_impedance_closer_there():
    data, top = network(F, of_impedance(plane(F, 12), 1.0), 1.0), F >= 8e8
    results = [macromodel.fit(data, band=band, noise="off") for band in ([], "0.8G:1G=30")]
    assert [each.report["model"]["method"] for each in results] == ["impedance"] * 2
    plain, weighted = (abs(each.model.response(F) - data.s)[top].mean() for each in results)
    assert weighted < plain / 2


def test_a_file_that_meets_its_targets_tries_no_immittance():
    selection = macromodel.fit(resonators(3, 16, symmetric=True).network()).report["selection"]
    assert "ance" not in str([each["method"] for each in selection["steps"]] + selection["skipped"])


def test_work_that_cannot_get_in_memory_is_refused_with_a_remedy(monkeypatch):
    data = network(F, of_impedance(plane(F, 24)))
    monkeypatch.setattr(resources, "WORTH_CHECKING", 0)
    monkeypatch.setattr(resources, "available_memory", lambda: 1e6)
    with pytest.raises(macromodel.MacromodelError, match=r"--ports.*--load|--load.*--ports"):
        macromodel.fit(data)
