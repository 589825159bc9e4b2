"""The default netlist of long channels beside --delay auto and --edge: delays.py [FILES].

A bus of 20 ports is always among them.
"""

import sys
from pathlib import Path

from harness import bus, heading, ours, row, scratch, touchstone_files
from transient import simulated

WORK = 4e7  # elements times steps, in one timed run
EDGE_PERIODS = 3  # of the top frequency: the edge that is stated


def seconds_per_step(report):
    """Time two runs in ngspice at the stated step. Their difference leaves out the reading of the netlist."""
    model, ports = report["model"], report["input"]["ports"]
    edge, step, steps = model["max_steps"][0]["edge"], model["max_step"], min(int(WORK / model["elements"]), 20_000)
    runs = [simulated("ours.cir", ports, edge, count * step / edge, step) for count in (20, steps)]
    return (runs[1][0] - runs[0][0]) / (len(runs[1][1]) - len(runs[0][1]))


def main():
    files = touchstone_files(sys.argv[1:])
    heading("file", "options", "speed", "step (ps)", "elements", "lines", "error", "fit (s)", "findings")
    with scratch():
        for file in [*files, Path(bus("bus.s20p", 20, 500, 0.25))]:
            default = top = None
            for name in ("", "--delay", "--edge"):
                options = {"": [], "--delay": [name, "auto"]}.get(name, [name, f"{EDGE_PERIODS / (top or 1):.2g}"])
                cost, report = ours("fit", file, "-o", "ours.cir", "--max-step", "off", *options)
                model, error, top = report["model"], report["error"], top or report["input"]["fmax"]
                if name == "--delay" and not model["lines"]:
                    row("", "--delay auto", "no lines", *[""] * 4, f"{cost.seconds:.0f}", "")
                    continue
                pace = seconds_per_step(report) / model["max_step"]
                default = default or pace
                row(
                    "" if name else file.name,
                    f"--edge {1e12 * float(options[1]):.0f}p" if name == "--edge" else " ".join(options),
                    f"{default / pace:.1f}",
                    f"{1e12 * model['max_step']:.2g}",
                    model["elements"],
                    model["lines"],
                    f"{error['pulse']:.1%} of the pulse" if name == "--edge" else f"{error['rms']:.1e} rms",
                    f"{cost.seconds:.0f}",
                    ", ".join(dict.fromkeys(each["kind"] for each in report["findings"])),
                )


if __name__ == "__main__":
    main()
