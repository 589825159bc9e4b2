"""The time of every method option, and of every pair of them, against that of the same file with no options."""

import argparse
from itertools import combinations
from statistics import median

from harness import heading, ours, row, scratch, touchstone_files

OPTIONS = {
    "method": ("loewner", "aaa"),
    "weight": ("relative", "impedance", "quadrature"),
    "reduce": ("bt", "irka", "als", "truncate"),
    "passivity": ("hamiltonian",),
    "gramian": ("filtered", "standard"),
}
SLOW, STOPPED = 10, 30  # times the default


def choices():
    singles = [(f"--{name}", value) for name, values in OPTIONS.items() for value in values]
    return singles + [first + second for first, second in combinations(singles, 2) if first[0] != second[0]]


def main(files):
    heading("file", "default (s)", "median ratio", f"above {SLOW}", "no result", "slowest", "its ratio")
    for file in files:
        default = median(ours("fit", file)[0].seconds for _ in range(5))
        runs = {options: ours("fit", file, *options, limit=STOPPED * default) for options in choices()}
        ratios = {options: cost.seconds / default for options, (cost, _) in runs.items()}
        slowest, slow = max(ratios, key=ratios.get), sum(ratio > SLOW for ratio in ratios.values())
        lost = sum(report is None for _, report in runs.values())
        usual = median(ratios.values())
        row(file.name, f"{default:.1f}", f"{usual:.1f}", slow, lost, " ".join(slowest), f"{ratios[slowest]:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    chosen = touchstone_files(parser.parse_args().paths)
    with scratch():
        main(chosen)
