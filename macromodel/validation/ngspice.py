"""Running a written netlist in ngspice."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from ..arrays import Real, chunks, concat, even_indices, loop_inverse
from ..certify.steps import HARMONICS
from ..errors import MacromodelError
from ..models.pulses import LaplaceWindow, longest_delay
from ..netlist.subcircuit import Subcircuit

AC_LIMIT = 1e-6  # the largest difference in S between ngspice and the model
TRANSIENT_LIMIT = 0.03  # and that in a pulse, as a share of its peak
POINTS = 41  # of the AC analysis
MOST_DRIVEN = 4  # ports that are driven, each in a run of its own
FLIGHTS = 3.0  # a transient lasts for this many flights of a wave through the model
GAUSSIAN = 0.6  # a bell with this share of an edge as its standard deviation rises about as fast as the edge
LEAD = 6  # the run starts this many deviations before its peak
FINER = 3.0  # it takes steps this many times finer than the stated one, which is for a single flight
MOST_STEPS = 1000  # a run that would need more steps takes a slower edge


def find_ngspice() -> str:
    if path := shutil.which("ngspice_con") or shutil.which("ngspice"):  # on Windows the plain name opens a window
        return path
    raise MacromodelError(
        "--simulate needs ngspice, which is not on PATH; install it with 'apt install ngspice', "
        "'dnf install ngspice' or 'brew install ngspice', or from ngspice.sourceforge.io"
    )


def run(subcircuit: Subcircuit, loads: Real, driven: int, source: str, analysis: str) -> Real:
    """The sweep variable and every port voltage, with the card `source` behind the load of port `driven`."""
    outer = {signal: f"p{k}" for k, signal in enumerate(subcircuit.circuit.signals, 1)}
    nodes = [outer.get(pin, "0") for pin in subcircuit.circuit.pins]
    probes = [f"v(p{k + 1})" for k in range(len(loads))]
    deck = ["check", ".include model.cir", source]
    deck += wrap(" ".join(["X1", *nodes, subcircuit.name]), 120, subsequent_indent="+ ")
    deck += [f"R{k} p{k + 1} {'drive' if k == driven else 0} {ohms:.16e}" for k, ohms in enumerate(loads)]
    deck += [f".save {probe}" for probe in probes]
    deck += [".control", "set wr_singlescale", "set numdgt=15", analysis, f"wrdata out.txt {' '.join(probes)}", "quit"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.cir").write_text(subcircuit.text())
        Path(folder, "deck.cir").write_text("\n".join([*deck, ".endc", ".end", ""]))
        try:
            done = subprocess.run(
                [find_ngspice(), "-n", "-b", "deck.cir"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=1800,
                check=False,
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise MacromodelError(f"ngspice gave no result: {error}") from None
        if not Path(folder, "out.txt").exists():
            raise MacromodelError(f"ngspice gave no result: {done.stderr.decode(errors='replace')[-300:].strip()}")
        return np.loadtxt(Path(folder, "out.txt"), ndmin=2)


def _pulse_error(subcircuit: Subcircuit, loads: Real, edge: float, step: float) -> float:
    """The error of all port voltages in ngspice against the model's own, by their peak. Times are in periods."""
    system = subcircuit.network.system
    z0 = subcircuit.network.ports.ohms
    period = 1 / subcircuit.network.origin.fmax
    window = LaplaceWindow(2 * (FLIGHTS * longest_delay(system) + 20 * edge), 4 * HARMONICS / edge)
    reflections, volts = (loads - z0) / (loads + z0), []
    for omega in chunks(window.omega, len(z0) ** 2):
        s = system.at(omega)
        incoming = loop_inverse(reflections[:, None] * s)[:, :, :1] * np.sqrt(z0[0]) / (loads[0] + z0[0])
        volts.append((incoming + s @ incoming)[:, :, 0] * np.sqrt(z0))
    # A pulse with corners would not do: a rail's inductance makes steps of them, which no finite spectrum follows.
    width, middle = GAUSSIAN * edge, LEAD * GAUSSIAN * edge
    spectrum = (
        width
        * np.sqrt(2 * np.pi)
        * np.exp(-2 * (np.pi * width * window.omega) ** 2 - 2j * np.pi * window.omega * middle)
    )
    accurate = window.waveform(np.concatenate(volts) * spectrum[:, None])
    source = f"Bs drive 0 v=exp(-0.5*(time/{width * period:.9e}-{LEAD})*(time/{width * period:.9e}-{LEAD}))"
    table = run(subcircuit, loads, 0, source, f"tran {step * period:.9e} {window.time[-1] * period:.9e}")
    expected = np.column_stack([np.interp(table[:, 0], window.time * period, each) for each in accurate.T])
    finished = table[-1, 0] > 0.99 * window.time[-1] * period
    return float(abs(table[:, 1:] - expected).max() / abs(accurate).max()) if finished else np.inf


def _transient(subcircuit: Subcircuit) -> float:
    """The worst pulse error with mismatched ends, and with open ones. A model with gain is matched instead."""
    z0 = subcircuit.network.ports.ohms
    span = FLIGHTS * longest_delay(subcircuit.network.system)
    choices = list(zip(subcircuit.edges, subcircuit.steps.longest, strict=True))
    quick = (each for each in choices if span < MOST_STEPS * each[1] or subcircuit.circuit.max_step)
    edge, step = next(quick, choices[-1])
    ends = [concat(0.5, np.full(len(z0) - 1, others)) for others in (2.0, 1e4)] if subcircuit.proof.passive else [1]
    return max(_pulse_error(subcircuit, z0 * each, edge, step / FINER) for each in ends)


def compare(subcircuit: Subcircuit) -> dict[str, Any]:
    """The largest difference between ngspice's AC analysis and the model, over the band; and in a transient."""
    network = subcircuit.network
    z0 = network.ports.ohms
    origin = network.origin
    difference = 0.0
    driven = even_indices(len(z0), MOST_DRIVEN)
    analysis = f"ac lin {POINTS} {origin.fmin or origin.fmax / 1e3:.16e} {origin.fmax:.16e}"
    for port in driven:
        table = run(subcircuit, z0, port, "Vs drive 0 dc 0 ac 2", analysis)
        column = (table[:, 1::2] + 1j * table[:, 2::2]) * np.sqrt(z0[port] / z0) - np.eye(len(z0))[port]
        difference = float(np.max([difference, abs(column - network.response(table[:, 0])[:, :, port]).max()]))
    return {
        "simulator": "ngspice",
        "difference": difference,
        "driven_ports": (driven + 1).tolist(),
        "transient": _transient(subcircuit),
    }


def simulate(subcircuit: Subcircuit) -> tuple[dict[str, Any], list[str]]:
    """The report's `simulation`, and the ways in which ngspice differs from the model."""
    try:
        facts = compare(subcircuit)
    except MacromodelError as error:
        return {}, [str(error)]
    failed = []
    if not facts["difference"] <= AC_LIMIT:
        failed.append(f"ngspice differs from the model by {facts['difference']:.1e}")
    if not facts["transient"] <= TRANSIENT_LIMIT:
        failed.append(f"in ngspice a pulse grows or is off, by {facts['transient']:.1%} of the model's own peak")
    return {"simulation": facts}, failed
