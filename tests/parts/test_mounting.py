"""Parts on a board, against the circuit solved with them in place."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, cavity, impedance_of, in_series, in_shunt, laplace, of_impedance, two_port
from macromodel.parts import loads
from macromodel.parts.spice import read_spice
from random_networks import voltages
from simulators import ngspice
from support import network, noise, written

LOG, DENSE = np.geomspace(1e3, 3e8, 160), np.geomspace(1e3, 3e8, 900)
REGULATOR = "2=2mohm+5nH"
CAPACITOR = """* A ceramic capacitor
.SUBCKT C1U Port1 Port2
C1 port1 11 1.0u ; its value
L2 11 12
+ 400pH
R3 12 port2 5M
R4 port1 port2 1Meg
.ENDS C1U
"""


def bare(f, ports=3):
    """Planes with a via for each port."""
    s = laplace(f)[:, None, None] + 1
    return of_impedance(1 / (s * 2e-9) + (1e-3 + s * 3e-10) * np.eye(ports))


def series(f, ohms, henries, farads=np.inf):
    return ohms + laplace(f) * henries + 1 / farads / laplace(f)


def at_the_load(board, f, *impedances):
    return voltages(board, np.column_stack([0 * f, *(1 / z for z in impedances)]))[:, 0, 0]


def error(result, *impedances, f=DENSE):
    right = at_the_load(bare(f, len(impedances) + 1), f, *impedances)
    return abs(impedance_of(result.model.response(f))[:, 0, 0] / right - 1).max()


def mounted(rows, *words):
    return macromodel.fit(network(rows, bare(rows)), ports=[1], load=words)


@pytest.mark.parametrize("grid", [np.geomspace(1e6, 6e9, 201), np.geomspace(1e2, 1e8, 201), np.linspace(1e5, 1e9, 101)])
def test_a_part_has_a_value_beyond_its_rows(grid):
    written("c.s2p", two_port(in_series(series(grid, 5e-3, 4e-10, 2e-6))).round(10), grid)
    result = mounted(LOG, REGULATOR, "3=c.s2p")
    assert error(result, series(DENSE, 2e-3, 5e-9), series(DENSE, 5e-3, 4e-10, 2e-6)) < 0.03
    assert not result.warnings


@pytest.mark.parametrize("first", [0, 5e6])
@pytest.mark.parametrize("microfarads", [1, 100])
def test_a_resonance_between_or_below_the_boards_rows_is_right(first, microfarads):
    result = mounted(np.arange(first, 5e8, 5e6), REGULATOR, f"3=5mohm+0.4nH+{microfarads}uF")
    parts = series(DENSE, 2e-3, 5e-9), series(DENSE, 5e-3, 4e-10, microfarads * 1e-6)
    assert error(result, *parts) < 0.03
    assert result.report["dc"]["source"] == ("extrapolated" if first else "row")
    assert result.report["usable"]["bands"][0]["fmin"] == first


@pytest.mark.parametrize("ports", [6, 40])
def test_that_holds_on_real_planes_of_many_ports_and_the_peak_is_stated(ports):
    places, f, low = np.random.default_rng(0).random((ports, 2)), np.linspace(1e6, 3e8, 120), DENSE[DENSE < 2e7]
    words = REGULATOR, f"3-{ports}=20mohm+0.5nH+1uF"
    result = macromodel.fit(network(f, of_impedance(cavity(f, places))), ports=[1], load=words)
    parts = series(low, 2e-3, 5e-9), *[series(low, 2e-2, 5e-10, 1e-6)] * (ports - 2)
    right = at_the_load(of_impedance(cavity(low, places)), low, *parts)
    assert abs(impedance_of(result.model.response(low))[:, 0, 0] / right - 1).max() < 0.1  # the skin effect hides DC
    peak = result.report["peak_impedance"]
    at = np.array([peak["frequency"]])
    parts = series(at, 2e-3, 5e-9), *[series(at, 2e-2, 5e-10, 1e-6)] * (ports - 2)
    assert peak["ohms"] == pytest.approx(abs(at_the_load(of_impedance(cavity(at, places)), at, *parts)[0]), rel=0.05)


@pytest.mark.parametrize("form", [in_series, lambda z: in_shunt(1 / z)])
def test_a_bulk_capacitor_blocks_though_its_file_starts_where_its_esr_rules(form):
    written("bulk.s2p", two_port(form(series(f := LOG[60:], 7e-3, 1.5e-9, 4.7e-4))).round(10), f)
    assert abs(impedance_of(mounted(np.r_[0, f], "2=open", "3=bulk.s2p").model.response([0]))) > 1e5


def test_a_part_whose_rows_do_not_show_what_the_result_needs_is_named():
    f = np.geomspace(1e8, 3e9, 100)
    s = two_port(in_series(series(f, 5e-3, 4e-10, 1e-5)))
    written("noisy.s2p", s + noise(s.shape, 1e-3), f)
    found = mounted(np.r_[0, LOG], REGULATOR, "3=noisy.s2p").report["findings"]
    assert any("noisy.s2p" in each["text"] and "100 MHz to 3 GHz" in each["cause"] for each in found)


def test_a_line_is_no_part():
    written("line.s2p", two_port(cable(LOG, 1e-9)), LOG)
    assert "line.s2p is taken for a part with two terminals" in str(mounted(LOG, REGULATOR, "3=line.s2p").warnings)


def test_a_file_is_fitted_once_however_often_it_is_named(monkeypatch):
    fits, fit = [], loads.measured_part
    monkeypatch.setattr(loads, "measured_part", lambda data: fits.append(data.file) or fit(data))
    written("c.s2p", two_port(in_series(series(LOG, 5e-3, 4e-10, 2e-6))), LOG)
    mounted(LOG, "2=c.s2p||./c.s2p", "3=3*c.s2p")
    assert fits == ["c.s2p"]


def test_parts_in_parallel_and_from_spice_and_a_config_finds_them(cli):
    Path("parts").mkdir()
    Path("parts/cap.lib").write_text(CAPACITOR)
    Path("parts/a.toml").write_text(f'ports = [1]\nload = ["{REGULATOR}", "3=2*cap.lib || 3mohm+0.6nH+47uF"]')
    cli("fit", written("a.s3p", bare(LOG), LOG), "--config", "parts/a.toml", "--save-model", "m.json")
    bank = 1 / (2 / series(DENSE, 5e-3, 4e-10, 1e-6) + 1 / series(DENSE, 3e-3, 6e-10, 4.7e-5))
    right = at_the_load(bare(DENSE), DENSE, series(DENSE, 2e-3, 5e-9), bank)
    assert abs(impedance_of(macromodel.load("m.json").response(DENSE))[:, 0, 0] / right - 1).max() < 0.03
    assert "3mohm+0.6nH+47uF" in Path("a.report.html").read_text().split("<script")[0]


def test_a_capital_m_is_refused_in_a_config_and_is_still_mega_in_what_an_earlier_release_wrote(cli):
    Path("a.toml").write_text('ports = [1]\nload = ["2=open", "3=2Mohm"]')
    said = cli("fit", written("a.s3p", bare(LOG), LOG), "--config", "a.toml", code=2).stderr
    assert "line 2: SPICE reads the M of '2Mohm' as milli, and SI as mega; write 2mohm or 2megohm" in said
    Path("old.json").write_text(json.dumps({"settings": {"ports": [1], "load": ["2=open", "3=2Mohm"]}}))
    cli("fit", "a.s3p", "--config", "old.json", "--save-model", "m.json")
    assert json.loads(Path("a.report.json").read_text())["settings"]["load"][1] == "3=2megohm"
    Path("m.json").write_text(Path("m.json").read_text().replace("2megohm", "2Mohm"))
    cli("check", "m.json", "a.s3p", "--tol", "1e-3")


def test_a_subcircuit_has_the_impedance_that_ngspice_finds():
    body = ["L1 a 1 10n", "L2 1 2 4N", "K1 L1 L2 0.6", "R1 2 b 0.1", "C1 a b 2p", "R2 a 1 1.5k", "C2 1 0 30f"]
    Path("model.cir").write_text("\n".join([".subckt m a b", *body, ".ends", ""]))
    f, real, imaginary = ngspice(["X1 n 0 m", "I1 0 n dc 0 ac 1"], "ac dec 5 1e3 1e10", "v(n)").T
    assert read_spice("model.cir").ohms(f) == pytest.approx(real + 1j * imaginary, rel=1e-6)
    assert read_spice("model.cir").ohms(np.zeros(1)) == pytest.approx(0.1)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_subcircuit_reads_alike_in_any_encoding(encoding):
    Path("a.lib").write_bytes(CAPACITOR.replace("1.0u", "1.0µF").replace("\n", "\r\n").encode(encoding))
    assert read_spice("a.lib").ohms(LOG) == pytest.approx(series(LOG, 5e-3, 4e-10, 1e-6), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("R4 port1 port2 1Meg", "D4 port1 port2 diode", 7, "no R, L, C or K"),
        ("1.0u", "{c0}", 3, "one constant value"),
        ("R4 port1 port2 1Meg", "K1 L2 L9 0.5", 7, "must couple coils"),
        ("R4", "R3", 7, "used twice"),
        ("Port1 Port2", "Port1 Port2 Port3", 2, "two pins"),
        (".ENDS C1U", "", 2, "no .ends"),
    ],
)
def test_what_a_subcircuit_may_not_hold_is_refused_with_its_line(old, new, line, message):
    Path("a.lib").write_text(CAPACITOR.replace(old, new))
    with pytest.raises(macromodel.MacromodelError, match=rf"a.lib\D+{line}: .*{message}"):
        read_spice("a.lib")
