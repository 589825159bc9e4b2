from pathlib import Path

import numpy as np

import macromodel
from circuits import cable, two_port
from support import COMMAND, run, written


def test_the_command_gives_a_long_channel_the_netlist_that_python_does():
    f = np.linspace(1e7, 1e10, 4000)
    macromodel.fit(written("cable.s2p", two_port(cable(f, 2e-8)), f)).write("python.cir")
    assert run(*COMMAND, "fit", "cable.s2p", "--report", "r.json").returncode == 0
    assert Path("cable.cir").read_text() == Path("python.cir").read_text()
