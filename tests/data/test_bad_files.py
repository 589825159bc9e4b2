"""Bad input gets one message that names the cause, and never a traceback."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macromodel import resources
from macromodel.data import touchstone as reader
from support import BAND, resonators, touchstone

F = BAND[::8]
GOOD = touchstone(F, resonators(1, 2).response(F))
LINES = GOOD.splitlines(keepends=True)
VERSION2 = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n{}\n[Network Data]\n"
BODY = "".join(LINES[1:])


def with_line(number, text):
    return "".join([*LINES[: number - 1], text + "\n", *LINES[number:]])


BAD = {
    "no network data": "",
    "holds no network data": "! only a comment\n# Hz S RI R 50\n",
    "line 26: the data stop": GOOD[:-60],
    "line 4: 'abc' is not a number": with_line(4, "8.5e7 abc 0 0 0 0 0 0 0"),
    "line 4: a value is not a finite": with_line(4, "8.5e7 nan 0 0 0 0 0 0 0"),
    "line 2: a frequency is negative": with_line(2, "-1 0 0 0 0 0 0 0 0"),
    "comes twice with different values": GOOD + "5e6 0.9 0.9 0 0 0 0 0 0\n",
    "--z0 supplies it": with_line(1, "# Hz S RI R 0"),
    "'volts'": with_line(1, "# Hz S RI volts"),
    "port count": touchstone(F, resonators(1, 3).response(F)),
    "whole 1-port": touchstone(F[:24], resonators(1, 1).response(F[:24])),
    "too few": "".join(LINES[:3]),
    "is 30, but there are 25": VERSION2.format("[Number of Frequencies] 30") + BODY,
    "limit of 10,000,000": VERSION2.format("[Number of Frequencies] 999999999999") + BODY,
    "limit of 2,048": VERSION2.format("[Number of Ports] 1000000") + BODY,
    "has 3 values for 2 ports": VERSION2.format("[Reference] 50 50 50") + BODY,
    "nearest valid name is 'matrix format'": VERSION2.format("[Matrix Fromat] Full") + BODY,
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause(cli, cause):
    Path("bad.s2p").write_text(BAD[cause])
    done = cli("fit", "bad.s2p", code=2)
    assert cause in done.stderr
    assert done.stderr.startswith("error: bad.s2p")
    assert done.stderr.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["bad.s2p"]


def test_a_missing_file_is_refused(cli):
    assert "no such file" in cli("fit", "absent.s2p", code=2).stderr


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize("protocol", [0, 5])
def test_a_pickle_is_never_loaded(cli, protocol):
    Path("trap.s2p").write_bytes(pickle.dumps(Trap(), protocol))
    cli("fit", "trap.s2p", code=2)
    assert not Path("unpickled").exists()


def test_a_file_beyond_the_size_limit_is_refused_unread(cli, part, monkeypatch):
    monkeypatch.setattr(reader, "LARGEST_FILE", 1000)
    monkeypatch.delattr(reader, "_scan")
    assert "larger than the limit" in cli("fit", part, code=2).stderr


def test_a_fit_that_cannot_get_in_memory_names_the_options_that_help(cli, part, monkeypatch):
    monkeypatch.setattr(resources, "WORTH_CHECKING", 0)
    monkeypatch.setattr(resources, "available_memory", lambda: 10.0 * part.stat().st_size)
    assert "--max-order" in cli("fit", part, "--order", 40, code=2).stderr


SCRAPS = [b"", b"\n", b" ", b"!", b"#", b"[", b"-", b",", b".", b"e99", b"e-400", b"9", b"\0", b"\xff", b"inf", b"0 "]


@settings(max_examples=200)
@given(
    st.sampled_from([GOOD, VERSION2.format("[Reference] 50 75") + BODY + "[End]\n"]),
    st.lists(
        st.tuples(st.integers(0, 150) | st.integers(0, len(GOOD)), st.integers(0, 30), st.sampled_from(SCRAPS)),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_file_gives_an_exit_code_and_no_traceback(cli, text, cuts):
    content, netlist = text.encode(), Path("damaged.cir")
    for start, length, scrap in cuts:
        content = content[:start] + scrap + content[start + length :]
    Path("damaged.s2p").write_bytes(content)
    netlist.unlink(missing_ok=True)
    code = cli("fit", "damaged.s2p", "--report", "r.json", code=None).exit_code
    assert (code, netlist.exists()) in [(0, True), (1, True), (1, False), (2, False)]
    assert cli("inspect", "damaged.s2p", code=None).exit_code in (0, 2)


@pytest.mark.parametrize("s", [np.zeros((2, 2)), np.eye(2), -np.eye(2), np.eye(2)[::-1], np.full((1, 1), 0.3)], ids=str)
def test_constant_data_are_no_fault(cli, s):
    name = f"flat.s{len(s)}p"
    Path(name).write_text(touchstone(F, np.tile(s + 0j, (len(F), 1, 1))))
    done = cli("fit", name)
    assert " 0 states" in done.stdout
    assert not done.stderr
    cli("inspect", name)


@pytest.mark.parametrize("lost", range(1, 13))
def test_a_file_cut_inside_its_last_number_is_refused(cli, lost):
    text = "".join([LINES[0], *(" ".join(f"{float(x):.8e}" for x in line.split()) + "\n" for line in LINES[1:])])
    Path("cut.s2p").write_text(text[:-1])
    cli("inspect", "cut.s2p")
    Path("cut.s2p").write_text(text[: -1 - lost])
    assert "inside its last number" in cli("inspect", "cut.s2p", code=2).stderr


@pytest.mark.parametrize("form", [".6f", ".8e", ".17g"])
def test_a_version_2_file_with_no_end_is_not_cut_in_silence(cli, form):
    rows = (" ".join(f"{float(x):{form}}" for x in line.split()) for line in LINES[1:])
    Path("cut.ts").write_text((VERSION2.format("") + "\n".join(rows))[:-2])
    assert "its last number" in cli("inspect", "cut.ts", code=0 if form == ".17g" else 2).output


def test_a_file_too_large_to_fit_is_refused_before_it_is_parsed(cli, part, monkeypatch):
    monkeypatch.setattr(resources, "WORTH_CHECKING", 0)
    monkeypatch.setattr(resources, "available_memory", lambda: 60.0 * 9 * len(BAND))
    monkeypatch.delattr(reader, "_scan")
    assert "fewer --ports" in cli("fit", part, code=2).stderr
