"""One netlist with parameters beside single members: ranges.py [MANIFESTS]. Both are held against the family."""

import re
import sys
from pathlib import Path

import macromodel
from harness import COMMAND, SAMPLES, heading, measured, ours, row, scratch
from sweeps import filter_sweep
from transient import simulated


def figures(report, *options):
    seconds = measured(*COMMAND, "export", "family.json", "-o", "out.cir", "--noise", "off", *options).seconds
    text, source = Path("out.cir").read_text(), report["input"]
    Path("out.cir").rename("last.cir")
    error, states = (re.search(rf"{label}: (\S+)", text)[1] for label in ("Error", "States"))
    elements, run = len(re.findall("(?m)^[RCG]", text)), simulated("last.cir", source["ports"], 1 / source["fmax"])[0]
    return f"{float(error):.1e}", states, elements, f"{seconds:.1f}", f"{run:.2f}"


def main():
    given = [Path(path).resolve() for path in [SAMPLES / "sweep/lines.csv", *sys.argv[1:]]]
    heading("whole range / one member", "withheld", "rms error", "states", "elements", "export (s)", "ngspice (s)")
    with scratch():
        for path in [filter_sweep(), *given]:
            report = ours("sweep", path, "-o", "family.json")[1]
            middle = [f"--at={name}={sum(ends) / 2}" for name, ends in macromodel.load("family.json").ranges.items()]
            cells = (f"{a} / {b}" for a, b in zip(figures(report), figures(report, *middle), strict=True))
            row(path.name, f"{report['error']['withheld']['rms']:.1e}", *cells)


if __name__ == "__main__":
    main()
