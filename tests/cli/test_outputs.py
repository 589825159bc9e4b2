"""No file of the user's is lost, and no result tells of their folders."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import capacitor, in_series, laplace, of_impedance, open_rail, two_port
from macromodel.outputs import is_ours
from support import FIXTURES, SAMPLES, resonators, touchstone, written

LOG = np.geomspace(1e4, 1e9, 100)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        ("part.cir", "fit part.s2p"),
        ("part.report.json", "fit part.s2p"),
        ("a.report.html", "fit part.s2p -o a.cir"),
        ("out/part.cir", "fit part.s2p -o out/"),
        ("out/macromodel-plots.js", "fit part.s2p other.s2p -o out"),
        ("saved/other.json", "fit part.s2p other.s2p -o out --save-model saved"),
        ("lines.json", f"sweep {SAMPLES}/sweep/lines.csv"),
        ("f.report.json", f"sweep {SAMPLES}/sweep/lines.csv -o f.json"),
    ],
)
def test_a_name_that_we_chose_replaces_only_our_own_file(cli, part, theirs, words):
    shutil.copy(part, "other.s2p")
    Path(theirs).parent.mkdir(exist_ok=True)
    Path(theirs).write_text('{"schema": 1, "mine": true}')
    before = everything()
    assert f"{theirs}: macromodel did not write this file" in cli(*words.split(), code=2).stderr
    assert everything() == before
    Path(theirs).unlink()
    cli(*words.split())
    cli(*words.split())


@pytest.mark.parametrize("name", ["x.cir", "x.scs", "x.va", "x.s2p", "x.ts", "x.json"])
def test_every_export_is_known_as_ours(cli, name):
    cli("export", FIXTURES / "model_v1_modal.json", "-o", name)
    assert is_ours(name)


def test_files_of_earlier_releases_are_known_as_ours():
    assert all(map(is_ours, FIXTURES.iterdir()))


def test_a_name_that_the_user_gave_replaces_their_file_but_no_measurement(cli, part):
    Path("mine.cir").write_text("* my deck")
    cli("fit", part, "-o", "mine.cir", "--save-model", "m.json")
    shutil.copy(part, "measured.txt")
    Path("link.cir").symlink_to(shutil.copy(part, "other.s2p"))
    before = everything()
    for words in ("export m.json -o part.s2p", "fit part.s2p -o measured.txt", "fit part.s2p -o link.cir"):
        assert "Touchstone file that macromodel did not write" in cli(*words.split(), code=2).stderr
    assert everything() == before


def test_the_python_api_keeps_the_same_rule(part):
    Path("c.lib").write_text(".subckt c a b\nC1 a b 1p\n.ends\n")
    result = macromodel.fit(part, load="2=c.lib")
    family = macromodel.sweep(SAMPLES / "sweep/lines.csv")
    for name in ("locked.cir", "locked.json", "locked.asy"):
        Path(name).touch(0o444)
    before = everything()
    writes = [
        lambda: result.write("locked.cir"),
        lambda: result.write("a.cir", symbol="locked.asy"),
        lambda: result.write("c.lib"),
        lambda: result.write_report("locked.json"),
        lambda: result.model.save("c.lib"),
        lambda: result.model.save(part),
        lambda: family.save(part),
        lambda: family.save("locked.json"),
        lambda: family.write("locked.cir"),
    ]
    for write in writes:
        with pytest.raises(macromodel.MacromodelError, match=r"read-only|is an input|Touchstone"):
            write()
    assert everything() == before


def test_check_does_not_write_over_its_config(cli, part):
    cli("fit", part, "--save-model", "m.json")
    cli("check", "m.json", part, "--report", "c.json")
    Path("c.json").write_text('{"settings": {"q": 12}}')
    assert "is an input" in cli("check", "m.json", part, "--config", "c.json", "--report", "c.json", code=2).stderr


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(cli, part, mode):
    cli("fit", part)
    for path in Path().glob("part.[cr]*"):
        path.chmod(mode)
    cli("fit", part)
    assert [path.stat().st_mode & 0o777 for path in Path().glob("part.[cr]*")] == [mode] * 3


@pytest.fixture
def mounted():
    """A board and two parts of the same name in a folder that must stay secret, and the words that mount them."""
    secret = Path("client_x").resolve()
    board = written(secret / "board.s3p", of_impedance(open_rail(LOG)), LOG)
    first = written(secret / "a/part.s2p", two_port(in_series(capacitor(LOG))), LOG)
    second = written(
        secret / "b/part.s2p", two_port(in_series(0.02 + laplace(LOG) * 2e-9 + 1 / (laplace(LOG) * 1e-4))), LOG
    )
    (secret / "vrm.lib").write_text(".subckt v a b\nR1 a 1 2m\nL1 1 b 5n\n.ends\n")
    return [board, "--ports", 1, "--load", f"2={secret / 'vrm.lib'}", "--load", f"3=2*{first}||{second}"]


def leaks(folder, *but):
    texts = {path.name: path.read_text() for path in Path(folder).rglob("*.*") if path.name not in but}
    return [name for name, text in texts.items() if "client_x" in text or os.getcwd() in text]


def test_no_result_names_a_folder_and_a_saved_model_stands_alone(cli, mounted, monkeypatch):
    reports = [f"--report=out/r.{kind}" for kind in ("html", "xml", "json")]
    symbols = ["--symbol=out/a.asy", "--symbol=out/a.kicad_sym"]
    cli("fit", *mounted, "-o", "out/a.cir", "--save-model", "out/m.json", *reports, *symbols)
    fitted = json.loads(Path("out/r.json").read_text())
    assert (leaks("out", "r.json"), fitted["input"]["file"]) == ([], "../client_x/board.s3p")
    assert "the file's port 2, closed by vrm.lib" in Path("out/a.cir").read_text()
    monkeypatch.chdir("client_x/a")
    cli("fit", "../board.s3p", "-o", "../../again.cir", "--config", "../../out/r.json")
    monkeypatch.chdir("../..")
    assert Path("again.cir").read_text() == Path("out/a.cir").read_text()
    shutil.move("client_x/board.s3p", "board.s3p")
    shutil.rmtree("client_x")
    checked = json.loads(cli("check", "out/m.json", "board.s3p", "--json").stdout)
    assert checked["error"]["any_load"] < 0.05


def test_a_batch_names_files_below_its_folder_and_a_refusal_no_folder(cli):
    folder = Path("client_x").resolve()
    for name in ("hot/a.s2p", "cold/a.s2p"):
        written(folder / name, resonators(2, 2).response())
    (folder / "bad.s2p").write_text("# Hz S RI\n1 2\n")
    cli("fit", folder, "-o", "out", "--save-model", "out/saved", "--report=out/all.html", "--report=out/j.xml", code=2)
    cli("check", Path("out/saved").resolve(), folder, "--report=out/c.html", "--report=out/c.xml", code=2)
    assert leaks("out") == []
    assert all(f'name="{name}"' in Path("out/j.xml").read_text() for name in ("hot/a.s2p", "cold/a.s2p", "bad.s2p"))


def test_a_family_and_its_page_name_no_folder(cli):
    shutil.copytree(SAMPLES / "sweep", "client_x")
    Path("client_x/dc.s2p").write_text(touchstone([0], np.array([[[0.003, 0.997], [0.997, 0.003]]])))
    manifest, dc = (Path("client_x", name).resolve() for name in ("lines.csv", "dc.s2p"))
    cli("sweep", manifest, "--dc", dc, "-o", "out/f.json", "--report", "out/f.html", "--report", "out/f.xml", code=None)
    cli("export", "out/f.json", "--at", "er=4", "-o", "out/a.cir", code=None)
    assert (leaks("out"), len(list(Path("out").iterdir()))) == ([], 4)


def test_a_baseline_inside_the_set_finds_files_of_equal_names(cli):
    for name in ("a.s2p", "hot/a.s2p"):
        written(f"set/{name}", resonators(2, 2, len(name)).response())
    cli("fit", "set", "-o", "out", "--report", "set/base.json")
    cli("fit", "set", "-o", "out", "--report", "r.json", "--baseline", "set/base.json", "--drift", 1e-4)


@pytest.mark.parametrize(
    "words",
    ["cut.s2p", "absent.s2p", "part.s2p --ports 3", "part.s2p --load 2=absent.lib", "part.s2p --edge 1f", "empty"],
)
def test_a_refused_fit_leaves_no_report_that_looks_fresh(cli, part, words):
    Path("cut.s2p").write_text(part.read_text()[:999])
    Path("empty").mkdir()
    reports = [f"--report=r.{kind}" for kind in ("html", "xml", "json")]
    cli("fit", part, *reports)
    netlist = Path("part.cir").read_text()
    cli("fit", *words.split(), *reports, code=2)
    assert json.loads(Path("r.json").read_text())["ok"] is False
    assert ('errors="1"' in Path("r.xml").read_text(), "<h1>Refused" in Path("r.html").read_text()) == (True, True)
    assert Path("part.cir").read_text() == netlist


def test_the_same_holds_for_default_reports_and_for_check_and_sweep(cli, part):
    shutil.copytree(SAMPLES / "sweep", "set")
    commands = {
        "part.report.json": "fit part.s2p --save-model m.json",
        "c.json": "check m.json part.s2p --report c.json",
        "lines.report.json": "sweep set/lines.csv",
    }
    for ok in (True, False):
        for report, words in commands.items():
            cli(*words.split(), code=0 if ok else 2)
            assert json.loads(Path(report).read_text())["ok"] is ok
        part.write_text("")
        Path("set/line_4.0.s2p").write_text("")
