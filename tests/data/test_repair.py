"""Faulty files give no netlist, and --repair mends those that can be mended."""

import json
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, capacitor, in_series, in_shunt, laplace, of_impedance, open_rail, pair_of_lines, two_port
from support import BAND, network, noise, resonators, touchstone, written

LOG = np.geomspace(1e4, 1e9, 200)
LINE = two_port(cable(BAND, 1e-9, 60))
TITLES = "! f reS11 imS11 reS12 imS12 reS21 imS21 reS22 imS22\n"
PAD = in_shunt(laplace(BAND) * 3e-13 * 4e9 / BAND[-1])
MATCHED_COIL = two_port(PAD @ in_series(0.3 + laplace(BAND) * 1.5e-9 * 4e9 / BAND[-1]) @ PAD)
ONE_WAY = LINE * [[1, 0.2], [0.9, 1]]
REPAIRS = {
    "a line": ("mirror", LINE, LINE * [1, 0] + [0, 1e-5], ""),
    "a pair": ("mirror", pair_of_lines(BAND), pair_of_lines(BAND) * [1, 0, 1, 0], ""),
    "the other sign": ("conjugate", LINE, LINE.conj(), ""),
    "the other sign, with reflections that turn back": ("conjugate", MATCHED_COIL, MATCHED_COIL.conj(), ""),
    "swapped": ("transpose", ONE_WAY, ONE_WAY.mT, TITLES),
}


@pytest.mark.parametrize("case", REPAIRS)
def test_the_repair_that_is_offered_gives_the_true_part(cli, case):
    how, truth, saved, head = REPAIRS[case]
    path = Path(f"a.s{truth.shape[1]}p")
    path.write_text(head + touchstone(BAND, saved))
    cli("fit", path, code=1)
    assert json.loads(Path("a.report.json").read_text())["findings"][0]["options"] == ["--repair", how]
    assert not Path("a.cir").exists()
    cli("fit", path, "--repair", how, "--save-model", "m.json", "--strict", "--allow", "dc")
    assert abs(macromodel.load("m.json").response(BAND) - truth).max() < 5e-3
    assert f"--repair {how}" in Path("a.cir").read_text()
    cli("check", "m.json", path, "--repair", how)


@pytest.mark.parametrize(
    ("s", "how"), [(LINE, "mirror"), (LINE * [[0, 0], [1, 0]], "mirror"), (LINE[:, :1, :1], "transpose")]
)
def test_a_repair_that_cannot_apply_is_refused(s, how):
    with pytest.raises(macromodel.MacromodelError, match=f"--repair {how} needs"):
        macromodel.fit(network(BAND, s), repair=how)


def test_the_driven_port_of_a_one_path_file_can_be_fitted_alone():
    data = network(BAND, LINE * [1, 0])
    assert macromodel.fit(data, ports=[1]).ok
    assert not macromodel.fit(data, ports=[1], load="2=open").ok


def sweeps(first, second, f=LOG):
    Path("a.s2p").write_text(touchstone(np.r_[LOG, f], np.concatenate([first, second])))
    return macromodel.fit("a.s2p")


@pytest.mark.parametrize("grid", [LOG, LOG * 1.02], ids=["the same points", "other points"])
@pytest.mark.parametrize("mounted", [in_series, lambda z: in_shunt(1 / z)], ids=["series", "shunt"])
def test_two_sweeps_of_different_parts_are_a_fault_and_two_of_one_part_are_not(grid, mounted):
    first, same, other = (two_port(mounted(k * capacitor(f))) for k, f in ((1, LOG), (1, grid), (1.2, grid)))
    assert "two different measurements" in sweeps(first, other, grid).warnings[0]
    assert sweeps(first + noise(first.shape, 1e-3, 1), same + noise(first.shape, 1e-3, 2), grid).ok


def test_data_that_are_not_renormalised_need_a_reference():
    Path("a.s2p").write_text("! Data is not renormalized\n" + touchstone(BAND, LINE, "# Hz S RI"))
    assert "--z0" in macromodel.fit("a.s2p").warnings[0]
    assert not macromodel.fit("a.s2p").ok
    result = macromodel.fit("a.s2p", z0=30)
    assert (result.ok, list(result.model.z0)) == (True, [30, 30])
    assert abs(result.model.response(BAND) - LINE).max() < 5e-3


def test_a_citi_file_is_named_as_such(cli):
    Path("a.s2p").write_text("CITIFILE A.01.00\n#NA VERSION HP8510B.05.00\nNAME DATA\n")
    assert "CITI file" in cli("fit", "a.s2p", code=2).stderr


@pytest.mark.parametrize(
    ("modes", "line"),
    [("d1 c1 d2 c2", "D1,3 C1,3 D2,4 C2,4"), ("d1 d2 c1 c2", "D1,3 D2,4 C1,3 C2,4"), ("d1 c1 s2", "D1,3 C1,3 S2")],
)
def test_the_line_that_is_suggested_for_mixed_modes_follows_the_comments(cli, modes, line):
    titles = [" ".join(f"S{row[0]}{column[0]}{row[1]}{column[1]}" for column in modes.split()) for row in modes.split()]
    path = written(f"a.s{len(titles)}p", resonators(2, len(titles)).response())
    path.write_text("".join(f"! {each}\n" for each in titles) + path.read_text())
    assert f"[Mixed-Mode Order] {line} " in cli("fit", path, code=2).stderr


def test_mounting_reports_the_points_that_it_drops_from_the_board_and_from_a_part():
    f = np.linspace(5e6, 2e8, 80)
    board, part = of_impedance(open_rail(f)), two_port(in_shunt(1 / capacitor(LOG)))
    board[20] += 0.2
    part[100, 1, 0] = part[100, 0, 1] = 0.3
    loads = ["2=2mohm+5nH", f"3={written('part.s2p', part, LOG)}"]
    said = macromodel.fit(network(f, board), ports=[1], load=loads).warnings
    assert any("in part.s2p, the point at 3.25" in text for text in said), said
    assert any(f"{f[20] / 1e6:g} MHz" in text and "left out" in text for text in said), said


def test_conjugate_also_mends_complex_references():
    data = network(BAND, LINE)
    data.renormalize(40 + 10j)
    result = macromodel.fit(network(BAND, data.s.conj(), 40 - 10j), repair="conjugate", z0=50)
    assert abs(result.model.response(BAND) - LINE).max() < 5e-3


def test_ports_of_different_references_are_no_mirror_images():
    with pytest.raises(macromodel.MacromodelError, match="of the same reference"):
        macromodel.fit(network(BAND, LINE * [1, 0], [50, 75]), repair="mirror")
