"""Time, error, states and passivity beside scikit-rf's VectorFitting, with and without its enforcement."""

import argparse
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from harness import heading, ours, row, scikit_rf, scratch, touchstone_files
from macromodel.arrays import gain
from macromodel.measures.any_load import AnyLoad
from macromodel.measures.target import JudgedData


class Outcome(NamedTuple):
    any_load: float
    rms: float
    states: int
    passive: bool
    seconds: float = 0.0
    solve: float = 0.0

    def cells(self):
        percent = f"{100 * self.any_load:.1f}" if self.any_load < 1 else "> 100"
        return [percent, f"{self.rms:.1e}", str(self.states), "yes" if self.passive else "no", f"{self.seconds:.1f}"]


TALLIES = {
    "within 10 % under any load": lambda each: each.any_load <= 0.1,
    "passive": lambda each: each.passive,
    "passive, and within 10 % under any load": lambda each: each.passive and each.any_load <= 0.1,
}


def judged(fit):
    """Measure scikit-rf's model as our report measures ours. A dense sweep decides whether it is passive."""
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
    model = response(2 * np.pi * f)
    with np.errstate(all="ignore"):
        any_load = AnyLoad(JudgedData(f, s, gain(s), np.zeros(s.shape), 1e-3, 10), 0.04).extent(model).level
    return Outcome(any_load, error, np.where(poles.imag == 0, 1, 2).sum() * s.shape[1], passive)


def theirs(file, limit):
    """scikit-rf's outcome with its enforcement and before it. Both are None if it failed or was stopped."""
    cost, fit = scikit_rf(file, limit)
    if fit is None:
        return None, None
    unenforced = judged(fit | {key: fit[f"unenforced_{key}"] for key in ("residues", "constant")})
    return judged(fit)._replace(seconds=cost.seconds, solve=float(fit["solve"])), unenforced


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which scikit-rf is stopped")
    options, results, meets = parser.parse_args(), [], []
    files = touchstone_files(options.paths)
    heading("file", "any load (%)", "rms error", "states", "passive", "seconds", "a miss is blamed on")
    with scratch():
        for file in files:
            cost, report = ours("fit", file, "-o", "ours.cir")
            errors = [report["error"][key] for key in ("any_load", "rms")]
            states, passive = report["model"]["states"], report["passivity"]["passive"]
            mine = Outcome(*errors, states, passive, cost.seconds, report["timings"]["solve"])
            peer, unenforced = theirs(file, options.limit)
            results.append((mine, peer, unenforced))
            meets.append(not any(each["missed"] for each in report["aims"].values()))
            missed = (each for each in report["findings"] if each["kind"] not in ("file", "rows", "coarse", "dc"))
            pairs = zip(mine.cells(), peer.cells() if peer else "–" * 5, strict=True)
            row(file.name, *map(" / ".join, pairs), ", ".join(sorted({each["blame"] for each in missed})))
    heading(f"of {len(files)} files", "macromodel", "scikit-rf", "scikit-rf before enforcement")
    for label, holds in TALLIES.items():
        row(label, *(sum(bool(each and holds(each)) for each in side) for side in zip(*results, strict=True)))
    heading("times as fast, in the geometric mean", "files", "as a process", "in the solve")
    for label, kinds in (
        ("all files", (True, False)),
        ("those that meet their targets", (True,)),
        ("the others", (False,)),
    ):
        pairs = [(mine, peer) for (mine, peer, _), met in zip(results, meets, strict=True) if peer and met in kinds]
        if ratios := [(peer.seconds / mine.seconds, peer.solve / mine.solve) for mine, peer in pairs]:
            row(label, len(pairs), *(f"{geometric_mean(each):.1f}" for each in zip(*ratios, strict=True)))


if __name__ == "__main__":
    main()
