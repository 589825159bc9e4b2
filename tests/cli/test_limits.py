"""Absurd input is refused at once, with the limit named."""

import resource
import sys
from pathlib import Path

import pytest

from macromodel import resources
from macromodel.data import rows, touchstone
from support import FIXTURES


@pytest.mark.parametrize(
    ("words", "limit"),
    [
        ("--edge 1f", "the limit is 10 ps"),
        ("--edge 1m", "the limit is 20 us"),
        ("--max-step 1e-30", "between 1fs and 1s"),
        ("--z0 1e300", "between 1e-6 and 1e9"),
        ("--fmax 1e300", "1e16 Hz"),
        ("--band 0:1e300=2", "1e16 Hz"),
        ("--states 99999999999999999999", "10,000,000"),
        ("--jobs 99999", "1,024"),
        ("--dc 1:2=1e-300F", "1e-21 to 1e+06 F"),
        ("--load 2=1e300H", "0 to 1e+06 H"),
        ("--load 2=99999999999*1nF", "1,000,000"),
    ],
)
def test_an_option_of_fit(cli, part, words, limit):
    assert limit in cli("fit", part, *words.split(), code=2).stderr


@pytest.mark.parametrize(
    ("words", "limit"),
    [
        ("-o a.s2p --freq 0:1G:10000001", "10,000,000 points"),
        ("-o a.s2p --freq 0:1e300:5", "1e16 Hz"),
        ("-o a.s2p --freq 1G:1.000000000001G:1000", "1e-12 of STOP"),
        ("-o a.s2p --freq 2G:1G:5", "START below STOP"),
        ("-o a.cir --edge 1f", "the limit is 10 ps"),
    ],
)
def test_an_option_of_export(cli, words, limit):
    assert limit in cli("export", FIXTURES / "model_v1_modal.json", *words.split(), code=2).stderr


@pytest.mark.parametrize(("points", "code"), [(100, 0), (101, 2)])
def test_too_many_points_are_refused_before_they_are_read(cli, monkeypatch, points, code):
    for module in (rows, touchstone):
        monkeypatch.setattr(module, "MOST_POINTS", 100)
    lines = [f"{k + 1}" + " 0.1 0 0 0 0 0\n! note\n" + " 0 0 0.1 0 0 0\n" * 2 for k in range(points)]
    lines[5] += "[End]\n" * (code == 2)  # whoever reads that far complains of something else
    Path("a.s3p").write_text("# Hz S RI R 50\n" + "".join(lines))
    assert ("more than the limit" in cli("inspect", "a.s3p", code=code).stderr) == (code == 2)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a limit on the address space")
def test_no_thread_is_started_where_the_address_space_is_short(monkeypatch):
    monkeypatch.setattr(resources, "cores", lambda: 4)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2**28, 2**28))
    assert set(resources.in_parallel(lambda _: resources.threading.current_thread().name, range(4))) == {
        resources.threading.current_thread().name
    }
    with pytest.raises(resources.MacromodelError, match=r"limit of 0\.27 GB from ulimit -v"):
        resources.need_memory(2**27, "this fit", "give less")
