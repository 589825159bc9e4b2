"""--load, against the circuit solved with the loads in place."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import (
    capacitor,
    cavity,
    impedance_of,
    in_series,
    in_shunt,
    laplace,
    of_impedance,
    pair_of_lines,
    two_port,
)
from random_networks import voltages
from support import BAND, network, written

F = np.geomspace(1e4, 5e8, 200)
Z = cavity(F, np.random.default_rng(0).random((6, 2)))
BANK = 5e-3 + laplace(F) * 4e-10 + 1 / (laplace(F) * 1e-5)
PARTS = {
    "series.s2p": lambda f: two_port(in_series(capacitor(f))),
    "shunt.s2p": lambda f: two_port(in_shunt(1 / capacitor(f))),
    "one.s1p": lambda f: of_impedance(capacitor(f)[:, None, None]),
}


@pytest.fixture
def rail():
    return written("rail.s6p", of_impedance(Z), F)


@pytest.mark.parametrize("part", PARTS)
def test_ports_that_are_left_out_take_their_loads(rail, part):
    written(part, PARTS[part](grid := np.geomspace(1e3, 1e9, 301)), grid)
    result = macromodel.fit(rail, ports=[1], load=["2-3=5mohm+0.4nH+10uF", f"4={part}", "5=open", "6=20m + 3nH"])
    siemens = np.column_stack([0 * F, 1 / BANK, 1 / BANK, 1 / capacitor(F), 0 * F, 1 / (0.02 + laplace(F) * 3e-9)])
    right = voltages(of_impedance(Z), siemens)[:, 0, 0]
    assert np.quantile(abs(impedance_of(result.model.response(F))[:, 0, 0] / right - 1), 0.95) < 0.02
    assert not result.warnings


def test_a_load_on_a_port_that_stays_is_aimed_at_and_plotted():
    """A coil of little loss, which rings with the plane."""
    s, siemens = of_impedance(Z[:, :2, :2]), np.column_stack([0 * F, 1 / (1e-3 + laplace(F) * 1e-7)])
    result = macromodel.fit(network(F, s), load="2=1mohm+100nH")
    right, got = (voltages(each, siemens)[:, 0, 0] for each in (s, result.model.response(F)))
    assert np.quantile(abs(got / right - 1), 0.98) < 0.02
    assert result.report["error"]["load"] <= 0.02
    result.write_report("a.html")
    assert "Impedance under --load" in Path("a.html").read_text()


def test_under_own_loads_the_other_ports_are_open_and_the_worst_row_counts(cli):
    """The model is off at one row only, in a way that a short at port 1 would hide."""
    z = np.array([[300.0, 10], [10, 20]]) + np.multiply.outer(laplace(F) * 1e-9, np.eye(2))
    macromodel.fit(network(F, of_impedance(z))).model.save("m.json")
    z[100, 0, 0] *= 1.1
    words = "--json", "--load", "2=10ohm", "--keep-rows"
    report = json.loads(cli("check", "m.json", written("other.s2p", of_impedance(z), F), *words).stdout)
    assert report["error"]["load"] == pytest.approx(0.1, rel=0.05)
    assert "load" in [each["kind"] for each in report["findings"]]


def test_check_puts_the_models_own_loads_back(cli, rail):
    cli("fit", rail, "--ports", "1", "--load", "2-6=5mohm+0.4nH+10uF", "--save-model", "m.json")
    cli("check", "m.json", rail, "--strict")
    cli("check", "m.json", rail, "--strict", "--load", "2-6=short", code=1)


@pytest.mark.parametrize("ohms", [0.1, 1, 50])
@pytest.mark.parametrize("ports", [3, 6])
def test_a_rails_port_that_is_left_out_is_refused_at_any_reference_and_the_words_work(ohms, ports):
    data = network(F, of_impedance(Z[:, :ports, :ports], ohms), ohms)
    with pytest.raises(macromodel.MacromodelError, match=f"reference of {ohms:g} ohm") as refusal:
        macromodel.fit(data, ports=[1, 2])
    words = re.findall(r"--load (\S+=[\w.]+)", str(refusal.value))
    assert words[0] == f"{','.join(map(str, range(3, ports + 1)))}=open"
    matched = macromodel.fit(data, ports=[1, 2], load=words[-1]).model
    assert abs(matched.response(F) - data.s[:, :2, :2]).max() < 5e-3


def test_a_line_that_is_left_out_is_meant_to_be_matched():
    assert not macromodel.fit(network(BAND, pair_of_lines(BAND)), ports=[1, 2]).warnings


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ("7=open", "names port 7"),
        ("2=10uX", "the units are ohm, H and F"),
        ("2=0F", "outside the limits"),
        ("3-2=open", "PORTS=WHAT"),
        ("2=absent.s2p", "no such file"),
        ("2=2MOHM+5NH", "write 2mOHM or 2megOHM"),
        ("2=5Mohm", "write 5mohm or 5megohm"),
        ("2=0*1uF", "PORTS=WHAT"),
        ("2=rail.s6p", "two-terminal"),
    ],
)
def test_a_load_that_cannot_apply_is_refused(cli, rail, load, message):
    assert message in " ".join(cli("fit", rail, "--ports", "1", "--load", load, code=2).stderr.split())
    assert not Path("rail.cir").exists()
