"""Netlists with their parameters inside, simulated at values that no fit saw."""

import json
import re
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, in_series, in_shunt, laplace, shorted, two_port
from macromodel import certify
from simulators import gnucap, ngspice, spice_response, vacask
from support import FIXTURES, largest_gain, rms, run, tool, written

F = np.linspace(2e7, 5e9, 120)
SWEEP = "ac lin 120 2e7 5e9"


def line(ps=200.0, ohms=58.0, f=F):
    return two_port(cable(f, ps * 1e-12, ohms, 0.02))


def swept(make, names, *levels, f=F):
    points = np.stack(np.meshgrid(*levels), -1).reshape(-1, len(levels))
    rows = (",".join(map(str, [written(f"{k}.s2p", make(*at), f), *at])) for k, at in enumerate(points))
    Path("m.csv").write_text("\n".join([",".join(["file", *names]), *rows]), encoding="utf-8")
    return macromodel.sweep("m.csv")


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("lines")):
        return swept(line, ["ps", "w"], np.linspace(190, 210, 6), np.linspace(50, 62, 5))


def test_ngspice_gives_the_circuit_between_the_fitted_values(lines):
    lines.write("model.cir")
    assert "Parameter ps: 190 to 210, default 200" in Path("model.cir").read_text()
    cases = {"ps=193.1 w=60.7": (193.1, 60.7), "w=51.3": (200, 51.3), "ps=210 w=50": (210, 50)}
    for words, values in cases.items():
        assert rms(spice_response(f"X1 n1 n2 m {words}", SWEEP)[1] - line(*values)) < 1.5e-3
        s = spice_response(f"X1 n1 n2 m {words}", "ac dec 150 1e2 1e13")[1]
        assert largest_gain(s) <= 1 + 1e-9
        assert s[0].sum(0) == pytest.approx(1, abs=1e-4)  # no leak at DC


def test_a_deck_steps_the_parameter_of_a_transient(lines):
    lines.write("model.cir", {"w": 50})
    assert "params: ps=200.0\n" in Path("model.cir").read_text()
    cards = [".param late=200", "X1 n1 n2 m ps={late}", "V1 s 0 pulse(0 2 0 0.4n 0.4n 1 2)", "R1 s n1 50", "R2 n2 0 50"]
    steps = [
        "set appendwrite",
        "foreach x 192 199",
        "alterparam late=$x",
        "reset",
        "tran 2p 1n",
        "wrdata out.txt v(n2)",
    ]
    table = ngspice(cards, "\n".join([*steps, "end", "alterparam late=208", "reset", "tran 2p 1n"]), "v(n2)")
    crossings = np.flatnonzero((table[:-1, 1] < 0.5) & (table[1:, 1] >= 0.5))
    times = [np.interp(0.5, table[k : k + 2, 1], table[k : k + 2, 0]) for k in crossings]
    assert np.diff(times) == pytest.approx([7e-12, 9e-12], rel=0.05)


@pytest.mark.parametrize("reference", ["ground", "common"])
def test_vacask_gives_the_circuit(lines, reference):
    lines.write("model.va", reference=reference)
    pins = "n1 n2" + " 0" * (reference == "common")
    cards = [f"x ({pins}) dut ps=207.7 w=62", "v (s 0) vsource dc=0 mag=2", "r1 (s n1) load", "r2 (n2 0) load"]
    out = vacask("m", cards, 'ac from=2e7 to=5e9 mode="lin" points=30')
    assert rms(np.array([out["n1"] - 1, out["n2"]]).T - line(207.7, 62, out["frequency"].real)[:, :, 0]) < 1.5e-3


def test_gnucap_gives_the_circuit_from_spectre_syntax(lines):
    lines.write("model.scs", {"w": 60})
    f = np.linspace(5e8, 5e9, 10)
    assert rms(gnucap("x1 (n1 n2) m ps=204.4", f) - line(204.4, 60, f)[:, 1, 0]) < 1.5e-3


@pytest.mark.filterwarnings("ignore:.*ESR or Q")
def test_a_lossless_filter_whose_corner_moves():
    def ladder(corner):
        s = laplace(F) / corner
        shunt, series = in_shunt(s * 3.2e-12), in_series(s * 16e-9)
        return two_port(shunt @ series @ shunt)

    swept(ladder, ["corner"], np.linspace(1.6, 2.4, 13)).write("model.cir")
    for corner in (1.6, 1.83, 2.31):
        assert rms(spice_response(f"X1 n1 n2 m corner={corner}", SWEEP)[1] - ladder(corner)) < 2e-3
        assert largest_gain(spice_response(f"X1 n1 n2 m corner={corner}", "ac dec 300 1e6 1e12")[1]) <= 1 + 1e-9


@pytest.mark.filterwarnings("ignore:.*ESR or Q")
def test_an_inductor_keeps_its_resistance():
    f = np.geomspace(1e6, 1e9, 121)

    def coil(nh):
        return two_port(in_series(0.02 + 3e-6 * np.sqrt(laplace(f)) + laplace(f) * nh * 1e-9))

    swept(coil, ["nh"], np.linspace(4, 6, 9), f=f).write("model.cir")
    got = shorted(spice_response("X1 n1 n2 m nh=4.6", "ac dec 40 1e6 1e9")[1])
    assert np.quantile(abs(got.real / shorted(coil(4.6)).real - 1), 0.9) < 0.06


@pytest.mark.filterwarnings("ignore:the parameter")
@pytest.mark.parametrize("name", ["m", "temp", "x1", "max", "ε", "1 L {x} $(y) .end", "V", "t1_1_", "end", "w", "r"])
def test_any_name_stays_a_name(name):
    document = json.loads((FIXTURES / "family_v1_pbrlm.json").read_text())
    document["parameters"][0]["name"] = name
    Path("family.json").write_text(json.dumps(document))
    family = macromodel.load("family.json")
    for path in ("model.cir", "model.va"):
        family.write(path, name="part")
    used = re.search(r"params: (\w+)=3.0", Path("model.cir").read_text())[1]
    assert (used == name) == (name in "wr")
    f, s = spice_response(f"X1 n1 n2 part {used}=2.3", "ac lin 20 1e8 1e9")
    expected = family.at({name: 2.3}).model.response(f)
    assert rms(s - expected) < 3e-3
    cards = [f"x (n1 n2) dut {used.lower()}=2.3", "v (s 0) vsource dc=0 mag=2", "r1 (s n1) load", "r2 (n2 0) load"]
    assert rms(vacask("part", cards, 'ac from=1e8 to=1e9 mode="lin" points=19')["n2"] - expected[:, 1, 0]) < 3e-3


def test_a_range_that_one_netlist_cannot_hold_is_refused(cli):
    def notch(pf):
        return two_port(in_shunt(1 / (0.3 + laplace(F) * 1e-7 + 1 / (laplace(F) * pf * 1e-12))))

    swept(notch, ["pf"], np.linspace(0.02, 0.1, 15)).save("family.json")
    said = cli("export", "family.json", "-o", "x.cir", code=1).stderr
    assert re.search("cannot hold the whole range.*move too far.*--at", said, re.DOTALL)
    assert not Path("x.cir").exists()
    cli("export", "family.json", "--at", "pf=0.05", "-o", "x.cir")


def test_the_command_reports_and_refuses(lines, cli):
    lines.save("family.json")
    assert re.search(r"range +ps 190 to 210\n", cli("export", "family.json", "--at", "W=55", "-o", "x.cir").stdout)
    cli("export", "family.json", "--at", "w=55", "-o", "y.cir", "--tol", "1e-6", code=1)
    assert not Path("y.cir").exists()
    lines.write("one.cir", {"ps": 195, "w": 55})
    assert "params" not in Path("one.cir").read_text()
    with pytest.raises(macromodel.MacromodelError, match="no option 'order'"):
        lines.write("y.cir", order=3)


@pytest.mark.parametrize("at", [{"w": 55}, {"ps": 195, "w": 55}])
def test_a_netlist_that_is_not_proved_is_never_written(lines, monkeypatch, at):
    """The sweep of the gain finds nothing, but the proof fails."""
    monkeypatch.setattr(certify.ranges, "unproved_points", lambda model, _: np.zeros((1, 1 + len(model.degrees))))
    monkeypatch.setattr(certify.verdict, "unproved_frequencies", lambda *_: np.zeros(1))
    with pytest.raises(macromodel.MacromodelError, match="passive"):
        lines.write("model.cir", at)
    assert not Path("model.cir").exists()


def shunt_resistor(ohms):
    arm = in_series(0.3 + laplace(F) * 4e-9)
    return two_port(arm @ in_shunt(1 / ohms + laplace(F) * 1e-12) @ arm)


def test_a_resistor_over_three_decades():
    swept(shunt_resistor, ["ohms"], np.geomspace(10, 1e4, 7)).write("model.cir")
    for ohms in (10, 17, 640, 1e4):
        assert rms(spice_response(f"X1 n1 n2 m ohms={ohms}", SWEEP)[1] - shunt_resistor(ohms)) < 1e-3


def test_a_family_on_a_logarithmic_axis_opens():
    """The fixture is a reflection of log10(ohms) / 10."""
    family = macromodel.load(FIXTURES / "family_v2_log.json")
    assert repr(family) == "<Family: 1-port, ohms 1 to 1000>"
    assert family.at(ohms=50).model.response([1e8]) == pytest.approx(np.log10(50) / 10, abs=1e-4)


@pytest.mark.parametrize("dialect", ["spice", "verilog-a"])
def test_a_wide_range_is_split_into_pieces_that_join(cli, dialect):
    def notch(pf):
        return two_port(in_shunt(1 / (5 + laplace(F) * 1e-8 + 1 / (laplace(F) * pf * 1e-12))))

    def through(pf):
        if dialect == "spice":
            return spice_response(f"X1 n1 n2 m pf={pf}", SWEEP)[1][:, 1, 0]
        cards = [f"x (n1 n2) dut pf={pf}", "v (s 0) vsource dc=0 mag=2", "r1 (s n1) load", "r2 (n2 0) load"]
        return vacask("m", cards, 'ac from=2e7 to=5e9 mode="lin" points=119')["n2"]

    swept(notch, ["pf"], np.linspace(0.2, 1, 15)).save("family.json")
    assert "in 2 pieces" in cli("export", "family.json", "-o", "model.cir" if dialect == "spice" else "model.va").stdout
    for pf in (0.25, 0.58, 0.62, 0.9):
        assert rms(through(pf) - notch(pf)[:, 1, 0]) < 2e-3
    for edge in (0.568, 0.632):
        assert abs(through(edge - 1e-7) - through(edge + 1e-7)).max() < 1e-5


def stopped(instance):
    """What ngspice says of a deck that must not run."""
    Path("deck.cir").write_text(f"t\n.include model.cir\n{instance}\nV1 n1 0 1\nR2 n2 0 50\n.op\n.end\n")
    done = run(tool("ngspice"), "-b", "deck.cir")
    assert done.returncode
    return done.stdout + done.stderr


def test_a_value_out_of_range_stops_the_run_by_its_name(lines):
    lines.write("model.cir")
    assert "ps_is_out_of_range" in stopped("X1 n1 n2 m ps=210.1")
    assert "w_is_out_of_range" in stopped("X1 n1 n2 m w=49")
    assert not re.search(r"\{[^}]* [^}]*\}", Path("model.cir").read_text().replace("\n+ ", ""))
    lines.write("model.va")
    with pytest.raises(AssertionError, match="w is out of range"):
        vacask("m", ["x (n1 n2) dut w=99", "v (n1 0) vsource dc=1"], "op")
    lines.write("model.scs")
    assert "w_is_out_of_range paramtest errorif=" in Path("model.scs").read_text()


def test_a_sweep_of_one_parameter_at_a_time_gives_no_corners():
    points = [(200, w) for w in range(52, 60, 1)] + [(ps, 55.5) for ps in (196, 197, 198, 199, 201, 202, 203, 204)]
    rows = (f"{written(f'{k}.s2p', line(*at), F)},{at[0]},{at[1]}" for k, at in enumerate(points))
    Path("m.csv").write_text("\n".join(["file,ps,w", *rows]))
    macromodel.sweep("m.csv").save("family.json")
    family = macromodel.load("family.json")
    assert family.at(ps=202, w=54).model.passive
    with pytest.raises(macromodel.MacromodelError, match="do not enclose ps=204 with w=52"):
        family.at(ps=204, w=52)
    family.write("model.cir")
    assert "ps_with_w_was_not_swept" in stopped("X1 n1 n2 m ps=196 w=59")
    assert rms(spice_response("X1 n1 n2 m ps=196 w=55.5", SWEEP)[1] - line(196, 55.5)) < 5e-3
    with pytest.raises(macromodel.MacromodelError, match="do not enclose"):
        macromodel.load(FIXTURES / "family_v3_star.json").at(ohms=32, farads=3.1)


def test_a_netlist_with_parameters_has_the_thermal_noise_of_each_value():
    swept(shunt_resistor, ["ohms"], np.linspace(20, 200, 7)).write("model.cir")
    for ohms in (23, 150):
        cards = [f"X1 a b m ohms={ohms}", "V1 s 0 dc 0 ac 1", "R1 s a 50", "R2 b 0 50 noisy=0"]
        volts = ngspice(cards, f"noise v(b) V1 lin {len(F)} {F[0]} {F[-1]}\nsetplot noise1", "onoise_spectrum")[:, 1]
        right = 1.380649e-23 * 300.15 * 50 * (1 - abs(shunt_resistor(ohms)[:, 1, 1]) ** 2)
        assert abs(10 * np.log10(volts**2 / right)).max() < 0.25
