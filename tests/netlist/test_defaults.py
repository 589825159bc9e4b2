"""With no options, an ordinary deck gives the right answer: its step, its noise, an amplifier and a tuned coil."""

import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, in_shunt, laplace, of_impedance, two_port
from macromodel.noise.shaping import least_phase
from macromodel.settings import record
from simulators import ngspice
from support import network, resonators, touchstone

F = np.linspace(0, 1e10, 401)
KT = 1.380649e-23 * 300.15


@pytest.mark.parametrize(
    ("s", "held"),
    [
        (two_port(cable(F, 7e-10, 47, 0.03)), True),
        (two_port(cable(F, 1.5e-10, 47, 0.03)), False),
        (two_port(in_shunt(laplace(F) * 3e-12) @ in_series(laplace(F) * 5e-9) @ in_shunt(laplace(F) * 3e-12)), False),
    ],
)
@pytest.mark.parametrize("dialect", ["spice", "ltspice"])
def test_a_line_of_some_periods_holds_the_step_and_a_lumped_part_does_not(s, held, dialect):
    macromodel.fit(network(F, s), dialect=dialect).write("model.cir")
    assert ("ltra" in Path("model.cir").read_text()) == held


def test_delay_lines_get_half_the_step_outside_spice():
    result = macromodel.fit(network(F, two_port(cable(F, 4e-9, 53, 0.3))), edge="200p")
    result.write("model.va")
    step = float(re.search(r"bound_step\((.*)\)", Path("model.va").read_text())[1])
    assert step == pytest.approx(result.report["model"]["max_step"] / 2, rel=1e-5)


def test_bodes_integral_gives_the_phase_of_a_known_filter():
    omega = np.geomspace(1e-3, 1e3, 200)
    h = (1 + 0.1j * omega) / (1 + 1j * omega)
    assert abs(least_phase(omega, abs(h[None]) ** 2) / h - 1)[0, 30:-50].max() < 2e-3


def output_noise(cards, probe="v(b)"):
    f, volts = ngspice(cards, f"noise {probe} V1 lin 40 2.5e8 1e10\nsetplot noise1", "onoise_spectrum").T
    return f, volts**2


@pytest.mark.parametrize("options", [{}, {"edge": "100p"}], ids=["many states", "delay lines"])
@pytest.mark.parametrize("seed", range(2))
def test_a_large_netlist_has_its_noise_figure(seed, options, monkeypatch):
    monkeypatch.setattr(record, "NOISY_STATES", 4)
    monkeypatch.setattr("macromodel.netlist.noise.MOST_EXACT", 4)
    s = two_port(in_shunt(laplace(F) * 1e-13) @ cable(F, 3e-9 + seed * 1e-9, 52, 0.2))
    result = macromodel.fit(network(F, s), name="m", **options)
    result.write("model.cir")
    assert bool(result.report["model"]["lines"]) == bool(options)
    f, power = output_noise(["X1 a b m", "V1 s 0 dc 0 ac 1", "R1 s a 50", "R2 b 0 50 noisy=0"])
    right = 50 * KT * (1 - abs(result.model.response(f)[:, 1, 1]) ** 2)
    assert abs(10 * np.log10(power / right)).max() < 0.25
    assert "between matched ends" in result.report["usable"]["uses"]["noise"]["text"]


def test_the_noise_of_a_pair_is_right_in_its_differential_mode(monkeypatch):
    monkeypatch.setattr(record, "NOISY_STATES", 4)
    monkeypatch.setattr("macromodel.netlist.noise.MOST_EXACT", 4)
    even, odd = (two_port(cable(F, 3e-10, 50, nepers)) for nepers in (0.5, 0.02))
    macromodel.fit(network(F, np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2), name="m").write(
        "model.cir"
    )
    ends = ["V1 s 0 dc 0 ac 1", "R1 s a 50", "R3 c 0 50", "R2 b 0 50 noisy=0", "R4 d 0 50 noisy=0"]
    assert abs(10 * np.log10(output_noise(["X1 a b c d m", *ends], "v(b,d)")[1] / (100 * KT))).max() < 0.25


def transistor(f, feedback):
    """A FET with a gate resistance and a package. More `feedback` makes it conditionally stable."""
    s = laplace(f)
    gate = s * 3e-13 / (1 + s * 3e-13 * 6)
    y = np.moveaxis(
        [[gate + s * feedback, -s * feedback], [0.05 * np.exp(-s * 1e-12) - s * feedback, 5e-3 + s * feedback]], 2, 0
    )
    lead = np.exp(-s * 4e-11 - 0.01 * np.sqrt(s / 1e10))[:, None, None]
    return np.linalg.solve(np.eye(2) + 50 * y, np.eye(2) - 50 * y) * lead


def loop_gain(s):
    """The largest spectral radius of S behind reflections of size one, by a search over their phases."""
    turns = np.exp(2j * np.pi * np.arange(36) / 36)
    return abs(np.linalg.eigvals(s[:, None] * np.stack([turns**0, turns], 1)[:, None])).max()


@pytest.mark.parametrize("feedback", [2e-14, 5e-14, 1e-13])
def test_an_amplifier_is_no_less_stable_than_its_data_and_the_verdict_says_for_which_loads(feedback):
    f = np.linspace(2e9, 1.8e10, 81)
    result = macromodel.fit(network(f, s := transistor(f, feedback)), passivity="off")
    ours = loop_gain(result.model.response(np.r_[0, np.geomspace(1e7, 1e13, 1500)]))
    assert ours < 1.03 * loop_gain(s)
    assert result.report["error"]["h2_rel"] < 0.02
    stated = float(re.search(r"reflect less than ([\d.]+\d)", result.report["usable"]["uses"]["transient"]["text"])[1])
    assert 0.97 < stated * ours <= 1


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("ohms", [50, 20, 150])
def test_an_amplifier_has_the_noise_of_its_parameters_for_any_source(cli, version, ohms):
    f = np.linspace(2e9, 1e10, 41)
    least, best, rn = 0.4 + f / 2e10, (0.8 - f / 3e10) * np.exp(1j * f / 5e9), 15 - f / 2e9
    table = zip(f, least, abs(best), np.angle(best, True), rn / (50 if version == 1 else 1), strict=True)
    text, rows = touchstone(f, transistor(f, 2e-14)), "".join(" ".join(map(str, row)) + "\n" for row in table)
    if version == 2:
        head, data = text.split("\n", 1)
        keywords = "[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 41\n[Network Data]"
        text, rows = f"[Version] 2.0\n{head}\n{keywords}\n{data}", f"[Noise Data]\n{rows}[End]\n"
    Path("m.s2p").write_text(text + rows)
    macromodel.fit(macromodel.read("m.s2p") if ohms == 20 else "m.s2p", passivity="off").model.save("m.json")
    cli("export", "m.json", "-o", "model.cir", "--name", "m", "--passivity", "off")
    cards = ["X1 a b m", "V1 s 0 dc 0 ac 1", f"R1 s x {ohms}", "L1 x a 0.5n", "R2 b 0 50 noisy=0"]
    volts = ngspice(cards, "noise v(b) V1 lin 41 2e9 1e10\nsetplot noise1", "inoise_spectrum")[:, 1]
    source = 1 / (ohms + laplace(f) * 5e-10)
    right = 10 ** (least / 10) + rn / source.real * abs(source - (1 - best) / (1 + best) / 50) ** 2
    assert abs(10 * np.log10(volts**2 / (4 * KT * ohms) / right)).max() < 0.15


def test_noise_parameters_that_cannot_be_read_are_named(cli):
    f = np.linspace(2e9, 1e10, 41)
    Path("a.s2p").write_text(touchstone(f, transistor(f, 2e-14)) + "2e9 1.2 1.3 40 0.2\n")
    assert "noise parameters are left out" in cli("fit", "a.s2p", "--passivity", "off").stderr


@pytest.mark.parametrize("q", [100, 300, 1000])
def test_a_coil_is_right_when_it_is_tuned(q):
    f, turn = np.linspace(1e6, 3e8, 301), 2 * np.pi * 5e7
    z = 1 / (1 / (turn * 2e-7 / q * (0.02 + np.sqrt(2 * laplace(f) / turn)) + laplace(f) * 2e-7) + laplace(f) * 5e-13)
    got = macromodel.fit(network(f, of_impedance(z[:, None, None]))).model.response(f)[:, 0, 0]
    assert abs(z.real / (50 * (1 + got) / (1 - got) - 1j * z.imag) - 1)[(f > 1e7) & (f < 2e8)].max() < 0.04


def test_a_file_of_crosstalk_has_its_pairs_whatever_its_ports_reflect():
    s = (
        resonators(3, 4, symmetric=True).response(F) * 0.01
        + 0.1 * np.eye(4)[[2, 3, 0, 1]]
        + np.diag([0.1, 0.1, -0.1, 0])
    )
    assert macromodel.fit(network(F, s)).report["input"]["pairs"] == [[1, 3], [2, 4]]
