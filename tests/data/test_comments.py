"""What files say about their ports, in comments and keywords."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, pair_of_lines, two_port
from support import BAND, network, resonators, tool, touchstone, written

F = BAND[::8]
SYSTEM = resonators(2, 2)


def read(head, s, name="a.s2p", encoding="utf-8"):
    Path(name).write_text(touchstone(F, s, head), encoding)
    return macromodel.read(name)


@pytest.mark.parametrize(
    ("comment", "z0"),
    [
        ("! PortZ  Port1:100+j0    Port2:35+j0", [100, 35]),
        ("! PORTZ: Port1:75 Port2:50", [75, 50]),
        ("! PortZ Port1:40-j8 Port2:50+j3", [40 - 8j, 50 + 3j]),
        ("! TERM 50.0 0.0 &\n! 15.0 2.0", [50, 15 + 2j]),
        ("! TERM 50.0 20.0 &\n75.0 -10.0", [50 + 20j, 75 - 10j]),
        ("! FTERM 30 0 0 0 20 0 0 0", [30, 20]),
        ("! Terminal data, 2 ports", [50, 50]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*pseudo-waves")
def test_references_in_comments_are_the_references(comment, z0):
    moved, waves = SYSTEM.network(F), "pseudo" if "PortZ" in comment else "power"
    moved.s_def = waves
    moved.renormalize(np.tile(z0, (len(F), 1)), waves)
    read(f"{comment}\n# Hz S RI R 50", moved.s)
    np.testing.assert_allclose(macromodel.read("a.s2p", z0=50).s, SYSTEM.response(F), atol=1e-8)


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("! TERM 50 0 20 0 30 0", "one fixed impedance"),
        ("! FTERM 50 0 1e-9 0 50 0 0 0", "one fixed impedance"),
        ("! freq reSdd11 imSdd11 reScd11 imScd11", "Mixed-Mode Order"),
        ("! order: D1,2 C1,2", "Mixed-Mode Order"),
    ],
)
def test_what_cannot_be_read_right_is_refused_with_a_remedy(head, message):
    with pytest.raises(macromodel.MacromodelError, match=message):
        read(f"# Hz S RI R 50\n{head}", SYSTEM.response(F))


def test_a_remark_on_one_mixed_mode_figure_is_no_declaration(recwarn):
    read("! Sdd21 is -3 dB at Nyquist\n# Hz S RI R 50", SYSTEM.response(F))
    assert not [each for each in recwarn if "mixed" in str(each.message)]


def hfss(s, impedances):
    rows = touchstone(F, s, "# Hz S RI").splitlines()
    Path(name := f"h.s{s.shape[1]}p").write_text(
        f"\n! Port Impedance {impedances}\n".join(rows[1:]).join(["# Hz S RI\n", f"\n! Port Impedance {impedances}\n"])
    )
    return name


def test_coupled_terminal_impedances_are_refused(cli):
    cli("inspect", hfss(SYSTEM.response(F), "50 0 0 0 0 0 60 0"))
    assert "export renormalised" in cli("inspect", hfss(SYSTEM.response(F), "50 0 9 0 9 0 60 0"), code=2).stderr


def test_ports_that_are_left_out_keep_their_own_impedance():
    s = resonators(2, 3).response(F)
    model = macromodel.fit(hfss(s, "50 0 50 0 400 -1e-6"), ports=[1, 2], tol=1e-7).model
    np.testing.assert_allclose(model.response(F), s[:, :2, :2], atol=1e-6)


@pytest.mark.parametrize(
    ("placeholder", "warned"), [([[1, 0], [1, 0]], True), ([[1, 1e-10], [1, 1e-10]], True), ([[1, 0], [1, 1]], False)]
)
def test_one_path_data_get_a_warning_and_an_isolator_none(placeholder, warned):
    result = macromodel.fit(written("a.s2p", SYSTEM.response() * placeholder))
    assert result.ok != warned
    assert any("one-path" in text for text in result.warnings) == warned


@pytest.mark.parametrize(
    "head",
    [
        "! Port[1] = in µ+\n! Port[2] = x1",
        "! Port_1::A\n! Port_2::B\n! Port 1 = in µ+\n! Port 2 = x1",
        '! Touchstone port 1 = CST MWS port 1 ("in µ+")\n! Touchstone port 2 = CST MWS port 2 ("x1")',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_reach_every_output(cli, head, encoding):
    assert read(f"{head}\n# Hz S RI R 50", SYSTEM.response(F), encoding=encoding).port_names == ["in µ+", "x1"]
    assert "1 in µ+, 2 x1" in cli("inspect", "a.s2p").stdout
    cli("fit", "a.s2p", "--ports", "2,1", "--save-model", "m.json")
    assert json.loads(Path("a.report.json").read_text())["input"]["port_names"] == ["x1", "in µ+"]
    assert "* Port p1: x1" in Path("a.cir").read_text()
    cli("export", "m.json", "-o", "b.s2p")
    assert Path("b.s2p").read_bytes().isascii()
    assert macromodel.read("b.s2p").port_names == ["x1", "in µ+"]
    cli("export", "m.json", "-o", "b.cir", "--pins", "names")
    assert ".subckt a p_x1 in_p\n" in Path("b.cir").read_text()


def test_pins_of_one_name_stay_apart_and_simulate():
    tool("ngspice")
    data = resonators(2, 3).network()
    data.port_names = ["VDD", "vdd", "GND"]
    report = macromodel.fit(data, pins="names", simulate=True).report
    assert report["model"]["pins"] == ["VDD", "vdd_2", "m_GND"]
    assert report["simulation"]["difference"] < 1e-9


def found(cli, s, head="# Hz S RI R 50", *words):
    Path(name := f"a.s{s.shape[1]}p").write_text(touchstone(BAND, s, head))
    result = json.loads(cli("inspect", name, "--json", *words).stdout)["results"][0]
    return result["through"], result["pairs"]


def test_pairs_follow_the_through_paths_in_both_usual_orders(cli):
    assert found(cli, pair_of_lines(BAND)) == ([[1, 2], [3, 4]], [[1, 3], [2, 4]])
    assert found(cli, pair_of_lines(BAND, [0, 2, 1, 3])) == ([[1, 3], [2, 4]], [[1, 2], [3, 4]])
    assert found(cli, np.kron(np.eye(2), pair_of_lines(BAND)))[1] == [[1, 3], [2, 4], [5, 7], [6, 8]]
    assert found(cli, np.kron(np.eye(4), two_port(cable(BAND, 1e-10))))[1] == []


def test_names_keywords_and_the_option_come_before_a_guess(cli):
    s, names = (
        pair_of_lines(BAND),
        "".join(f"! Port[{k}] = {x}\n" for k, x in enumerate(["TX_N", "RX-", "TX_P", "RX+"], 1)),
    )
    assert found(cli, s, names + "# Hz S RI R 50")[1] == [[3, 1], [4, 2]]
    assert found(cli, s, "# Hz S RI R 50\n[Mixed-Mode Order] D2,1 D3,4 C2,1 C3,4")[1] == [[2, 1], [3, 4]]
    assert found(cli, s, "# Hz S RI R 50", "--pairs", "4:1")[1] == [[4, 1]]
    assert "beyond the 4" in cli("inspect", "a.s4p", "--pairs", "1:5", code=2).stderr
    assert "distinct" in cli("inspect", "a.s4p", "--pairs", "1:2,2:3", code=2).stderr


@pytest.mark.parametrize("pairs", ["auto", "1:4", "none"])
def test_a_wrong_pair_does_no_harm(pairs):
    result = macromodel.fit(network(BAND, pair_of_lines(BAND)), pairs=pairs)
    assert not result.warnings
    assert abs(result.model.response(BAND) - pair_of_lines(BAND)).max() < 5e-3


def test_pairs_are_found_in_a_crosstalk_file(cli):
    """The near end of one pair and the far end of another."""
    s = np.kron(np.eye(2), pair_of_lines(BAND)[:, ::2, ::2]) + 1e-4 * np.eye(4)[::-1] * 1j * BAND[:, None, None] / 1e9
    s += 0.1 * np.eye(4)
    assert found(cli, s) == ([], [[1, 2], [3, 4]])
