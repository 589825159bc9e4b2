"""Time, error, states and passivity beside scikit-rf's VectorFitting, both at their defaults."""

import argparse
from statistics import geometric_mean

import numpy as np

from harness import heading, ours, row, scikit_rf, scratch, touchstone_files
from macromodel.measures.loads import Loads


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
    loaded = Loads(f, s, fit["z0"], np.zeros((len(f), 1, 1)), 1e-3, False).findings(response(2 * np.pi * f))[0].error
    return error, np.where(poles.imag == 0, 1, 2).sum() * fit["s"].shape[1], passive, loaded


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which scikit-rf is stopped")
    options, ratios = parser.parse_args(), []
    files = touchstone_files(options.paths)
    heading("file", "impedance error (%)", "rms error", "states", "passive", "seconds")
    with scratch():
        for file in files:
            cost, report = ours("fit", file, "-o", "ours.cir")
            if report is None:
                row(file.name, "refused")
                continue
            peer_cost, fit = scikit_rf(file, options.limit)
            mine = (cost.seconds, report["error"]["rms"], report["model"]["states"], report["passivity"]["passive"])
            sides = [(*mine, report["error"]["loaded"])] + ([(peer_cost.seconds, *judged(fit))] if fit else [])
            texts = [
                (f"{100 * z:.1f}" if z < 1 else "> 100", f"{e:.1e}", str(n), "yes" if ok else "no", f"{t:.1f}")
                for t, e, n, ok, z in sides
            ]
            cells = [" / ".join([*both, "–"][:2]) for both in zip(*texts, strict=True)]
            if fit:
                ratios.append((peer_cost.seconds / cost.seconds, fit["solve"] / report["timings"]["solve"]))
            cells[0] += " ‡" * any(" off, where " in text for text in report["warnings"])
            row(file.name, *cells)
    print("\nEach pair is macromodel / scikit-rf. A dash means that scikit-rf failed or was stopped.")
    print("‡ marks a warning that an aim in use is missed.")
    if ratios:
        process, solve = map(geometric_mean, zip(*ratios, strict=True))
        print(f"Geometric mean over {len(ratios)} files: {process:.1f} times as fast, {solve:.1f} times in the solve.")


if __name__ == "__main__":
    main()
