"""Plane pairs of many ports: rails.py [PORTS ...].

ngspice runs a load step with all parts mounted, on the netlist in the impedance and on the same model written in S.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import macromodel
from harness import CIRCUITS, heading, measured, row, scratch

F = np.r_[np.geomspace(1e3, 1e8, 100, endpoint=False), np.linspace(1e8, 1e9, 181)]
PATIENCE = 120  # seconds, for ngspice
MOST_PORTS_IN_S = 48  # beyond this the netlist in S takes too long


def fit(ports):
    """Write both netlists, and return the report and the seconds of the fit."""
    import skrf

    data = skrf.Network(f=F, s=CIRCUITS["planes"](F, ports), z0=50, f_unit="hz")
    start, result = perf_counter(), macromodel.fit(data, noise="off", name="rail")
    result.write("rail.cir")
    seconds = perf_counter() - start
    if ports <= MOST_PORTS_IN_S:
        Path("waves.cir").write_text(replace(result._fitted.subcircuit, may_be_immittance=False).text())
    return result.report, seconds


def load_step(netlist, ports):
    """The seconds that ngspice takes for 100 ns, with a regulator on port 2 and a capacitor on each later one."""
    deck = ["droop", f".include {netlist}", "X1", *(f"+ n{k}" for k in range(ports)), "+ rail", ".save v(n0)"]
    deck += [f"B1 n0 0 i=(1-cos({np.pi / 5e-9}*min(time,5n)))/2", "R1 n1 r1 2m", "L1 r1 0 3n"]
    for k in range(2, ports):
        deck += [f"R{k} n{k} r{k} 8m", f"L{k} r{k} c{k} 0.4n", f"C{k} c{k} 0 1u"]
    Path("deck.cir").write_text("\n".join([*deck, ".control", "tran 0.1n 100n 0 0.1n", "quit", ".endc", ".end", ""]))
    cost = measured("ngspice", "-n", "-b", "deck.cir", limit=PATIENCE)
    return f"{cost.seconds:.1f}" if cost.code == 0 else f"> {PATIENCE}"


def main():
    heading("ports", "form", "states", "elements", "any load (%)", "fit (s)", "ngspice (s)", "the same in S (s)")
    with scratch():
        for ports in map(int, sys.argv[1:] or (24, 48, 96, 128, 256)):
            with ProcessPoolExecutor(1) as worker:  # its memory is given back before ngspice runs
                report, seconds = worker.submit(fit, ports).result()
            model = report["model"]
            figures = f"{100 * report['error']['any_load']:.1f}", f"{seconds:.0f}", load_step("rail.cir", ports)
            in_s = load_step("waves.cir", ports) if ports <= MOST_PORTS_IN_S else "–"
            row(ports, model["form"], model["states"], model["elements"], *figures, in_s)


if __name__ == "__main__":
    main()
