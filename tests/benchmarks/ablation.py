"""Each mechanism of the search switched off in turn, on real files and on seeded random circuits.

The control changes nothing but adds noise of 1e-13, so a mechanism that moves the figures no more than that is idle.
Each cell gives the elements, the error under any load, the error of the loss and the time against the default, as
geometric means. A circuit's errors are taken between the points, against its true response.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import macromodel
from harness import heading, row, touchstone_files
from macromodel.arrays import gain
from macromodel.measures.any_load import AnyLoad
from macromodel.measures.loss import Loss
from macromodel.measures.target import JudgedData

sys.path.append(str(Path(__file__).resolve().parents[1]))

import many_ports
from circuits import bus, cavity, of_impedance
from random_networks import channel, lumped
from support import network, noise
from tuned import tuned

WITHOUT = {
    "nothing": {},
    "nothing (the control)": {},
    "the Loewner pencil": {"pencil_gap": np.inf},
    "guard poles": {"guard_poles": False},
    "windows": {"long_poles": 10**6},
    "cross-validation in them": {"cross_validate": False},
    "the immittance": {"immittance": False},
    "the closest passive model": {"closest_passive": False},
    "less weight on bad bands": {"trust_rounds": 0},
    "reduction": {"reduce": False},
    "the closer fit before it": {"finer": 1e-9},
    "pruning after it": {"pruned_states": 0},
}
AIMS = {AnyLoad: 0.04, Loss: 0.05}  # an error counts as no lower than its aim


class Case(NamedTuple):
    data: Any  # a network, as a file would hold it
    f: np.ndarray | None = None  # where the model is judged,
    s: np.ndarray | None = None  # and the right answer there


def of_file(path):
    return Case(macromodel.read(path))


def sampled(truth, f, seed, size=0.0, scale=1.0, ohms=50.0):
    """Data from the function `truth`, with noise of this `size`. The model is judged midway between their rows."""
    s, between = truth(f), (f[1:] + f[:-1]) / 2
    return Case(network(f, scale * s + noise(s.shape, size, seed), ohms), between, truth(between))


def small_circuit(seed, *errors):
    """A lumped circuit, a short channel or a pair of planes."""
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        return sampled(lumped(seed).s, np.linspace(1e7, 3e9, 201), seed, *errors)
    if seed % 3 == 1:
        f = np.linspace(0, rng.uniform(1e9, 4e9), rng.integers(60, 300))
        return sampled(partial(channel, seed), f, seed, *errors)
    places = rng.random((rng.integers(2, 6), 2))
    return sampled(lambda f: of_impedance(cavity(f, places)), np.geomspace(1e4, 1e9, 200), seed, *errors)


def noisy_circuit(seed):
    """The same with noise of 1e-5 to 3e-3. Every fourth is slightly active too."""
    return small_circuit(seed, *[(1e-5, 1), (1e-3, 1), (1e-4, 1.01), (3e-3, 1)][seed % 4])


def of_little_loss(seed):
    """A lumped circuit with a hundredth of the usual loss, some of whose resonances lie above the band."""
    circuit = lumped(seed)
    circuit.branches = [(a, b, ohms / 100, henries) for a, b, ohms, henries in circuit.branches]
    return sampled(circuit.s, np.linspace(1e7, 1e9, 201), seed, 1e-5)


def coupled_lines(seed):
    """Two to four lines side by side, a few wavelengths long."""
    rng = np.random.default_rng(seed)
    truth = partial(bus, lines=rng.integers(2, 5), seconds=rng.uniform(2e-10, 8e-10))
    return sampled(truth, np.linspace(1e7, 5e9, 201), seed)


def long_line(seed):
    """A noisy channel up to 30 GHz, in 600 or 1,500 rows."""
    return sampled(partial(channel, seed), np.linspace(0, 3e10, (600, 1500)[seed % 2]), seed, (3e-3, 1e-4)[seed % 2])


def of_many_ports(seed):
    case = (many_ports.board, many_ports.package)[seed % 2](np.random.default_rng(seed), 12)
    return sampled(lambda f: of_impedance(case.z(f), case.ohms), case.f, seed, ohms=case.ohms)


def errors_of(result, case):
    """The error under any load and that of the loss. A real file has no truth beyond its own rows."""
    if case.f is None:
        return result.report["error"]["any_load"], result.report["error"]["loss"]
    truth = JudgedData(case.f, case.s, gain(case.s), np.zeros(case.s.shape), 1e-3, 10)
    return [check(truth, aim).extent(result.model.response(case.f)).level for check, aim in AIMS.items()]


def outcome(name, make, source):
    case = make(source)
    if "control" in name:
        case.data.s += noise(case.data.s.shape, 1e-13)
    start = time.process_time()
    result = tuned(case.data, {"noise": "off"}, **WITHOUT[name])
    seconds = time.process_time() - start
    return result.report["model"]["elements"], *map(max, errors_of(result, case), AIMS.values()), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    files = touchstone_files(parser.parse_args().paths)
    sets = {
        f"{len(files)} files": (of_file, files),
        "18 clean circuits": (small_circuit, range(18)),
        "24 noisy ones": (noisy_circuit, range(24)),
        "24 of little loss": (of_little_loss, range(24)),
        "12 coupled lines": (coupled_lines, range(12)),
        "6 long lines": (long_line, range(6)),
        "4 of 12 ports": (of_many_ports, range(4)),
    }
    heading("without", *sets)
    default = {}
    with ProcessPoolExecutor(2) as pool:
        for name in WITHOUT:
            running = {title: pool.map(partial(outcome, name, make), each) for title, (make, each) in sets.items()}
            cells = []
            for title, results in running.items():
                means = np.exp(np.log(list(results)).mean(0))
                ratios = means / default.setdefault(title, means)
                cells.append(", ".join(f"{each:.2f}" for each in ratios))
            row(name, *cells)


if __name__ == "__main__":
    main()
