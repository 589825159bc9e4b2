import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import macromodel
from support import BAND, COMMAND, FIXTURES, SAMPLES, network, resonators, rms, run, written


def report(name="r.json"):
    return json.loads(Path(name).read_text())


def files():
    return sorted(path.name for path in Path().iterdir())


def test_no_options_give_a_netlist_and_two_reports():
    done = run(*COMMAND, "fit", SAMPLES / "board.s4p")
    assert (done.returncode, done.stderr) == (0, "")
    assert files() == ["board.cir", "board.report.html", "board.report.json"]
    assert all(word in done.stdout for word in ("rms", "states", "proved", "board.cir"))
    assert report("board.report.json")["error"]["rms"] <= 1e-3


def test_a_small_fit_loads_no_slow_module():
    script = "import sys; from macromodel.cli import main; main(standalone_mode=False); print(*sys.modules)"
    plain = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
    loaded = run(sys.executable, "-c", script, "fit", SAMPLES / "board.s4p", "-q", env=plain).stdout.split()
    assert "macromodel.report.html" in loaded
    assert not {"scipy.linalg", "plotly", "threadpoolctl", "rich.console"} & set(loaded)


def test_quiet_prints_nothing_and_verbose_every_step(cli, part):
    assert cli("fit", part, "-q").output == ""
    assert "proving passivity" in cli("fit", part, "-v").stderr


def test_ports_band_and_reference_are_applied(cli):
    words = ["--ports", "3,1", "--fmin", "1G", "--fmax", "5000MHz", "--z0", 75, "--tol", "-80dB"]
    cli("fit", SAMPLES / "board.s4p", *words, "--save-model", "m.json", "--report", "r.json")
    expected = macromodel.read(SAMPLES / "board.s4p")["1-5ghz"].subnetwork([2, 0])
    expected.renormalize(75)
    assert rms(macromodel.load("m.json").response(expected.f) - expected.s) <= 1e-4
    assert [report()["input"][key] for key in ("fmin", "fmax", "z0")] == [1e9, 5e9, [75, 75]]


def test_a_missed_tolerance_is_exit_1_with_the_passive_netlist(cli):
    done = cli("fit", SAMPLES / "noisy.s2p", "--tol", 1e-4, "--report", "r.json", code=1)
    assert "noisy" in done.stderr
    assert files() == ["noisy.cir", "r.json"]
    assert not report()["ok"]


def test_an_amplifier_needs_passivity_off(cli):
    source = written("amp.s2p", resonators(2, 2, peak=8).response())
    assert "--passivity off" in cli("fit", source, code=1).stderr
    assert "not passive" in cli("fit", source, "--passivity", "off", "--report", "r.json").stderr
    assert report()["error"]["rms"] < 1e-3
    assert not report()["passivity"]["passive"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method lowner", "nearest valid name is 'loewner'"),
        ("--method vf --partition split", "--partition applies"),
        ("--gramian loewner", "needs --method loewner"),
        ("--passivity off --gramian standard", "no effect"),
        ("--reduce none --states 4", "needs a reduction"),
        ("--tol 3dB", "--tol needs"),
        ("--order 0", "--order needs"),
        ("--order 5000", "at most"),
        ("--ports 1,1", "distinct"),
        ("--ports 3", "has 2"),
        ("--fmin 2G --fmax 1G", "below"),
        ("--fmin 5G", "too few"),
        ("--report r.txt", "must end in"),
        ("-o part.s2p", "never overwritten"),
        ("--report same.json --save-model same.json", "two outputs"),
        ("-o part.s2p/inside.cir", "not a writable folder"),
    ],
)
def test_bad_usage_is_exit_2_and_writes_nothing(cli, part, words, message):
    before = part.read_bytes()
    assert message in cli("fit", part, *words.split(), code=2).stderr
    assert (files(), part.read_bytes()) == (["part.s2p"], before)


def test_a_failed_write_leaves_the_old_file_whole(cli, part, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    Path("part.cir").write_text("old")
    monkeypatch.setattr(os, "replace", full)
    assert "No space" in cli("fit", part, "-o", "part.cir", code=2).stderr
    assert (files(), Path("part.cir").read_text()) == (["part.cir", "part.s2p"], "old")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_holds_options_and_flags_win(cli, part, encoding):
    text = '# réglages\r\nmethod = "aaa"\r\nmax-order = 30\r\ntol = "-40dB"\r\nreport = ["r.json"]\r\n'
    Path("fit.toml").write_bytes(text.encode(encoding))
    cli("fit", part, "--config", "fit.toml", "--tol", 1e-5)
    assert [report()["settings"][key] for key in ("method", "max_order", "tol")] == ["aaa", 30, 1e-5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tol = 1e-3\nmetod = 'vf'", "line 2: there is no option 'metod'; the nearest valid name is 'method'"),
        ("gramian = 'discreet'", "'discrete'"),
        ("order = 2.5", "whole number"),
        ("tol =", "not TOML"),
    ],
)
def test_a_bad_config_is_refused(cli, part, text, message):
    Path("fit.toml").write_text(text)
    assert message in cli("fit", part, "--config", "fit.toml", code=2).stderr


def test_the_settings_of_a_report_repeat_the_run(cli):
    words = ["--method", "loewner", "--partition", "greedy", "--ports", "2,1", "--fmax", "5G", "--states", 8]
    cli("fit", SAMPLES / "noisy.s2p", "-o", "first.cir", "--report", "r.json", *words)
    cli("fit", SAMPLES / "noisy.s2p", "-o", "second.cir", "--report", "again.json", "--config", "r.json")
    macromodel.fit(SAMPLES / "noisy.s2p", **report()["settings"]).write("third.cir")
    assert Path("first.cir").read_text() == Path("second.cir").read_text() == Path("third.cir").read_text()


def test_a_released_report_serves_as_a_config(cli, part):
    cli("fit", part, "--config", FIXTURES / "report_v1.json", "--report", "r.json")
    assert report()["settings"].items() >= report(FIXTURES / "report_v1.json")["settings"].items()


def test_version_help_and_completion(cli):
    assert cli("--version").stdout == f"macromodel {macromodel.__version__}\n"
    for command in ("fit", "inspect", "check", "export", "sweep"):
        assert f"  macromodel {command} " in cli(command, "--help").stdout
    asked = {"_MACROMODEL_COMPLETE": "bash_complete", "COMP_WORDS": "macromodel fit --method l", "COMP_CWORD": "3"}
    assert run(*COMMAND, env=os.environ | asked).stdout == "plain,loewner\n"


@pytest.mark.parametrize("no_color", ["", "1"])
def test_no_color_is_honoured_on_a_terminal(no_color):
    script = f"import pty; pty.spawn({[*COMMAND, 'fit', 'absent.s2p']!r})"
    shown = run(sys.executable, "-c", script, env=os.environ | {"NO_COLOR": no_color}, input="").stdout
    assert "no such file" in shown
    assert ("\x1b[31m" in shown) == (not no_color)


def test_the_api_refuses_bad_input_with_its_own_exception(part):
    s = resonators(1, 1).response()
    s[3] = np.nan
    for data, options in ((part, {"toll": 1e-3}), (42, {}), (network(BAND, s), {}), ("absent.s2p", {})):
        with pytest.raises(macromodel.MacromodelError):
            macromodel.fit(data, **options)
    with pytest.raises(macromodel.MacromodelError, match="never overwritten"):
        macromodel.fit(part).write(part)


@pytest.mark.parametrize("words", ["-o other.s2p", "-o other.TS", "-o other.json", "--save-model other.s2p"])
def test_an_output_never_takes_the_suffix_of_another_format(cli, part, words):
    assert "names another format" in cli("fit", part, *words.split(), code=2).stderr
    assert files() == ["part.s2p"]


@pytest.mark.parametrize("output", ["-", "/dev/stdout", "/dev/null"])
def test_a_stream_gets_the_netlist_alone_and_no_reports_beside_it(part, output):
    done = run(*COMMAND, "fit", part, "-o", output)
    assert (done.returncode, files()) == (0, ["part.s2p"])
    assert ".report" not in done.stdout + done.stderr
    assert output == "/dev/null" or re.fullmatch(r"\* Macromodel.*\.ends part\n", done.stdout, re.DOTALL)


@pytest.mark.parametrize("broken", ["part.cir", "part.report.html", "part.report.json"])
def test_the_files_of_a_result_change_together_or_not_at_all(cli, part, monkeypatch, broken):
    def replacing(source, target):
        if Path(target).name == broken:
            raise OSError(28, "No space left on device")
        os.rename(source, target)

    cli("fit", part, "--order", 8)
    before = {name: Path(name).read_bytes() for name in files()}
    monkeypatch.setattr(os, "replace", replacing)
    cli("fit", part, code=2)
    assert {name: Path(name).read_bytes() for name in files()} == before
