"""The search's estimate of a time step beside ngspice's own accounting: step_cost.py [FILES].

Each file is fitted with no options and with --edge. The last column is the same in every row if the estimate is right.
"""

import re
import subprocess
import sys
from pathlib import Path

from delays import EDGE_PERIODS, WORK
from harness import heading, ours, row, scratch, touchstone_files
from macromodel.search.score import step_cost
from macromodel.store.loading import read_saved
from transient import write_deck


def accounting(report):
    """The non-zeros that ngspice fills in, and its seconds for each time point."""
    model = report["model"]
    edge, step, steps = model["max_steps"][0]["edge"], model["max_step"], min(WORK / model["elements"], 20_000)
    write_deck("ours.cir", report["input"]["ports"], edge, steps * step / edge, step)
    log = subprocess.run(["ngspice", "-n", "-b", "deck.cir"], capture_output=True, text=True, check=True).stdout
    fill, seconds, points = (
        float(re.search(rf"{name} = (\S+)", log)[1])
        for name in ("fill-in non-zeroes", "Transient analysis time", "Transient timepoints")
    )
    return int(fill), seconds / points


def main():
    files = touchstone_files(sys.argv[1:])
    heading("file", "method", "elements", "lines", "fill", "step (µs)", "estimate", "ns for each unit")
    with scratch():
        for file in files:
            options = []
            for _ in ("no options", "--edge"):
                report = ours(
                    "fit", file, "-o", "ours.cir", "--save-model", "ours.json", "--max-step", "off", *options
                )[1]
                model, (fill, seconds) = report["model"], accounting(report)
                estimate = step_cost(read_saved(Path("ours.json")).system)
                size = model["method"], model["elements"], model["lines"], fill
                row(file.name, *size, f"{1e6 * seconds:.0f}", f"{estimate:.0f}", f"{1e9 * seconds / estimate:.0f}")
                options = ["--edge", f"{EDGE_PERIODS / report['input']['fmax']:.2g}"]


if __name__ == "__main__":
    main()
