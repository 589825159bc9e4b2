"""Libraries of parts: read by name, written as one file, and guarded against drift."""

import json
import re
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from circuits import cable, in_series, in_shunt, laplace, of_impedance, open_rail, two_port
from macromodel.errors import InputError
from macromodel.parts.spice import read_spice
from support import noise, written

F = np.geomspace(1e2, 1e9, 150)
LIBRARY = """.param scale = 2
.subckt DIODE 1 2
D1 1 2 dx
.ends
.SUBCKT Cap_10U a b PARAMS: esl=0.25n
.param esr = 3m, c={5u * scale}
R1 a 3 {esr*scale}
L1 3 4 'esl + esl' IC = 0
C1 4 GND {c} ic=0
.ends
.subckt TINY 1 2
C1 1 2 500a
.ends
"""


def part(name, ohms=0.01, henries=5e-10, farads=1e-5, size=0.0):
    Path(name).parent.mkdir(exist_ok=True)
    s = two_port(in_series(ohms + laplace(F) * henries + 1 / (laplace(F) * farads)))
    return written(name, s + noise(s.shape, size, int(1e3 * ohms)), F)


def test_a_part_is_taken_by_its_name_with_its_parameters():
    Path("a.lib").write_text(LIBRARY)
    right = 6e-3 + laplace(F) * 5e-10 + 1 / (laplace(F) * 1e-5)
    assert read_spice("a.lib", "cap_10u").ohms(F) == pytest.approx(right)


@pytest.mark.parametrize(
    ("name", "words"),
    [(None, "from DIODE, Cap_10U, TINY"), ("x", "no subcircuit x"), ("diode", "no R, L"), ("tiny", "differently")],
)
def test_a_part_that_cannot_be_taken_is_refused_with_the_cause(name, words):
    Path("a.lib").write_text(LIBRARY)
    with pytest.raises(InputError, match=words):
        read_spice("a.lib", name)


def test_a_model_with_a_named_part_is_checked_without_the_library(cli):
    Path("a.lib").write_text(LIBRARY)
    board = written("b.s2p", of_impedance(open_rail(F, 2)), F)
    cli("fit", board, "--ports", 1, "--load", "2=2*a.lib:CAP_10u", "--save-model", "m.json")
    Path("a.lib").unlink()
    assert json.loads(cli("check", "m.json", board, "--json").stdout)["error"]["any_load"] < 0.05


@pytest.mark.parametrize(
    ("change", "quantity"),
    [({"ohms": 0.015}, "resistance"), ({"farads": 1.3e-5}, "capacitance"), ({"henries": 7e-10}, "inductance")],
)
def test_drift_of_a_part_is_that_of_its_impedance_and_names_what_moved(cli, change, quantity):
    cli("fit", part("c.s2p"), "--save-model", "m.json", "--report", "base.json")
    commands = ("fit", "c.s2p", "--baseline", "base.json"), ("check", "m.json", "c.s2p")
    for words in commands:
        cli(*words, "--drift", "0.1%")
    part("c.s2p", **change)
    names = set()
    for words in commands:
        assert f"the {quantity} has moved" in cli(*words, "--drift", "20%", "--report", "j.xml", code=1).stderr
        names.add(ElementTree.parse("j.xml").find(".//testcase").get("classname"))
    assert len(names) == 2


def test_noise_is_no_drift_of_the_impedance(cli):
    cli("fit", part("c.s2p", size=1e-4), "--report", "base.json")
    cli("fit", part("c.s2p", 0.0111, size=1e-4), "--baseline", "base.json", "--drift", "20%")


def test_a_rail_drifts_by_its_impedance(cli):
    cli("fit", written("r.s3p", of_impedance(open_rail(F)), F), "--report", "base.json")
    written("r.s3p", of_impedance(open_rail(F) + np.diag([0, 0.1, 0])), F)
    assert "at port 2" in cli("fit", "r.s3p", "--baseline", "base.json", "--drift", "0.2", code=1).stderr


def test_a_change_at_one_point_is_seen(cli):
    f = np.linspace(1e7, 1e10, 3000)
    cli("fit", written("a.s2p", two_port(cable(f, 1e-10)), f), "--report", "base.json")
    stub = in_shunt(1 / (25 * (1 + 3000j * (f / f[1234] - f[1234] / f))))
    written("a.s2p", two_port(cable(f, 1e-10) @ stub), f)
    cli("fit", "a.s2p", "--baseline", "base.json", "--drift", "0.02", "--keep-rows", "--report", "now.json", code=1)
    assert json.loads(Path("now.json").read_text())["drift"]["max"] == pytest.approx(0.5, abs=0.05)
    assert Path("base.json").stat().st_size < 7e4


def test_a_set_becomes_one_library_with_an_index_and_the_same_bytes_each_time(cli):
    for name, farads in (("b", 1e-6), ("Élan", 1e-7), ("a 1", 1e-8)):
        part(f"set/{name}.s2p", farads=farads)
    written("set/bad.s2p", two_port(cable(F, 1e-9)) * [[1, 0], [1, 0]], F)
    cli("fit", "set", "-o", "parts.lib", code=1)
    index, *bodies = re.split(r"(?m)^\.subckt ", text := Path("parts.lib").read_text())
    assert [body.split()[0] for body in bodies] == ["a_1", "b", "Elan"]
    assert "* b (p1 p2), good, b.s2p" in index
    assert "Left out as unusable: bad.s2p" in index
    Path("set/Élan.s2p").rename(unicodedata.normalize("NFD", "set/Élan.s2p"))
    cli("fit", "set", "-o", "parts.lib", "--jobs", 2, code=1)
    assert Path("parts.lib").read_text() == text
    Path("set/b.s2p").write_text("cut off")
    assert "parts.lib is not written" in cli("fit", "set", "-o", "parts.lib", code=2).stderr
    assert Path("parts.lib").read_text() == text


def test_a_netlist_whose_source_has_gone_is_named(cli):
    part("set/a.s2p"), part("set/b.s2p")
    assert "b.cir" not in cli("fit", "set", "-o", "models").stderr
    Path("models/copy.cir").write_text(Path("models/a.cir").read_text())
    assert "copy.cir" not in cli("fit", "set", "-o", "models").stderr
    Path("set/b.s2p").unlink()
    assert "b.cir was made from b.s2p" in cli("fit", "set", "-o", "models").stderr


def test_the_page_of_a_set_leads_with_the_unit_that_failed_and_states_the_gate(cli):
    cli("fit", part("c.s2p"), "--save-model", "m.json")
    part("units/a.s2p"), part("units/z.s2p", 0.03)
    cli("check", "m.json", "units", "--drift", "20%", "--report", "p.html", code=1)
    page = Path("p.html").read_text()
    assert page.index("<td>z.s2p") < page.index("<td>a.s2p")
    assert "<span>--drift 0.2</span>" in page
    assert "Change of the impedance" in page


def test_a_parameter_is_the_parts_own_or_else_the_files_and_never_another_members():
    members = ".subckt a 1 2\n.param r=3\nR1 1 2 {r}\n.ends\n.subckt b 1 2\nR1 1 2 {r}\n.ends\n"
    Path("a.lib").write_text(".param r=5\n" + members)
    assert [read_spice("a.lib", name).ohms(F)[0] for name in "ab"] == pytest.approx([3, 5])
