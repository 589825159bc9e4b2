"""Models with delay lines, against a cable whose response is known at every frequency."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import bus, cable, impedance_of, in_shunt, laplace, of_impedance, two_port
from macromodel.certify.bounds import unproved_frequencies
from macromodel.fitting.pursuit import dictionary_for
from macromodel.measures.any_load import AnyLoad
from macromodel.models.network import PassivityVerdict
from macromodel.search import delays, score
from macromodel.solve.samples import Samples
from macromodel.store.loading import read_saved
from simulators import ngspice, spice_response, vacask
from support import FIXTURES, SAMPLES, largest_gain, network, rms, written

F, FLIGHT = np.linspace(1e7, 1e10, 1000), 9e-9


def truth(f):
    end = in_shunt(laplace(f) * 8e-14)
    return two_port(end @ cable(f, FLIGHT, 51.5, 0.12) @ end)


@pytest.fixture(scope="module")
def fitted():
    return macromodel.fit(network(F, truth(F)), delay="auto", name="m", simulate=True)


def test_a_long_cable_shrinks_and_stays_right_between_the_rows_and_at_dc(fitted):
    plain, between = macromodel.fit(network(F, truth(F))), F[1:] - 5e6
    assert plain.report["model"]["lines"] == 0
    assert plain.report["selection"]["hint"] is None
    assert fitted.report["model"]["lines"] > 0
    assert fitted.report["model"]["elements"] < plain.report["model"]["elements"] / 3
    assert (fitted.ok, fitted.warnings) == (True, [])
    assert fitted.report["error"]["rms"] <= 1e-3
    unseen = rms(fitted.model.response(between) - truth(between))
    assert unseen / 1.2 < fitted.report["error"]["between"] < 1.5 * unseen
    dc = fitted.model.response([0])[0]
    assert dc.sum(0) == pytest.approx(1, abs=1e-5)  # no leak
    assert dc[1, 0] == pytest.approx(1, abs=3e-3)


def test_it_is_passive_far_beyond_the_band(fitted):
    assert fitted.model.passive
    assert largest_gain(fitted.model.response(np.r_[np.arange(0, 6e10, 1.3e6), np.geomspace(6e10, 1e14, 999)])) <= 1


def test_ngspice_gives_its_response_and_nothing_before_the_first_arrival(fitted):
    fitted.write("model.cir")
    f, s = spice_response("X1 n1 n2 m", "ac lin 37 1e7 1.4e10")
    assert abs(s - fitted.model.response(f)).max() < 1e-7
    assert fitted.report["simulation"]["difference"] < 1e-7
    cards = ["X1 n1 n2 m", "V1 s 0 pulse(0 2 0 0.2n 0.2n 1 2)", "R1 s n1 50", "R2 n2 0 50"]
    time, volts = ngspice(cards, "tran 10p 16n", "v(n2)").T
    assert abs(volts[time < FLIGHT - 2e-10]).max() < 5e-3
    assert volts[-1] == pytest.approx(0.99, abs=0.02)


def test_vacask_gives_its_response(fitted):
    fitted.write("model.va")
    cards = ["x (n1 n2) dut", "v (s 0) vsource dc=0 mag=2", "r1 (s n1) load", "r2 (n2 0) load"]
    out = vacask("m", cards, 'ac from=1e7 to=1e10 mode="lin" points=23')
    expected = fitted.model.response(out["frequency"].real)
    assert abs(np.array([out["n1"] - 1, out["n2"]]).T - expected[:, :, 0]).max() < 1e-7


def test_spectre_holds_the_lines_of_spice(fitted):
    fitted.write("model.cir")
    fitted.write("model.scs")
    spice = [line.split()[1:7] for line in Path("model.cir").read_text().splitlines() if line[0] == "T"]
    spectre = [line.replace("(", "").replace(")", "").split() for line in Path("model.scs").read_text().splitlines()]
    assert [words[1:5] + words[6:] for words in spectre if "tline" in words] == spice
    assert len(spice) == fitted.report["model"]["lines"]


def test_it_is_saved_checked_and_exported_but_has_no_matrices(fitted, cli):
    fitted.model.save("m.json")
    assert json.loads(Path("m.json").read_text())["atoms"]
    assert np.array_equal(macromodel.load("m.json").response(F), fitted.model.response(F))
    cli("check", "m.json", written("cable.s2p", truth(F), F), "--tol", "1e-3")
    cli("export", "m.json", "-o", "back.s2p", "--like", "cable.s2p")
    assert rms(macromodel.read("back.s2p").s - truth(F)) <= 1e-3
    for name in ("m.npz", "m.mat"):
        assert "no state-space form" in cli("export", "m.json", "-o", name, code=2).stderr
    with pytest.raises(macromodel.MacromodelError, match="no state-space form"):
        fitted.model.state_space()
    fitted.write_report("m.html")
    assert "delay lines" in Path("m.html").read_text()


def test_the_saved_form_means_what_the_manual_says():
    """The fixture is 0.5 exp(-3s) / (s + 1) from port 1 to port 2, and 0.25 / (s + 1) at port 2."""
    s = 1j * F / 1e10
    expected = np.moveaxis([[0 * s, 0 * s], [0.5 * np.exp(-3 * s), 0.25 + 0 * s]] / (s + 1), 2, 0)
    assert abs(macromodel.load(FIXTURES / "model_v2_delays.json").response(F) - expected).max() < 1e-14


@pytest.mark.parametrize("excess", [-1e-6, 1e-6])
def test_the_proof_sees_one_narrow_peak_of_a_comb(excess):
    """g (1 + exp(-200 s)) s / ((s + 0.1)² + 1), whose largest gain is found on a fine grid."""
    document = json.loads((FIXTURES / "model_v2_delays.json").read_text())
    s = 1j * np.linspace(0.95, 1.05, 400_001)
    size = (1 + excess) / abs((1 + np.exp(-200 * s)) * (s + 0.1) / ((s + 0.1) ** 2 + 1)).max()
    document |= {"poles": [[-0.1, 1], [-0.1, -1]], "step": 1, "atoms": [[0, 0, 0, 0], [200, 0, 0, 0]]}
    Path("m.json").write_text(json.dumps(document | {"gains": [size, size]}))
    assert macromodel.load("m.json").passive == (excess < 0)
    assert (len(unproved_frequencies(read_saved("m.json").system, 1e-8)) == 0) == (excess < 0)


def test_failed_enforcement_falls_back_on_the_plain_model(monkeypatch):
    monkeypatch.setattr(delays, "passive_taps", lambda *arguments: None)
    result = macromodel.fit(network(F, truth(F)), delay="auto")
    assert (result.report["model"]["lines"], result.model.passive) == (0, True)
    assert "could not be made passive" in result.warnings[0]


def test_a_short_structure_keeps_its_plain_netlist(cli):
    assert "no delay lines are used" in cli("fit", SAMPLES / "board.s4p", "--delay", "auto").stdout
    assert not [line for line in Path("board.cir").read_text().splitlines() if line[0] == "T"]


@pytest.mark.parametrize("option", [{"order": 20}, {"states": 9}, {"noise": "thermal"}, {"gramian": "filtered"}])
def test_an_option_that_cannot_apply_is_refused(option):
    with pytest.raises(macromodel.MacromodelError, match="cannot apply to delay lines"):
        macromodel.fit(network(F, truth(F)), delay="auto", **option)


def test_a_model_with_delays_that_is_not_proved_is_dropped(monkeypatch):
    monkeypatch.setattr(delays, "certify", lambda model: PassivityVerdict(False, 1.0, "bounds"))
    result = macromodel.fit(network(F[:500], truth(F[:500])), delay="auto")
    assert (result.report["model"]["lines"], result.model.passive) == (0, True)
    assert "could not be proved passive" in result.report["selection"]["hint"]


@pytest.mark.parametrize("added", [0, 5])
def test_a_model_with_delays_that_is_wrong_under_loads_is_dropped(monkeypatch, added):
    """Its rms error is as it was."""
    miss = AnyLoad.miss

    def ruined(self, response):
        return miss(self, response) + added * spoilt

    def response(self, model):
        nonlocal spoilt
        spoilt = bool(model.lines)
        return model.at(self.omega)

    spoilt = False
    monkeypatch.setattr(AnyLoad, "miss", ruined)
    monkeypatch.setattr(Samples, "response", response)
    report = macromodel.fit(network(F[:500], truth(F[:500])), delay="auto").report
    assert (report["model"]["lines"] == 0) == bool(added)
    assert ("no smaller netlist reached" in (report["selection"]["hint"] or "")) == bool(added)


def test_no_line_is_a_whole_number_of_half_waves_on_the_grid(fitted):
    fitted.write("model.cir")
    seconds = np.array(re.findall(r"td=(\S+)", Path("model.cir").read_text()), float)
    halves = 2 * np.outer(seconds, F)
    assert abs(halves - halves.round()).min() > 1e-7


def test_lines_whose_ends_reflect_strongly_at_the_top_get_delay_lines():
    f = np.linspace(2e7, 1e10, 500)
    end = in_shunt(laplace(f) * 3e-13)
    even, odd = (two_port(end @ cable(f, 3e-9, ohms, 0.02) @ end) for ohms in (55, 46))
    result = macromodel.fit(
        network(f, np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2), delay="auto"
    )
    assert (result.report["model"]["lines"] > 0, result.warnings) == (True, [])


def test_a_bus_of_ten_ports_gets_delay_lines_and_keeps_its_far_crosstalk():
    f = np.linspace(1e7, 6e9, 300)
    result = macromodel.fit(network(f, s := bus(f, 5, 4e-9)), delay="auto")
    assert (result.report["model"]["lines"] > 0, result.warnings) == (True, [])
    assert np.all(
        np.linalg.norm(result.model.response(f) - s, axis=0)[0, 1:4] < 0.1 * np.linalg.norm(s, axis=0)[0, 1:4]
    )


def test_a_bus_of_eight_ports_with_capacitive_ends_gets_delay_lines():
    f = np.linspace(2e7, 1e10, 500)
    ends = np.kron(np.eye(2), 2.4e-13 * np.eye(4) - 4e-14 * (np.eye(4, k=1) + np.eye(4, k=-1)))
    lines = np.zeros((len(f), 8, 8), complex)
    for k, (seconds, ohms) in enumerate(zip((2.1e-9, 2.9e-9, 2.4e-9, 2.6e-9), (47, 54, 51, 46), strict=True)):
        lines[:, k::4, k::4] = two_port(cable(f, seconds, ohms, 0.2))
    s = of_impedance(np.linalg.inv(np.linalg.inv(impedance_of(lines)) + np.multiply.outer(laplace(f), ends)))
    result = macromodel.fit(network(f, s), delay="auto")
    assert (result.report["model"]["lines"] > 0, result.warnings) == (True, [])
    assert rms(result.model.response(f) - s) <= 1e-3
    omega = np.linspace(1, 3, 2000)
    for step in np.linspace(0, result.report["model"]["max_step"] * f[-1], 12)[1:]:
        warped = np.arctan(np.pi * step * omega) / (np.pi * step)  # what the trapezoidal rule makes of the lines
        assert largest_gain(result.model._network.system.at(np.column_stack([omega, warped]))) <= 1


def test_the_products_by_convolution_are_those_of_the_gram_matrix():
    dictionary = dictionary_for(Samples.unweighted(F[:300] / F[299], truth(F[:300])), delays.NARROW, 1e-3)
    everything, rng = np.arange(len(dictionary.norms)), np.random.default_rng(0)
    atoms, gains = rng.choice(everything, 9, replace=False), rng.normal(size=9)
    expected = gains @ dictionary.gram(atoms, everything)
    assert abs(dictionary.times(atoms, gains) - expected).max() < 1e-10 * abs(expected).max()


def test_a_bank_is_given_up_once_twice_the_atoms_come_no_closer(monkeypatch):
    growth, pursue = [], delays.pursue

    def always_a_tenth_off(*arguments):
        first = 0
        for entries, model in pursue(*arguments):
            first = first or np.count_nonzero(model.gains)
            growth.append(np.count_nonzero(model.gains) / first)
            yield entries, replace(model, gains=0.9 * model.gains)

    monkeypatch.setattr(delays, "pursue", always_a_tenth_off)
    assert macromodel.fit(network(F, truth(F)), delay="auto").report["model"]["lines"] == 0
    assert 2 <= max(growth) < 2.5


def test_delay_lines_that_would_gain_too_little_are_left_out(monkeypatch):
    monkeypatch.setattr(score, "LINE_COST", 1000)
    report = macromodel.fit(network(F[:500], truth(F[:500])), delay="auto").report
    assert report["model"]["lines"] == 0
