"""Plane pairs of many ports: rails.py [PORTS ...]. ngspice runs the start of a load step, with all parts mounted."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from harness import CIRCUITS, heading, measured, ours, row, scratch

F = np.r_[np.geomspace(1e3, 1e8, 100, endpoint=False), np.linspace(1e8, 1e9, 181)]
PATIENCE = 900  # seconds, for ngspice


def write(ports):
    CIRCUITS["write"](Path(f"rail.s{ports}p"), "planes", F, CIRCUITS["planes"](F, ports))


def load_step(ports):
    deck = ["droop", ".include rail.cir", "X1", *(f"+ n{k}" for k in range(ports)), "+ rail", ".save v(n0)"]
    deck += [f"B1 n0 0 i=(1-cos({np.pi / 5e-9}*min(time,5n)))/2", "R1 n1 r1 2m", "L1 r1 0 3n"]
    deck += [
        card for k in range(2, ports) for card in (f"R{k} n{k} r{k} 8m", f"L{k} r{k} c{k} 0.4n", f"C{k} c{k} 0 1u")
    ]
    Path("deck.cir").write_text("\n".join([*deck, ".control", "tran 0.2n 2n 0 0.2n uic", "quit", ".endc", ".end", ""]))
    cost = measured("ngspice", "-n", "-b", "deck.cir", limit=PATIENCE)
    return f"{cost.seconds:.1f}" if cost.code == 0 else f"> {PATIENCE}"


def main():
    heading("ports", "states", "elements", "with capacitors (%)", "seconds", "times the reading", "GB", "ngspice (s)")
    with scratch():
        for ports in map(int, sys.argv[1:] or (24, 48, 128, 256)):
            with ProcessPoolExecutor(1) as worker:  # later children would inherit our peak memory
                worker.submit(write, ports).result()
            reading = measured(sys.executable, "-c", f"import skrf; skrf.Network().read_touchstone('rail.s{ports}p')")
            cost, report = ours("fit", f"rail.s{ports}p", "--noise", "off", limit=3600)
            figures = 100 * report["error"]["decoupled"], cost.seconds, cost.seconds / reading.seconds, cost.gigabytes
            model = report["model"]
            row(ports, model["states"], model["elements"], *(f"{each:.1f}" for each in figures), load_step(ports))


if __name__ == "__main__":
    main()
