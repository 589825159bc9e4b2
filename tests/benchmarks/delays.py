"""--delay auto beside --delay off: delays.py [FILES]. A clean cable of 17 ns is always among them."""

import sys
from pathlib import Path

import numpy as np

from harness import CIRCUITS, heading, ours, row, scratch, touchstone_files
from transient import simulated

EDGES = 1000


def clean_cable():
    f = np.linspace(5e6, 2e10, 4000)
    s = 2j * np.pi * f
    spread, end = (
        s * 17e-9 + 0.1 * np.sqrt(s / (np.pi * 1e9)),
        np.eye(2) + np.multiply.outer(s * 5e-14, np.eye(2, k=-1)),
    )
    line = np.moveaxis([[np.cosh(spread), 51 * np.sinh(spread)], [np.sinh(spread) / 51, np.cosh(spread)]], 2, 0)
    a, b, c, d = (end @ line @ end * [[1, 1 / 50], [50, 1]]).reshape(-1, 4).T
    matrix = np.array([a + b - c - d, 2 + 0 * a, 2 + 0 * a, b + d - a - c]) / (a + b + c + d)
    CIRCUITS["write"](Path("clean_cable.s2p"), "cable", f, matrix.T.reshape(-1, 2, 2))
    return Path("clean_cable.s2p")


def figures(file, option):
    cost, report = ours("fit", file, "-o", "ours.cir", "--delay", option)
    model, error = report["model"], report["error"]
    seconds = simulated("ours.cir", report["input"]["ports"], 1 / report["input"]["fmax"], edges=EDGES)[0]
    sizes = model["elements"], model["lines"]
    return (
        f"{error['rms']:.1e}",
        f"{error['between']:.1e}",
        *sizes,
        f"{seconds:.1f}",
        f"{cost.seconds:.1f}",
        f"{cost.gigabytes:.1f}",
    )


def main():
    files = touchstone_files(sys.argv[1:])
    heading("off / auto", "rms error", "between", "elements", "lines", "ngspice (s)", "fit (s)", "GB")
    with scratch():
        for file in [*files, clean_cable()]:
            row(file.name, *(f"{a} / {b}" for a, b in zip(figures(file, "off"), figures(file, "auto"), strict=True)))


if __name__ == "__main__":
    main()
