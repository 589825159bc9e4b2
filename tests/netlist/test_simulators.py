"""Written netlists, run by programs that share no code with the writers."""

import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import of_impedance
from macromodel.models.network import Network
from simulators import gnucap, ngspice, vacask
from support import BAND, SAMPLES, TOP, network, resonators, run, tool

Z0 = np.array([25.0, 50.0, 110.0])
KT = 1.380649e-23 * 300.15
PINS = {"ground": "n1 n2 n3", "common": "n1 n2 n3 g1", "per-port": "n1 g1 n2 g2 n3 g3"}


@pytest.mark.parametrize("reduce", ["none", "auto"])
@pytest.mark.parametrize("reference", PINS)
def test_ngspice_gives_the_known_system_in_ac(reference, reduce):
    system = resonators(3, 3)
    macromodel.fit(system.network(z0=Z0), tol=1e-8, reference=reference, reduce=reduce, name="part").write("model.cir")
    returns = {"ground": ["0"] * 3, "common": ["g1"] * 3, "per-port": ["g1", "g2", "g3"]}[reference]
    for driven in range(3):
        cards = [f"X1 {PINS[reference]} part", *(f"Vg{k} g{k} 0 dc 0 ac {k}" for k in (1, 2, 3))]
        for k, (back, ohms) in enumerate(zip(returns, Z0, strict=True), 1):
            cards += [f"V{k} s{k} {back} dc 0 ac {2 * (k == driven + 1)}", f"R{k} s{k} n{k} {ohms}"]
        probes = " ".join(f"v(n{k})" if back == "0" else f"v(n{k},{back})" for k, back in enumerate(returns, 1))
        table = ngspice(cards, f"ac lin 40 {BAND[0]} {TOP}", probes)
        column = (table[:, 1::2] + 1j * table[:, 2::2]) * np.sqrt(Z0[driven] / Z0) - np.eye(3)[driven]
        np.testing.assert_allclose(column, system.response(table[:, 0])[:, :, driven], atol=1e-7)


def test_sharp_resonances_keep_the_matrix_sparse_and_the_response_exact():
    system = resonators(30, 2, peak=0.2)
    system.a[np.diag_indices(60)] /= 300
    system.c /= 300
    macromodel.fit(system.network(), tol=1e-11, reduce="none", name="part").write("model.cir")
    cards = ["X1 a b part", "V1 s 0 dc 0 ac 2", "R1 s a 50", "R2 b 0 50"]
    f, real, imag = ngspice(cards, f"ac lin 400 {BAND[0]} {TOP}\nrusage all > usage.txt", "v(b)").T
    np.testing.assert_allclose(real + 1j * imag, system.response(f)[:, 1, 0], atol=1e-7)
    assert int(re.search(r"fill-in non-zeroes = (\d+)", Path("usage.txt").read_text())[1]) < 20


def ringing(**options):
    """The late and the early peak after a pulse, between a near short and a near open. A runaway is cut short."""
    f = np.linspace(0, TOP, 200)
    data = resonators(1, 2).network(f)
    data.s = 1.02 * np.exp(-2j * np.pi * f / TOP)[:, None, None] * np.eye(2)[::-1]
    macromodel.fit(data, name="line", **options).write("model.cir")
    cards = ["X1 a b line", "V1 s 0 pulse(0 1 0 1n 1n 1n 1)", "R1 s a 0.1", "R2 b 0 1e5"]
    time, volts = ngspice(cards, "stop when v(b) > 1e6\ntran 0.05n 300n", "v(b)").T
    return abs(volts[time > 0.9 * time[-1]]).max(), abs(volts[time < 0.1 * time[-1]]).max()


def test_a_transient_with_mismatched_loads_grows_only_without_enforcement():
    late, early = ringing()
    assert late < early < 3
    late, early = ringing(passivity="off")
    assert late > 20 * early


def test_simulate_reports_the_difference(cli):
    tool("ngspice")
    done = cli("fit", SAMPLES / "board.s4p", "--simulate", "--reference", "per-port", "--report", "r.json")
    assert float(re.search(r"differs from the model by (\S+)", done.stdout)[1]) < 1e-9


def test_simulate_fails_on_a_netlist_that_is_wrong(cli, part, monkeypatch):
    tool("ngspice")
    real = Network.response
    monkeypatch.setattr(Network, "response", lambda self, f: real(self, f) + 1e-4)
    assert "ngspice differs" in cli("fit", part, "--simulate", code=1).stderr


def test_simulate_says_how_to_install_ngspice(cli, part, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "apt install ngspice" in cli("fit", part, "--simulate", code=2).stderr


def test_gnucap_gives_the_known_system_from_spectre_syntax():
    system = resonators(3, 2)
    macromodel.fit(system.network(), tol=1e-8, name="part").write("model.scs")
    found = gnucap("x1 (n1 n2) part", np.linspace(0.1, 1, 10) * TOP)
    np.testing.assert_allclose(found, system.response(np.linspace(0.1, 1, 10) * TOP)[:, 1, 0], atol=1e-7)


@pytest.mark.parametrize("reference", PINS)
def test_vacask_gives_the_known_system_and_its_noise_from_verilog_a(reference):
    system = resonators(3, 3)
    macromodel.fit(system.network(z0=Z0), tol=1e-8, reference=reference, name="part").write("model.va")
    returns = {"ground": ["0"] * 3, "common": ["g1"] * 3, "per-port": ["g1", "g2", "g3"]}[reference]
    cards = [f"x1 ({PINS[reference]}) dut", f"v1 (s {returns[0]}) vsource dc=0 mag=2"]
    cards += [f"vg{k} (g{k} 0) vsource dc=0 mag={k}" for k in (1, 2, 3)]
    cards += [f"r{k} (n{k + 1} {back if k else 's'}) load r={Z0[k]}" for k, back in enumerate(returns)]
    band = f'from={BAND[0]} to={TOP} mode="lin" points=20'
    table = vacask("part", cards, f"ac {band}")
    s = system.response(table["frequency"].real)
    volts = np.array([table[f"n{k + 1}"] - table.get(back, 0) for k, back in enumerate(returns)]).T
    np.testing.assert_allclose(volts * np.sqrt(Z0[0] / Z0) - [1, 0, 0], s[:, :, 0], atol=1e-7)
    power = vacask("part", cards, f'noise out="n2" in="v1" {band}')["onoise"].real
    np.testing.assert_allclose(power, KT * Z0[1] * (1 - (abs(s[:, 1]) ** 2).sum(1)), rtol=1e-4)


@pytest.mark.parametrize("word", ["module", "pullup", "tanh", "include", "Q", "F", "Temp", "Voltage"])
def test_reserved_words_compile_as_the_names_of_modules_and_pins(word):
    data = resonators(1, 1).network()
    data.port_names = [word]
    macromodel.fit(data, name=word, pins="names").write("model.va")
    table = vacask(f"m_{word.lower()}", ["x1 (n1) dut", "v1 (n1 0) vsource dc=1"], "op")
    assert f"inout p_{word};" in Path("model.va").read_text()
    assert table["n1"] == 1


def spice_noise(z0):
    cards = ["X1 a b part", "V1 s 0 dc 0 ac 1", f"R1 s a {z0} noisy=0", f"R2 b 0 {z0} noisy=0"]
    f, volts = ngspice(cards, f"noise v(b) V1 lin 30 {BAND[0]} {TOP}\nsetplot noise1", "onoise_spectrum").T
    return f, volts**2 / (KT * z0)


@pytest.mark.parametrize(("z0", "reduce"), [(50, "none"), (0.1, "auto"), (600, "auto")])
def test_ngspice_gives_the_thermal_noise_of_a_passive_network(z0, reduce):
    system = resonators(3, 2, peak=0.999)
    result = macromodel.fit(system.network(z0=z0), tol=1e-7, reduce=reduce, name="part")
    result.write("model.cir")
    f, power = spice_noise(z0)
    np.testing.assert_allclose(power, 1 - (abs(system.response(f)[:, 1]) ** 2).sum(1), atol=1e-4)
    assert result.report["model"]["noise"] == "thermal"
    assert "* Noise: thermal" in Path("model.cir").read_text()


@pytest.mark.parametrize(
    ("peak", "options", "why"),
    [(0.9, {"noise": "off"}, "as asked"), (3, {"passivity": "off"}, "without noise parameters")],
)
def test_other_netlists_are_silent_and_say_so(peak, options, why):
    result = macromodel.fit(resonators(3, 2, peak=peak).network(), name="part", **options)
    result.write("model.cir")
    assert spice_noise(50)[1].max() < 1e-4
    assert result.report["model"]["noise"] == "off"
    assert re.search(f"Use for noise: no; silent: .*{why}", Path("model.cir").read_text())


def test_a_floating_winding_has_an_operating_point():
    f = np.geomspace(1e5, 1e9, 60)
    z = np.eye(2) + np.multiply.outer(2j * np.pi * f * 1e-7, [[1, 0.9], [0.9, 1]])
    macromodel.fit(network(f, of_impedance(z)), name="m", reference="per-port").write("model.cir")
    deck = ["t", ".include model.cir", "X1 a 0 b c m", "V1 s 0 1", "R1 s a 50", "R2 b c 50", ".op", ".end", ""]
    Path("deck.cir").write_text("\n".join(deck))
    done = run(tool("ngspice"), "-b", "deck.cir")
    assert (done.returncode, "singular" in done.stdout + done.stderr) == (0, False)
