import sys
from pathlib import Path

import numpy as np
import pytest

import macromodel
from circuits import cable, two_port
from support import COMMAND, run, written

forks = pytest.mark.skipif(sys.platform != "linux", reason="only there does the command fork")


def test_the_command_gives_a_long_channel_the_netlist_that_python_does():
    f = np.linspace(1e7, 1e10, 1000)
    macromodel.fit(written("cable.s2p", two_port(cable(f, 9e-9)), f)).write("python.cir")
    assert run(*COMMAND, "fit", "cable.s2p", "--report", "r.json").returncode == 0
    assert Path("cable.cir").read_text() == Path("python.cir").read_text()


def test_a_file_that_is_read_in_a_forked_process_is_refused_once_and_clearly():
    Path("bad.s2p").write_text("junk\n")
    done = run(*COMMAND, "fit", "bad.s2p")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert "bad.s2p, line 1: 'junk' is not a number" in done.stderr


@forks
@pytest.mark.parametrize("fate", ["pass", "os._exit(1)", "raise MemoryError"])
def test_forked_work_comes_back_in_order_and_a_lost_share_is_done_again(fate):
    script = f"""
import os
from macromodel import processes, resources
resources.start_quickly()
resources.hold_threads(3)
parent = os.getpid()
def square(k):
    if k == 4 and os.getpid() != parent:
        {fate}
    return k * k, os.getpid()
squares, workers = zip(*processes.in_processes(square, range(7)))
print(*squares, len(set(workers)))
"""
    done = run(sys.executable, "-c", script)
    assert (done.stdout, done.stderr) == (f"0 1 4 9 16 25 36 {3 if fate == 'pass' else 2}\n", "")


@forks
@pytest.mark.parametrize(("module", "first"), [("colorsys", "child loaded"), ("no_such_module", "parent bare")])
def test_a_process_that_stands_by_takes_one_piece_of_work_and_ends(module, first):
    script = f"""
import os, sys
import psutil
from macromodel.processes import aside, standing_by
parent = os.getpid()
def where():
    return "parent" if os.getpid() == parent else "child", "loaded" if "colorsys" in sys.modules else "bare"
with standing_by("{module}"):
    print(*aside(where)(), len(psutil.Process().children()), *aside(where)())
with standing_by("{module}"):
    pass
print(len(psutil.Process().children()), *aside(where)())
"""
    done = run(sys.executable, "-c", script)
    assert (done.stdout, done.stderr) == (f"{first} 0 parent bare\n0 parent bare\n", "")
