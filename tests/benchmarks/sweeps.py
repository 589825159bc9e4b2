"""The parametric methods side by side: error at withheld values, time and memory."""

import argparse
from pathlib import Path

import numpy as np

from harness import CIRCUITS, SAMPLES, heading, ours, row, scratch

METHODS = ("auto", "pbrlm", "psflm", "mlmri", "psk", "rbf")


def filter_sweep():
    """The sample filter with its corner moved from 1.5 to 2.5 GHz: sharp poles that travel far."""
    f, rows = np.linspace(2e7, 4e9, 200), ["file,corner"]
    for k, corner in enumerate(np.linspace(1.5, 2.5, 41)):
        CIRCUITS["write"](Path(f"{k}.s2p"), "filter", f, CIRCUITS["lowpass"](f * 2 / corner))
        rows.append(f"{k}.s2p,{corner}")
    Path("filter.csv").write_text("\n".join(rows))
    return Path("filter.csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifests", nargs="*", type=Path, help="more sweeps, fitted at the default tolerance")
    given = [(path.resolve(), 1e-3) for path in [SAMPLES / "sweep/lines.csv", *parser.parse_args().manifests]]
    with scratch():
        cases = [(filter_sweep(), 1e-5), *given]
        heading("method", *(f"{path.name} at {tol:g}" for path, tol in cases))
        for method in METHODS:
            cells = []
            for path, tol in cases:
                cost, report = ours("sweep", path, "--method", method, "--tol", tol)
                error = f"{report['error']['withheld']['rms']:.1e}" if report else "refused"
                winner = f" ({report['model']['method']})" if report and method == "auto" else ""
                cells.append(f"{error}, {cost.seconds:.0f} s, {cost.gigabytes:.1f} GB{winner}")
            row(method, *cells)


if __name__ == "__main__":
    main()
