"""What the operating system may do to a run. Windows' ways are simulated."""

import errno
import os
import pickle
import shlex
import signal
import subprocess
import sys
import time
import zipfile
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import psutil
import pytest

import macromodel
from macromodel import files, outputs
from macromodel.batch import cluster, plan
from macromodel.batch.job import execute
from macromodel.settings.record import Settings
from macromodel.validation import ngspice
from support import COMMAND, SAMPLES, resonators, run, written


def test_a_drive_with_no_file_numbers_loses_no_file_of_a_batch(cli, monkeypatch):
    names, stat = [written(f"{k}.s2p", resonators(k, 2).response()) for k in (1, 2, 3)], os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result(((found := stat(*a, **k))[0], 0, *found[2:])))
    assert "3 of 3 ok" in cli("fit", *names, names[0].resolve(), "-o", "out", "--jobs", 1, "--report", "r.json").stdout
    assert "never overwritten" in cli("fit", names[0], "--save-model", names[0].resolve(), code=2).stderr


def test_a_netlist_that_is_held_open_keeps_its_old_reports(cli, part, monkeypatch):
    cli("fit", part)
    before, rename = {path: path.read_bytes() for path in Path().iterdir()}, os.replace

    def locked(source, target):
        if Path(target).suffix == ".cir":
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "replace", locked)
    assert "close it" in cli("fit", part, "--order", 8, code=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_report_on_another_drive_is_written_with_the_junit_file(cli, part, monkeypatch):
    def no_way(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    other = written("b.s2p", resonators(2, 2).response())
    monkeypatch.setattr(os.path, "relpath", no_way)
    cli("fit", part, other, "-o", "out", "--jobs", 1, "--report", "d/all.html", "--report", "junit.xml")
    assert "part.report.html" in Path("d/all.html").read_text()
    assert Path("junit.xml").read_text().count("<testcase") == 2


def test_a_drive_that_is_not_mapped_is_refused(monkeypatch):
    monkeypatch.setattr(os.path, "exists", lambda _: False)
    monkeypatch.setattr(Path, "is_dir", lambda _: False)
    with pytest.raises(macromodel.MacromodelError, match="not a writable folder"):
        outputs.check_outputs(["/drive/a.cir"], [])


def test_a_job_travels_without_paths_of_the_clients_system(part):
    (job,) = plan.plan_fits(
        (str(part),), Settings(), plan.Destinations("out/a.cir", (), "out/m.json", ("out/a.asy",))
    ).jobs
    paths = {"netlist": PureWindowsPath(job.netlist), "reports": tuple(map(PureWindowsPath, job.reports))}
    sent = pickle.dumps(cluster._portable(replace(job, **paths), part.read_bytes()))
    done = execute(pickle.loads(sent))
    assert not any(word in each for each in (sent, pickle.dumps(done)) for word in (b"WindowsPath", b"\tPosixPath"))
    assert {"out/a.cir", "out/m.json", "out/a.asy"} <= set(map(str, done.texts))


def test_the_console_build_of_ngspice_comes_first(monkeypatch):
    monkeypatch.setattr(ngspice.shutil, "which", lambda name: f"C:/{name}.exe")
    assert ngspice.find_ngspice() == "C:/ngspice_con.exe"


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and a shell")
@pytest.mark.parametrize(
    "script",
    [
        "{} inspect part.s2p >/dev/full",
        "{} fit part.s2p -o - >/dev/full",
        "{} fit part.s2p -o - >&-",
        "{} inspect part.s2p --json >&-",
        "ulimit -n 5; {} fit part.s2p part.s2p sub -o out --jobs 2",
        "ulimit -n 12; {} fit part.s2p sub -o out --jobs 2",
    ],
)
def test_no_traceback_where_the_system_denies_something(part, script):
    written("sub/b.s2p", resonators(2, 2).response())
    done = run("bash", "-c", script.format(shlex.join(COMMAND)))
    assert "Traceback" not in done.stderr
    assert done.returncode == 0 or (done.returncode == 2 and "error" in done.stderr)


def test_the_quick_exit_keeps_the_code_the_output_and_the_handlers_of_libraries():
    script = """
import atexit, sys
import macromodel.cli
def command(**_):
    atexit.register(print, "cleaned up")
    print("done")
    sys.exit(1)
macromodel.cli.main = command
from macromodel.__main__ import run
run()
"""
    done = run(sys.executable, "-c", script, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert (done.returncode, done.stdout) == (1, "done\ncleaned up\n")


def test_an_interrupt_during_start_up_ends_quietly():
    script = """
import sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == "click":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
from macromodel.__main__ import run
run()
"""
    done = run(sys.executable, "-c", script)
    assert (done.returncode, done.stderr) == (130, "")


@pytest.mark.parametrize(("name", "text"), [("a.toml", "tol = {}"), ("a.json", '{{"settings": {}}}')])
def test_a_config_that_is_nested_too_deeply_is_refused(cli, part, name, text):
    Path(name).write_text(text.format("[" * 5000 + "]" * 5000))
    assert "nested" in cli("fit", part, "--config", name, code=2).stderr


def test_a_json_file_beyond_the_limit_is_refused_unread(cli):
    with open("huge.json", "wb") as stream:
        stream.truncate(files.LARGEST_JSON + 1)
    assert "limit of 1024 MB" in cli("export", "huge.json", "-o", "a.cir", code=2).stderr


def test_workers_end_when_their_parent_is_killed():
    for name in "ab":
        os.mkfifo(f"{name}.s2p")  # reading it never ends
    words = [*COMMAND, "fit", "a.s2p", "b.s2p", "-o", "out", "--jobs", "2"]
    with subprocess.Popen(words) as command, open("a.s2p", "wb"), open("b.s2p", "wb"):
        workers = psutil.Process(command.pid).children()
        command.send_signal(signal.SIGKILL)
        for _ in range(600):
            if not (alive := [each for each in workers if each.is_running() and each.status() != "zombie"]):
                break
            time.sleep(0.1)
    assert len(workers) >= 2
    assert not alive


def test_matrices_hold_nothing_else_and_reading_leaks_no_file(cli, part):
    cli("fit", part, "--save-model", "m.json")
    cli("export", "m.json", "-o", "m.npz")
    with zipfile.ZipFile("m.npz") as archive:
        assert sorted(archive.namelist()) == [f"{name}.npy" for name in ("A", "B", "C", "D", "z0")]
    script = f"import gc, macromodel; macromodel.read({str(SAMPLES / 'filter.s2p')!r}); gc.collect()"
    assert run(sys.executable, "-W", "error::ResourceWarning", "-c", script).stderr == ""
