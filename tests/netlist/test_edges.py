"""--edge and the time step, in ngspice, against an inverse transform of the data."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import bus, cable, capacitor, in_series, laplace, two_port
from random_networks import channel
from simulators import ngspice
from support import network, written

F = np.linspace(0, 2e10, 801)


def pulse(h, edge, f=F):
    """Times, and the answer to a pulse that waits, rises, stays and falls for `edge` each."""
    spectrum = 2 * edge * np.sinc(2 * edge * f) * np.sinc(edge * f) * np.exp(-2.5 * edge * laplace(f))
    return np.arange(2**15) / 2**15 / f[1], np.fft.irfft(h * spectrum, 2**15) * 2**15 * f[1]


def careless_error(s, edge, ohms=50):
    """At the far end of model.cir, in a deck whose step is as long as its edge."""
    back = (ohms - 50) / (ohms + 50)
    time, right = pulse(np.linalg.solve(np.eye(2) - back * s, s)[:, 1, 0] * (1 - back**2), edge)
    cards = ["X1 a b m", f"V1 s 0 pulse(0 2 {edge} {edge} {edge} {edge} 1)", f"R1 s a {ohms}", f"R2 b 0 {ohms}"]
    at, volts = ngspice(cards, f"tran {edge} 9n", "v(b)").T
    return abs(volts - np.interp(at, time, right)).max() / abs(right).max()


@pytest.mark.parametrize("seed", range(4))
def test_under_an_edge_the_pulse_is_right_between_any_ends_and_the_netlist_is_far_quicker(seed):
    data = network(F, s := channel(seed, F))
    result, default = macromodel.fit(data, edge="200p", name="m"), macromodel.fit(data)
    result.write("model.cir")
    assert max(careless_error(s, 2e-10, ohms) for ohms in (50, 70)) < 0.04
    stated = abs(pulse((result.model.response(F) - s)[:, 1, 0], 2e-10)[1]).max() / pulse(s[:, 1, 0], 2e-10)[1].max()
    assert 0.9 * stated <= result.report["error"]["pulse"] <= 0.02
    assert not result.warnings
    assert result.report["model"]["elements"] < default.report["model"]["elements"] / 2
    assert result.report["usable"]["uses"]["transient"]["text"].startswith("edges from 200 ps")
    assert result.report["usable"]["bands"][-1]["fmax"] == F[-1]
    assert "edges of 200 ps" in Path("model.cir").read_text()


def test_each_crosstalk_is_right_against_its_own_peak_and_the_page_shows_it():
    s = bus(F, 3, 6e-10)
    result = macromodel.fit(network(F, s), edge="150p")
    for port in (1, 2, 4, 5):
        right, gap = (abs(pulse(h[:, port, 0], 1.5e-10)[1]).max() for h in (s, result.model.response(F) - s))
        assert gap < 0.1 * max(right, 2e-3)
    result.write_report("a.html")
    assert "Crosstalk of the pulse" in Path("a.html").read_text()


@pytest.mark.parametrize(("edge", "told"), [("10p", True), ("200p", False)])
def test_an_edge_that_is_faster_than_the_data_is_a_finding(edge, told):
    report = macromodel.fit(network(F, two_port(cable(F, 1e-10, 55, 0.01))), edge=edge).report
    assert ("edge" in [each["kind"] for each in report["findings"]]) == told


def test_a_saved_model_keeps_its_edge_and_export_can_set_another_for_the_step(cli):
    cli("fit", written("a.s2p", channel(0, F), F), "--edge", "200p", "--delay", "off", "--save-model", "m.json")
    assert (
        json.loads(cli("check", "m.json", "a.s2p", "--json", "--strict", "--allow=rows").stdout)["error"]["pulse"]
        < 0.02
    )
    assert re.search("transient +yes +edges from 200 ps", cli("export", "m.json", "-o", "b.cir").stdout)
    assert re.search("transient +partly +edges from 50 ps", cli("export", "m.json", "-o", "b.cir", "--edge=50p").stdout)
    assert re.search("transient +yes +edges from 1 ns", cli("export", "m.json", "-o", "b.cir", "--edge", "1n").stdout)
    assert "holds the simulator" in Path("b.cir").read_text()
    assert "--weight" in cli("fit", "a.s2p", "--edge", "1n", "--weight", "uniform", code=2).stderr


def test_by_default_a_long_channel_holds_the_simulator_and_a_part_does_not():
    macromodel.fit(network(F, s := two_port(cable(F, 4e-9, 53, 0.3))), name="m").write("model.cir")
    assert careless_error(s, 5e-11) < 0.03
    f = np.geomspace(1e4, 1e9, 200)
    macromodel.fit(network(f, two_port(in_series(capacitor(f))))).write("part.cir")
    assert "holds the simulator" not in Path("part.cir").read_text()


@pytest.mark.parametrize(
    ("dialect", "words", "card"), [("pspice", [], "Tw1"), ("xyce", ["--edge", "1n"], "O1"), ("xyce", [], "")]
)
def test_pspice_is_held_by_a_line_and_xyce_only_where_it_may_lose_its_ac_analysis(cli, dialect, words, card):
    cli("fit", written("a.s2p", two_port(cable(F, 4e-9, 53, 0.3)), F), "--dialect", dialect, *words)
    names = {line.split()[0] for line in Path("a.cir").read_text().splitlines()} & {"Tw1", "O1"}
    assert names == ({card} if card else set())
    assert ("set its maximum time step" in Path("a.cir").read_text()) == (not card)


@pytest.mark.parametrize("seed", range(3))
def test_weak_differential_crosstalk_shows_no_spike_from_above_the_band_or_says_so(seed):
    rng, f = np.random.default_rng(seed), F[:401]
    echoes = np.exp(-np.outer(laplace(f), rng.uniform(1e-9, 5e-9, 4))) @ rng.normal(size=4)
    across = (4e-3 * echoes * laplace(f) / 1e10 / (1 + laplace(f) / 1e10) ** 4)[:, None, None] * [[1, -1], [-1, 1]]
    own = (0.2 * np.exp(-laplace(f) * 3e-9) * laplace(f) / (3e10 + laplace(f)))[:, None, None] * np.eye(2)
    s = np.block([[own, across], [across, own]])
    wide = np.arange(1600) * f[1]
    result = macromodel.fit(network(f, s), pairs="1:2,3:4")
    model, told = result.model.response(wide), "out_of_band" in [each["kind"] for each in result.report["findings"]]
    right, got = (pulse(h[:, 2:, :2] @ [1, -1] @ [1, -1], 1e-10, at)[1] for h, at in ((s, f), (model, wide)))
    assert (abs(got - right).max() < 0.1 * abs(right).max()) != told
    assert seed == 2 or not told  # there the data end in a null, which leaves the model no room


def test_pspices_line_is_twice_the_step_since_it_steps_by_half_of_that(cli):
    cli("fit", written("a.s2p", two_port(cable(F, 1e-10, 53, 0.1)), F), "--dialect", "pspice", "--max-step", "3p")
    assert float(re.search(r"Tw1 .* td=(\S+)", Path("a.cir").read_text())[1]) == pytest.approx(6e-12, abs=1e-16)


def test_the_stated_pulse_error_is_that_between_mismatched_ends_where_that_is_larger(cli):
    """A change of a strong reflection counts more once the ends send it round again."""
    s = np.tile([[0.9, 0.05], [0.05, 0.9]], (len(F), 1, 1)) + 0j
    macromodel.fit(network(F, s), edge="200p").model.save("m.json")
    moved = s - 0.01 * np.eye(2)
    stated = json.loads(cli("check", "m.json", written("a.s2p", moved, F), "--json", code=None).stdout)["error"][
        "pulse"
    ]
    before, after = (each[0] @ np.linalg.inv(np.eye(2) - 0.2 * each[0]) for each in (s, moved))
    assert stated == pytest.approx(abs(after - before)[0, 0], rel=0.1)
