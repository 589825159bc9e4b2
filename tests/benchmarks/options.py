"""The time of each option that steers the fit, and of each pair, against that of the same file with no options."""

import argparse
from itertools import combinations
from statistics import median

from harness import heading, ours, row, scratch, touchstone_files

OPTIONS = {
    "method": ("loewner", "aaa"),
    "weight": ("relative", "impedance", "quadrature"),
    "reduce": ("bt", "irka", "als", "truncate"),
    "passivity": ("hamiltonian", "off"),
    "gramian": ("filtered", "standard"),
    "tol": ("1e-4",),
    "order": ("40",),
    "states": ("40",),
    "delay": ("auto",),
}
PARTITIONS = [("--method", "loewner", "--partition", name) for name in ("split", "greedy")]
NEAR, SLOW, STOPPED = 6, 10, 30  # times the default
REFUSED = 2  # the exit code for options that do not go together


def choices():
    singles = [(f"--{name}", value) for name, values in OPTIONS.items() for value in values]
    return singles + PARTITIONS + [one + other for one, other in combinations(singles, 2) if one[0] != other[0]]


def paired(file, options):
    """The median of three ratios, each to the default just before and after, since a machine's speed drifts."""
    times = [ours("fit", file, *(options if k % 2 else ()))[0].seconds for k in range(7)]
    return median(2 * times[k] / (times[k - 1] + times[k + 1]) for k in (1, 3, 5))


def main(files):
    heading("file", "default (s)", "median ratio", f"above {SLOW}", "refused", "stopped", "slowest", "its ratio")
    for file in files:
        default = median(ours("fit", file)[0].seconds for _ in range(5))
        runs = {options: ours("fit", file, *options, limit=STOPPED * default) for options in choices()}
        ratios = {options: cost.seconds / default for options, (cost, _) in runs.items()}
        ratios |= {options: paired(file, options) for options, ratio in ratios.items() if ratio > NEAR}
        slowest, slow = max(ratios, key=ratios.get), sum(ratio > SLOW for ratio in ratios.values())
        refused = sum(cost.code == REFUSED for cost, _ in runs.values())
        stopped = sum(report is None for _, report in runs.values()) - refused
        cells = f"{default:.1f}", f"{median(ratios.values()):.1f}", slow, refused, stopped
        row(file.name, *cells, " ".join(slowest), f"{ratios[slowest]:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    chosen = touchstone_files(parser.parse_args().paths)
    with scratch():
        main(chosen)
