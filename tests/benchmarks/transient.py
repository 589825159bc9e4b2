"""An ngspice transient of our subcircuit beside scikit-rf's, at equal error."""

import argparse
import re
from pathlib import Path

import numpy as np

from against_scikit_rf import judged
from harness import heading, measured, ours, row, scikit_rf, scratch, touchstone_files

EDGES = 2000  # the length of a run, in rise times
USABLE = 0.05  # scikit-rf's error must be below this for the comparison to mean anything


def write_deck(netlist, ports, edge, edges, step):
    """A clock between mismatched loads, by default in steps of half an edge."""
    name = re.search(r"^\.subckt (\S+)", Path(netlist).read_text(), re.IGNORECASE | re.MULTILINE)[1]
    nodes, step = [f"n{k}" for k in range(ports)], step or edge / 2
    probes = " ".join(f"v({node})" for node in nodes)
    deck = ["clock", f".include {netlist}", f"X1 {' '.join(nodes)} {name}", "Rs s n0 20", f".save {probes}"]
    deck += [f"V1 s 0 pulse(0 1 0 {edge} {edge} {9 * edge} {20 * edge})", *(f"R{n} {n} 0 200" for n in nodes[1:])]
    deck += [".control", "set wr_singlescale", f"tran {step} {edges * edge} 0 {step}"]
    Path("deck.cir").write_text(
        "\n".join([*deck, f"wrdata out.txt {probes}", "rusage all", "quit", ".endc", ".end", ""])
    )


def simulated(netlist, ports, edge, edges=EDGES, step=None):
    """The seconds and the port voltages of that deck."""
    write_deck(netlist, ports, edge, edges, step)
    Path("out.txt").unlink(missing_ok=True)
    seconds = measured("ngspice", "-n", "-b", "deck.cir", limit=300).seconds
    return seconds, np.loadtxt("out.txt") if Path("out.txt").exists() else None


def trial(netlist, ports, edge):
    """The seconds, and the rms volts by which the run differs from one with twenty times finer steps."""
    (seconds, coarse), (_, fine) = (
        simulated(netlist, ports, edge),
        simulated(netlist, ports, edge, EDGES / 20, edge / 40),
    )
    if coarse is None or fine is None or not abs(coarse[:, 1:]).max() < 100:
        return None
    coarse = coarse[coarse[:, 0] <= fine[-1, 0]]
    gaps = [np.interp(coarse[:, 0], fine[:, 0], fine[:, k]) - coarse[:, k] for k in range(1, ports + 1)]
    return seconds, np.sqrt(np.mean(np.square(gaps)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    files = touchstone_files(parser.parse_args().paths)
    heading("file", "rms error", "states", "ngspice seconds", "step error (V)", "speed")
    with scratch():
        for file in files:
            fit = scikit_rf(file, 60)[1]
            error, states = (judged(fit).rms, judged(fit).states) if fit else (np.inf, 0)
            if not error < USABLE:
                continue
            report = ours("fit", file, "-o", "ours.cir", "--tol", max(error, 1e-7))[1]
            runs = [trial(name, report["input"]["ports"], 1 / fit["f"][-1]) for name in ("ours.cir", "peer.cir")]
            row(
                file.name,
                f"{report['error']['rms']:.1e} / {error:.1e}",
                f"{report['model']['states']} / {states}",
                " / ".join(f"{run[0]:.2f}" if run else "failed" for run in runs),
                " / ".join(f"{run[1]:.0e}" if run else "–" for run in runs),
                f"{runs[1][0] / runs[0][0]:.1f}" if all(runs) else "–",
            )
    print("\nEach pair is macromodel / scikit-rf.")


if __name__ == "__main__":
    main()
