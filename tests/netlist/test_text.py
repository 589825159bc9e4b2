import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from support import BAND, SAMPLES, network, resonators, written

CARD = re.compile(r"([RC]\d+( \w+){2}|G\d+( \w+){4}) (-?\d\.\d{16}e[+-]\d\d+)")


@pytest.mark.parametrize("name", ["board.s4p", "rail.s2p", "filter.s2p"])
def test_spice_keeps_to_the_portable_subset(name):
    result = macromodel.fit(SAMPLES / name)
    result.write("out.cir")
    lines = Path("out.cir").read_text("ascii").splitlines()
    cards = [CARD.fullmatch(line) for line in lines if line[0] not in "*.+"]
    assert all(cards)
    assert max(map(len, lines)) <= 132
    assert max(abs(float(card[4])) for card in cards) < 1e10
    assert len(cards) == result.report["model"]["elements"]
    assert sum(card[0][0] == "C" for card in cards) == result.model.states
    assert f"{result.report['error']['rms']:.3e} rms" in "\n".join(lines[:16])


def test_a_long_pin_list_is_continued():
    macromodel.fit(network(BAND[:5], np.zeros((5, 60, 60))), reference="per-port").write("wide.cir")
    text = Path("wide.cir").read_text()
    assert max(map(len, text.splitlines())) <= 132
    assert len(re.search(r"\.subckt (.*)", text.replace("\n+", ""))[1].split()) == 121


@pytest.mark.parametrize(("suffix", "comment"), [(".cir", "*"), (".scs", "//"), (".va", "//")])
def test_names_stay_text(cli, suffix, comment):
    source = written("1 µ\n.control $(touch hit) {x}\\.s1p", resonators(1, 1).response())
    done = cli("fit", source, "-o", "out" + suffix, "--name", "my part\n.end")
    text = Path("out" + suffix).read_text("ascii")
    assert all(line.startswith(comment) for line in text.splitlines() if "control" in line or "touch" in line)
    assert " my_part_end" in text
    assert "my_part_end" in done.stderr
    assert not Path("hit").exists()


def test_the_same_input_gives_the_same_netlist(cli):
    for name in ("first.cir", "second.cir"):
        cli("fit", SAMPLES / "board.s4p", "-o", name, "--method", "loewner", "--report", "r.json")
    assert Path("first.cir").read_text() == Path("second.cir").read_text()
