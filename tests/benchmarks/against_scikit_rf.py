"""Time, error, states and passivity beside scikit-rf's VectorFitting, with and without its enforcement."""

import argparse
from statistics import geometric_mean

import numpy as np

from harness import heading, ours, row, scikit_rf, scratch, touchstone_files
from macromodel.measures.loads import Loads

TALLIES = [
    ("impedance within 2 %", 0.02, False),
    ("impedance within 10 %", 0.1, False),
    ("passive", np.inf, True),
    ("passive and within 10 %", 0.1, True),
]


def judged(fit):
    """The rms error and the states of scikit-rf's model, whether a dense sweep finds it passive, and `error.loaded`."""
    poles, residues = fit["poles"], fit["residues"] * np.where(fit["poles"].imag == 0, 0.5, 1)

    def response(omega):
        s = 1j * omega[:, None]
        entries = 1 / (s - poles) @ residues.T + 1 / (s - poles.conj()) @ residues.conj().T + fit["constant"]
        return entries.reshape(-1, *fit["s"].shape[1:])

    near = abs(poles.imag[:, None] + poles.real[:, None] * np.linspace(-4, 4, 33)).ravel()
    grid = np.r_[0, near, np.geomspace(abs(poles).min() / 100, abs(poles).max() * 1e4, 4000)]
    passive = np.linalg.svd(response(grid), compute_uv=False).max() <= 1 + 1e-9
    error = np.sqrt(np.mean(abs(response(2 * np.pi * fit["f"]) - fit["s"]) ** 2))
    f, s = fit["f"][fit["f"] > 0], fit["s"][fit["f"] > 0]
    loaded = Loads(f, s, fit["z0"], np.zeros((len(f), 1, 1)), 1e-3, False).figures(response(2 * np.pi * f))[0].error
    return error, np.where(poles.imag == 0, 1, 2).sum() * fit["s"].shape[1], passive, loaded


def cells(loaded, error, states, passive, seconds):
    percent = f"{100 * loaded:.1f}" if loaded < 1 else "> 100"
    return percent, f"{error:.1e}", str(states), "yes" if passive else "no", f"{seconds:.1f}"


def theirs(file, limit, *step):
    """The figures in the order of `cells`, and the seconds of the solve. None if it failed or was stopped."""
    cost, fit = scikit_rf(file, limit, *step)
    if fit is None:
        return None
    error, states, passive, loaded = judged(fit)
    return loaded, error, states, passive, cost.seconds, float(fit["solve"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which scikit-rf is stopped")
    options, results = parser.parse_args(), []
    files = touchstone_files(options.paths)
    heading("file", "impedance error (%)", "scikit-rf unenforced", "rms error", "states", "passive", "seconds")
    with scratch():
        for file in files:
            cost, report = ours("fit", file, "-o", "ours.cir")
            error, passive = report["error"], report["passivity"]["passive"]
            mine = error["loaded"], error["rms"], report["model"]["states"], passive, cost.seconds
            bare = min(filter(None, (theirs(file, options.limit, step) for step in ("fit", "tuned"))), default=None)
            results.append(((*mine, report["timings"]["solve"]), peer := theirs(file, options.limit), bare))
            first, *rest = map(" / ".join, zip(cells(*mine), cells(*peer[:5]) if peer else "–" * 5, strict=True))
            missed = any(" off, where " in text for text in report["warnings"])
            row(file.name, first + " ‡" * missed, cells(*bare[:5])[0] if bare else "–", *rest)
    heading(f"of {len(files)} files", "macromodel", "scikit-rf", "scikit-rf unenforced")
    for label, limit, passive in TALLIES:
        sides = zip(*results, strict=True)
        row(label, *(sum(bool(r and r[0] <= limit and r[3] >= passive) for r in side) for side in sides))
    if ratios := [(peer[4] / mine[4], peer[5] / mine[5]) for mine, peer, _ in results if peer]:
        process, solve = map(geometric_mean, zip(*ratios, strict=True))
        print(
            f"\nGeometric mean over {len(ratios)} files: {process:.1f} times as fast, {solve:.1f} times in the solve."
        )


if __name__ == "__main__":
    main()
