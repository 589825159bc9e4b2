"""Running a written netlist in ngspice."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from ..arrays import Real, evenly
from ..errors import MacromodelError
from ..netlist.subcircuit import Subcircuit

POINTS = 41
MOST_DRIVEN = 4  # ports; each is another run
SECONDS = 1800


def find() -> str:
    if path := shutil.which("ngspice"):
        return path
    raise MacromodelError(
        "--simulate needs ngspice, which is not on PATH; install it with 'apt install ngspice', "
        "'dnf install ngspice' or 'brew install ngspice', or from ngspice.sourceforge.io"
    )


def run(subcircuit: Subcircuit, loads: Real, driven: int, source: str, analysis: str) -> Real:
    """The sweep variable and every port voltage, with `source` behind the load of port `driven`."""
    outer = {signal: f"p{k}" for k, signal in enumerate(subcircuit.circuit.signals, 1)}
    nodes = [outer.get(pin, "0") for pin in subcircuit.circuit.pins]
    probes = [f"v(p{k + 1})" for k in range(len(loads))]
    deck = ["check", ".include model.cir", f"Vs drive 0 {source}"]
    deck += wrap(" ".join(["X1", *nodes, subcircuit.name("spice")]), 120, subsequent_indent="+ ")
    deck += [f"R{k} p{k + 1} {'drive' if k == driven else 0} {ohms:.16e}" for k, ohms in enumerate(loads)]
    deck += [f".save {probe}" for probe in probes]
    deck += [".control", "set wr_singlescale", "set numdgt=15", analysis, f"wrdata out.txt {' '.join(probes)}", "quit"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.cir").write_text(subcircuit.text("spice"))
        Path(folder, "deck.cir").write_text("\n".join([*deck, ".endc", ".end", ""]))
        try:
            done = subprocess.run(
                [find(), "-n", "-b", "deck.cir"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=SECONDS,
                check=False,
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise MacromodelError(f"ngspice gave no result: {error}") from None
        if not Path(folder, "out.txt").exists():
            raise MacromodelError(f"ngspice gave no result: {done.stderr.decode(errors='replace')[-300:].strip()}")
        return np.loadtxt(Path(folder, "out.txt"), ndmin=2)


def compare(subcircuit: Subcircuit) -> dict[str, Any]:
    """The largest difference between ngspice's AC analysis and the model, over the band."""
    network = subcircuit.network
    z0, origin, difference = network.ports.ohms, network.origin, 0.0
    driven = evenly(len(z0), MOST_DRIVEN)
    analysis = f"ac lin {POINTS} {origin.fmin or origin.fmax / 1e3:.16e} {origin.fmax:.16e}"
    for port in driven:
        table = run(subcircuit, z0, port, "dc 0 ac 2", analysis)
        column = (table[:, 1::2] + 1j * table[:, 2::2]) * np.sqrt(z0[port] / z0) - np.eye(len(z0))[port]
        difference = float(np.max([difference, abs(column - network.response(table[:, 0])[:, :, port]).max()]))
    return {"simulator": "ngspice", "difference": difference, "driven_ports": (driven + 1).tolist()}
