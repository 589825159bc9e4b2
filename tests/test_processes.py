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


@forks
@pytest.mark.parametrize("fate", ["pass", "os._exit(1)", "raise MemoryError"])
def test_forked_work_comes_back_in_order_and_a_lost_share_is_done_again(fate):
    script = f"""
import os
from macromodel import processes, resources
resources.start_quickly()
resources.set_core_share(3)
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
