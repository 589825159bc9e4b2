import json
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import macromodel
from macromodel.batch import cluster
from macromodel.batch.job import FitJob
from macromodel.batch.plan import unique_stems
from macromodel.settings.record import Settings
from support import BAND, COMMAND, FIXTURES, TOP, noise, resonators, rms, written


def results(path="all.json"):
    return json.loads(Path(path).read_text())["results"]


@pytest.fixture
def folder():
    for seed, name in enumerate(["a/dut.s2p", "b/dut.s2p", "b/other.S2P"]):
        written(f"set/{name}", resonators(2, 2, seed).response())
    Path("set/broken.s2p").write_text("# Hz S RI\n1 2 3\n")
    Path("set/notes.txt").write_text("not data")
    return "set"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_finishes_its_good_files_and_keeps_equal_stems_apart(cli, folder, jobs):
    done = cli("fit", folder, "-o", "out", "--jobs", jobs, "--report", "all.json", "--save-model", "saved", code=2)
    assert sorted(path.name for path in Path("out").iterdir()) == ["a_dut.cir", "b_dut.cir", "other.cir"]
    assert [result["ok"] for result in results()] == [True, True, True, False]
    assert "3 of 4 ok" in done.stdout
    assert rms(macromodel.load("saved/b_dut.json").response(BAND) - resonators(2, 2, 1).response()) < 1e-3


def test_stems_differ_even_where_case_is_ignored():
    stems = unique_stems(["x/a.s2p", "x/A.s2p", "x/a.s4p", "y/x/a.s2p", "x_a.s1p", "a_2.s1p"])
    assert len({stem.lower() for stem in stems}) == 6


@contextmanager
def running_batch(*words):
    """A batch whose quick file is done, while its slow ones are at work."""
    f = np.linspace(0.001, 1, 6000) * TOP
    written("set/1_quick.s1p", resonators(1, 1).response())
    slow = written("set/2_slow.s1p", 0.9 * np.exp(-2j * np.pi * 1200 * f / TOP)[:, None, None], f)
    shutil.copy(slow, "set/3_slow.s1p")
    written("set/4_quick.s1p", resonators(1, 1).response())
    with subprocess.Popen(
        [*COMMAND, "fit", "set", "-o", "out", "--report", "all.json", *words],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not Path("out/1_quick.cir").exists():
                assert process.poll() is None
                time.sleep(0.05)
            yield process, [c for c in psutil.Process(process.pid).children() if "popen_loky" in " ".join(c.cmdline())]
        finally:
            process.kill()


@pytest.mark.parametrize(("jobs", "how"), [("1", signal.SIGINT), ("2", signal.SIGINT), ("2", signal.SIGTERM)])
def test_an_interrupt_keeps_what_was_finished(jobs, how):
    with running_batch("--jobs", jobs) as (process, workers):
        time.sleep(0.3)
        process.send_signal(how)
        assert "Traceback" not in process.communicate(timeout=100)[1]
    assert process.returncode == 130
    assert [path.name for path in Path("out").iterdir()] == ["1_quick.cir"]
    assert [result["ok"] for result in results()] == [True, False, False, False]
    assert not any(worker.is_running() for worker in workers)


def test_a_killed_worker_costs_only_its_own_file():
    with running_batch("--jobs", "2") as (process, workers):
        time.sleep(0.3)
        for worker in workers:
            worker.kill()
        assert process.communicate(timeout=100)[1].count("its worker was killed") == 2
    assert process.returncode == 2
    assert [result["ok"] for result in results()] == [True, False, False, True]


def test_a_dask_cluster_needs_no_shared_files(cli, folder, monkeypatch):
    cli("fit", folder, "-o", "local", "--report", "all.json", code=2)
    home = Path.cwd()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")  # the relative paths mean nothing where the worker starts
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as remote:
        monkeypatch.chdir(home)
        cli("fit", folder, "-o", "remote", "--scheduler", remote.scheduler_address, code=2)
    assert len(list(Path("remote").iterdir())) == 10
    assert Path("remote/b_dut.cir").read_text().split("\nR1")[0] == Path("local/b_dut.cir").read_text().split("\nR1")[0]
    assert not any(Path("elsewhere").iterdir())


def test_an_absent_scheduler_is_named(cli, part, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        done = cli("fit", part, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}", code=2)
    assert "no Dask scheduler answers" in done.stderr


CLEAN = resonators(2, 2).response()


@pytest.mark.parametrize(
    ("s", "words", "complaint"),
    [
        (CLEAN + noise(CLEAN.shape, 1e-6), [], ""),
        (CLEAN + noise(CLEAN.shape, 4e-3), [], "rms error rose"),
        (resonators(8, 2).response(), ["--weight", "uniform"], "states rose"),
        (1.2 * CLEAN, ["--passivity", "off"], "baseline was passive"),
    ],
    ids=["rounding", "error", "states", "passivity"],
)
def test_a_released_baseline_fails_only_what_got_worse(cli, s, words, complaint):
    words = [written("moved/part.s2p", s), "--baseline", FIXTURES / "report_v1.json", "--report", "r.json", *words]
    assert complaint in cli("fit", *words, code=int(bool(complaint))).stderr


def test_a_batch_is_held_against_its_baseline_file_by_file(cli, folder):
    Path("set/broken.s2p").unlink()
    cli("fit", folder, "-o", "out", "--report", "before.json")
    written("set/b/dut.s2p", resonators(9, 2).response())
    written("set/new.s2p", CLEAN)
    done = cli("fit", folder, "-o", "out", "--report", "all.json", "--baseline", "before.json", code=1)
    assert [result["ok"] for result in results()] == [True, False, True, True]
    assert "new.s2p: nothing was compared\n  the baseline has no entry" in done.stderr


def test_across_weights_states_are_not_compared_and_that_is_said_once(cli):
    for name in "ab":
        written(f"set/{name}.s2p", CLEAN)
    cli("fit", "set", "-o", "out", "--weight", "uniform", "--report", "before.json")
    written("set/a.s2p", resonators(9, 2).response())
    done = cli("fit", "set", "-o", "out", "--report", "all.json", "--baseline", "before.json")
    assert done.stderr.count("states were not compared") == 1


def test_subcircuits_of_a_batch_have_different_names_whatever_else_is_in_it(cli):
    def names(*stems):
        cli("fit", *(written(f"{stem}.s2p", CLEAN) for stem in stems), "-o", "out", "--report", "all.json")
        return [result["settings"]["name"].lower() for result in results()]

    found = names("pad_+40C", "pad_-40C", "PAD_ 40c", "滤波器", "电缆", "plain")
    assert (len(set(found)), found[-1]) == (6, "plain")
    assert names("pad_-40C", "pad_+40C") == found[1::-1]


def test_a_file_that_has_left_the_baseline_is_named(cli):
    sources = [written(f"{name}.s2p", CLEAN) for name in "abc"]
    cli("fit", *sources, "-o", "out", "--report", "before.json")
    done = cli("fit", *sources[:2], "-o", "out", "--baseline", "before.json", "--report", "all.json")
    assert "the baseline has c.s2p" in done.stderr


def test_a_lost_scheduler_keeps_the_finished_files_and_an_empty_one_is_waited_for(part):
    jobs = [FitJob(str(part), part.name, Settings.of({}), Path(f"{k}.cir")) for k in range(4)]
    with LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as remote:
        said = []
        results = cluster.run(jobs, remote.scheduler_address, lambda text: (said.append(text), remote.scale(1)))
        first = next(results)[1]
        remote.close()
        last = list(results)[-1][1]
    assert "waiting for a worker" in said[0]
    assert first.report["ok"]
    assert "was lost before this file was done" in last.report["refused"]
