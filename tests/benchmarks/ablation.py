"""Each mechanism of the search switched off in turn, on real files and on seeded random circuits.

The control changes nothing but adds noise of 1e-13, so a mechanism that moves the figures no more than that is idle.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import macromodel
from harness import heading, row, touchstone_files

sys.path.append(str(Path(__file__).resolve().parents[1]))

from circuits import cavity, of_impedance
from random_networks import channel, lumped
from support import network, noise
from tuned import tuned

WITHOUT = {
    "nothing": {},
    "nothing (the control)": {},
    "the Loewner pencil": {"pencil_gap": np.inf},
    "cross-validation": {"cross_validate": False},
    "guard poles": {"guard_poles": False},
    "weights for the aims": {"weight_powers": ()},
    "half the weights": {"weight_powers": (1.0,)},
    "the immittance": {"immittance": False},
    "reduction": {"reduce": False},
    "the closer fit before it": {"finer": 1e-9},
    "pruning after it": {"pruned_states": 0},
}


def random_circuit(seed):
    """A lumped circuit, a short channel or a plane pair; clean, noisy, or slightly active too."""
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        s = lumped(seed).s(f := np.linspace(1e7, 3e9, 201))
    elif seed % 3 == 1:
        s = channel(seed, f := np.linspace(0, rng.uniform(1e9, 4e9), rng.integers(60, 300)))
    else:
        s = of_impedance(cavity(f := np.geomspace(1e4, 1e9, 200), rng.random((rng.integers(2, 6), 2))))
    size, gain = [(0, 1), (1e-5, 1), (1e-3, 1), (1e-4, 1.01)][seed % 4]
    return network(f, gain * s + noise(s.shape, size, seed))


def outcome(name, source):
    data = random_circuit(source) if isinstance(source, int) else macromodel.read(source)
    data.s += noise(data.s.shape, 1e-13 * ("control" in name))
    start, report = time.process_time(), tuned(data, **WITHOUT[name]).report
    missed = any(each["kind"] not in ("rows", "coarse", "dc") for each in report["findings"])
    errors = report["error"]
    return report["model"]["states"] + 1, errors["between"], errors["loaded"], time.process_time() - start, not missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    parser.add_argument("--circuits", type=int, default=60)
    options = parser.parse_args()
    sets, first = [touchstone_files(options.paths), range(options.circuits)], None
    heading("without (files / circuits)", "states", "rms between rows", "impedance error", "time", "within all aims")
    with ProcessPoolExecutor(2) as pool:
        for name in WITHOUT:
            tables = [np.array(list(pool.map(partial(outcome, name), sources))) for sources in sets]
            logs = [np.log(np.maximum(table[:, :4], [0, 1e-3, 0.02, 0])).mean(0) for table in tables]  # up to the aims
            first = first or logs
            ratios = np.exp(np.subtract(logs, first)).T
            counts = " / ".join(f"{table[:, 4].sum():.0f}" for table in tables)
            row(name, *("{:.2f} / {:.2f}".format(*both) for both in ratios), counts)


if __name__ == "__main__":
    main()
