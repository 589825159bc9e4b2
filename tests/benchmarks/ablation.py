"""Each mechanism of the search switched off in turn, on real files and on seeded random circuits.

The control changes nothing but adds noise of 1e-13, so a mechanism that moves the figures no more than that is idle.
Each cell gives the elements, the error under any load and the time against the default, as geometric means, and in
brackets the number of models that meet every aim.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import macromodel
from harness import heading, row, touchstone_files

sys.path.append(str(Path(__file__).resolve().parents[1]))

import many_ports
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
    "windows": {"long_poles": 10**6},
    "the immittance": {"immittance": False},
    "the closest passive model": {"closest_passive": False},
    "reduction": {"reduce": False},
    "the closer fit before it": {"finer": 1e-9},
    "pruning after it": {"pruned_states": 0},
}
AIM = 0.04  # an error under any load counts as no lower than this


def small_circuit(seed, size=0.0, gain=1.0):
    """A lumped circuit, a short channel or a pair of planes."""
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        s = lumped(seed).s(f := np.linspace(1e7, 3e9, 201))
    elif seed % 3 == 1:
        s = channel(seed, f := np.linspace(0, rng.uniform(1e9, 4e9), rng.integers(60, 300)))
    else:
        s = of_impedance(cavity(f := np.geomspace(1e4, 1e9, 200), rng.random((rng.integers(2, 6), 2))))
    return network(f, gain * s + noise(s.shape, size, seed))


def noisy_circuit(seed):
    """The same with noise of 1e-5 to 3e-3. Every fourth is slightly active too."""
    return small_circuit(seed, *[(1e-5, 1), (1e-3, 1), (1e-4, 1.01), (3e-3, 1)][seed % 4])


def coarse_sweep(seed):
    """A noisy channel with about four rows for each pole."""
    f = np.linspace(0, 4e9, 120)
    return network(f, channel(seed, f) + noise((len(f), 2, 2), 1e-2, seed))


def long_line(seed):
    f = np.linspace(0, 3e10, 1500)
    return network(f, channel(seed, f) + noise((len(f), 2, 2), 1e-4, seed))


def of_many_ports(seed):
    kind = (many_ports.board, many_ports.package)[seed % 2]
    return replace(kind(np.random.default_rng(seed), 12), noise=0).network()


def outcome(name, make, source):
    data = make(source)
    if "control" in name:
        data.s += noise(data.s.shape, 1e-13)
    start, report = time.process_time(), tuned(data, {"noise": "off"}, **WITHOUT[name]).report
    met = not any(aim["missed"] for aim in report["aims"].values())
    return report["model"]["elements"], max(report["error"]["any_load"], AIM), time.process_time() - start, met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    files = touchstone_files(parser.parse_args().paths)
    sets = {
        f"{len(files)} files": (macromodel.read, files),
        "18 clean circuits": (small_circuit, range(18)),
        "24 noisy ones": (noisy_circuit, range(24)),
        "6 coarse sweeps": (coarse_sweep, range(6)),
        "4 long lines": (long_line, range(4)),
        "4 of 12 ports": (of_many_ports, range(4)),
    }
    heading("without", *sets)
    default = {}
    with ProcessPoolExecutor(2) as pool:
        for name in WITHOUT:
            running = {title: pool.map(partial(outcome, name, make), each) for title, (make, each) in sets.items()}
            cells = []
            for title, results in running.items():
                table = np.array(list(results))
                means = np.exp(np.log(table[:, :3]).mean(0))
                ratios = means / default.setdefault(title, means)
                cells.append(f"{', '.join(f'{each:.2f}' for each in ratios)} ({table[:, 3].sum():.0f})")
            row(name, *cells)


if __name__ == "__main__":
    main()
