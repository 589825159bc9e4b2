"""Buses under --edge beside the default, with vias that couple at short and at long range: buses.py [PORTS ...]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from delays import seconds_per_step
from harness import CIRCUITS, COMMAND, heading, measured, ours, row, scratch

F = np.linspace(0, 1.2e10, 241)
EDGE = "80p"
RANGES = {"short": 3, "long": 1}  # the power of the distance with which the vias' mutual inductance falls
MOST_PORTS_BY_DEFAULT = 64  # beyond this the default netlist takes too long in ngspice


def write(path, ports, power):
    """Traces of 40 mm between two rows of vias."""
    count = ports // 2
    distance = abs(np.subtract.outer(range(count), range(count)))
    henries = 3e-10 * np.where(distance, 0.2 / np.maximum(distance, 1) ** power, 1)
    traces = np.concatenate([np.linalg.inv(CIRCUITS["lines"](f[None], 0.04, 3.9, count)) for f in F + 1e-3])
    vias = np.multiply.outer(2j * np.pi * F, np.kron(np.eye(2), henries))
    CIRCUITS["write"](path, "bus", F, CIRCUITS["scattering"](np.linalg.inv(traces + vias), ports))


def fitted(file, *options):
    """The cost of the fit, its report, and the seconds that ngspice takes for each second of a transient."""
    cost, report = ours("fit", file, "-o", "ours.cir", "--max-step", "off", *options)
    return cost, report, seconds_per_step(report) / report["model"]["max_step"]


def main():
    columns = "elements", "error (%)", "fit (s)", "times `inspect`", "GB", "default's elements", "default's fit (s)"
    heading("ports", "vias' range", "verdict", *columns, "speed")
    with scratch():
        for ports in map(int, sys.argv[1:] or (22, 64, 128, 256)):
            for name, power in RANGES.items():
                with ProcessPoolExecutor(1) as worker:  # later children would inherit our peak memory
                    worker.submit(write, file := Path(f"bus.s{ports}p").resolve(), ports, power).result()
                reading, beside = measured(*COMMAND, "inspect", file).seconds, ["–"] * 3
                if ports <= MOST_PORTS_BY_DEFAULT:
                    cost, report, pace = fitted(file, "--edge", EDGE)
                    plain_cost, plain, plain_pace = fitted(file)
                    beside = plain["model"]["elements"], f"{plain_cost.seconds:.0f}", f"{plain_pace / pace:.1f}"
                else:
                    cost, report = ours("fit", file, "-o", "ours.cir", "--edge", EDGE)
                model = report["usable"]["status"], report["model"]["elements"], f"{100 * report['error']['pulse']:.1f}"
                costs = f"{cost.seconds:.0f}", f"{cost.seconds / reading:.1f}", f"{cost.gigabytes:.1f}"
                row(ports, name, *model, *costs, *beside)


if __name__ == "__main__":
    main()
