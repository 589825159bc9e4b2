"""--delay auto beside --delay off: delays.py [FILES]. A bus of 16 ports is always among them."""

import sys
from pathlib import Path

from harness import bus, heading, ours, row, scratch, touchstone_files
from transient import simulated

EDGES = 600


def figures(file, option):
    """ngspice runs each netlist at its own stated step, so that both are as accurate."""
    cost, report = ours("fit", file, "-o", "ours.cir", "--delay", option)
    model, source = report["model"], report["input"]
    seconds = simulated("ours.cir", source["ports"], 1 / source["fmax"], EDGES, model["max_step"])[0]
    texts = f"{seconds:.1f}", f"{1e12 * model['max_step']:.2g}", model["elements"], model["lines"]
    return seconds, (*texts, f"{report['error']['rms']:.1e}", f"{cost.seconds:.0f}", f"{cost.gigabytes:.1f}")


def main():
    files = touchstone_files(sys.argv[1:])
    heading("off / auto", "speed", "ngspice (s)", "step (ps)", "elements", "lines", "rms error", "fit (s)", "GB")
    with scratch():
        for file in [*files, Path(bus("bus.s16p", 16, 1000, 1.0))]:
            (slow, plain), (quick, delayed) = figures(file, "off"), figures(file, "auto")
            row(file.name, f"{slow / quick:.0f}", *(f"{a} / {b}" for a, b in zip(plain, delayed, strict=True)))


if __name__ == "__main__":
    main()
