"""Seeded random networks of 12 to 40 ports, each under loads of its own: random_ports.py [SEEDS]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import macromodel
from harness import heading, row

sys.path.append(str(Path(__file__).parents[1]))
import many_ports

KINDS = {  # each with its noise in S, and the Q of its loads
    "boards": (many_ports.board, 0, 10),
    "boards with noise of 1e-6": (many_ports.board, 1e-6, 10),
    "packages": (many_ports.package, 0, 10),
    "arrays of coils": (many_ports.coils, 0, 10),
    "the same, with `--q 300`": (many_ports.coils, 0, 300),
}


def tried(kind, seed):
    (circuit, noise, q), rng = KINDS[kind], np.random.default_rng(seed)
    case = replace(circuit(rng, int(rng.integers(12, 41))), noise=noise)
    result = macromodel.fit(case.network(), noise="off", q=q)
    told = result.report["findings"] or result.report["unresolved"]
    return result.model.states / result.model.ports, 100 * case.error_in_use(result.model), bool(told)


def main():
    heading("kind", "networks", "states for each port", "error (%)", "over 3 %", "of those, unreported", "all reported")
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            seeds = range(int(sys.argv[1]) if sys.argv[1:] else 12)
            states, errors, told = map(np.array, zip(*pool.map(partial(tried, kind), seeds), strict=True))
            spans = (f"{np.median(each):.1f} / {each.max():.1f}" for each in (states, errors))
            row(kind, len(seeds), *spans, (errors > 3).sum(), (errors[~told] > 3).sum(), told.sum())


if __name__ == "__main__":
    main()
