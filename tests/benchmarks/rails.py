"""Plane pairs of many ports: rails.py [PORTS ...]. ngspice runs a load step with a regulator and all capacitors."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from harness import CIRCUITS, heading, measured, ours, row, scratch

F = np.r_[np.geomspace(1e3, 1e8, 100, endpoint=False), np.linspace(1e8, 1e9, 181)]
PATIENCE = 120  # seconds, for ngspice


def write(ports):
    CIRCUITS["write"](Path(f"rail.s{ports}p"), "planes", F, CIRCUITS["planes"](F, ports))


def load_step(ports):
    deck = ["droop", ".include rail.cir", "X1", *(f"+ n{k}" for k in range(ports)), "+ rail", ".save v(n0)"]
    deck += ["I1 n0 0 pulse(0 1 0 5n 5n 1 2)", "R1 n1 r1 2m", "L1 r1 0 3n"]
    deck += [
        card for k in range(2, ports) for card in (f"R{k} n{k} r{k} 8m", f"L{k} r{k} c{k} 0.4n", f"C{k} c{k} 0 1u")
    ]
    Path("deck.cir").write_text("\n".join([*deck, ".control", "tran 0.2n 40n uic", "quit", ".endc", ".end", ""]))
    cost = measured("ngspice", "-n", "-b", "deck.cir", limit=PATIENCE)
    return f"{cost.seconds:.0f}" if cost.code == 0 else f"> {PATIENCE}"


def main():
    heading("ports", "states", "elements", "impedance error (%)", "read (s)", "all (s)", "GB", "ngspice (s)")
    with scratch():
        for ports in map(int, sys.argv[1:] or (24, 48, 128, 256)):
            with ProcessPoolExecutor(1) as worker:  # later children would inherit our peak memory
                worker.submit(write, ports).result()
            cost, report = ours("fit", f"rail.s{ports}p", "--noise", "off", limit=3600)
            model, times = report["model"], (report["timings"]["read"], cost.seconds)
            figures = f"{100 * report['error']['loaded']:.1f}", *(f"{each:.1f}" for each in (*times, cost.gigabytes))
            row(ports, model["states"], model["elements"], *figures, load_step(ports) if ports <= 128 else "not run")


if __name__ == "__main__":
    main()
