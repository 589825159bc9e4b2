"""Every kind of file that we read, damaged at random: only a clear refusal or a result may come out."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import macromodel
from support import BAND, FIXTURES, resonators, written

SCRAPS = [
    b"",
    b"\n",
    b",",
    b'"',
    b"[",
    b"]",
    b"{",
    b"-",
    b".",
    b"0",
    b"e99",
    b"null",
    b"\xff",
    b"\xc2\xa0",
    b"=",
    b"1.0",
]
ODD_VALUES = [None, -1, 0, 1.0, 1e99, "x", [], [[]], {}, True]
MANIFEST = "file,c\n" + "".join(f"{k}.s1p,{k}\n" for k in range(1, 5))
FIT = ["fit", "1.s1p", "--report", "r.json"]
KINDS = {
    "model": ((FIXTURES / "model_v1_modal.json").read_text(), "in.json", ["export", "in.json", "-o", "x.cir"]),
    "family": (
        (FIXTURES / "family_v1_pbrlm.json").read_text(),
        "in.json",
        ["export", "in.json", "--at", "c=3", "-o", "x.cir"],
    ),
    "baseline": ((FIXTURES / "report_v1.json").read_text(), "in.json", [*FIT, "--baseline", "in.json"]),
    "report": ((FIXTURES / "report_v1.json").read_text(), "in.json", [*FIT, "--config", "in.json"]),
    "config": ('tol = "-50dB"\nports = [1]\nmax_order = 9\npairs = "none"\n', "in.toml", [*FIT, "--config", "in.toml"]),
    "manifest": (MANIFEST, "in.csv", ["sweep", "in.csv", "--method", "psk", "--report", "r.json"]),
    "dc": ("! Port[1] = a\n! PortZ Port1:75+j0\n# Hz S RI R 50\n0 0.25 0\n", "in.s1p", [*FIT, "--dc", "in.s1p"]),
}


@pytest.fixture(autouse=True)
def _parts(_own_folder):
    for k in range(1, 5):
        written(f"{k}.s1p", resonators(1, 1, peak=0.2 * k).response(BAND[::10]), BAND[::10])


def survives(cli, kind, content):
    Path(KINDS[kind][1]).write_bytes(content)
    done = cli(*KINDS[kind][2], code=None)
    assert done.exit_code in (0, 1) or (done.exit_code == 2 and done.stderr.startswith("error: "))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(place=st.floats(0, 1), length=st.integers(0, 12), scrap=st.sampled_from(SCRAPS))
def test_damaged_text(cli, kind, place, length, scrap):
    content = KINDS[kind][0].encode()
    start = int(place * len(content))
    survives(cli, kind, content[:start] + scrap + content[start + length :])


@pytest.mark.parametrize("kind", ["model", "family", "baseline", "report"])
@settings(max_examples=60)
@given(path=st.lists(st.integers(0, 99), min_size=1, max_size=3), value=st.sampled_from(ODD_VALUES))
def test_a_wrong_value_in_sound_json(cli, kind, path, value):
    document = inner = json.loads(KINDS[kind][0])
    for step in path:
        if isinstance(inner, dict | list) and inner:
            parent, key = inner, (list(inner) if isinstance(inner, dict) else range(len(inner)))[step % len(inner)]
            inner = parent[key]
    parent[key] = value
    survives(cli, kind, json.dumps(document).encode())


def test_ordinary_oddities_are_read(cli):
    Path("in.toml").write_text('max_order\xa0=\xa09\nname = "a\xa0b"\n')
    cli(*FIT, "--config", "in.toml")
    assert json.loads(Path("r.json").read_text())["settings"]["max_order"] == 9
    Path("in.csv").write_text(MANIFEST.replace("file,c\n", "file,c\n,[pF]\n"))
    assert macromodel.sweep("in.csv").ranges == {"c": (1, 4)}
    family = json.loads(KINDS["family"][0])
    Path("in.json").write_text(
        json.dumps(family | {"version": 1.0, "options": family["options"] | {"max_order": 40.0}})
    )
    assert macromodel.load("in.json").at(c=3).ok
