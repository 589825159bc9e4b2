"""The fitters, the reductions and the gramians side by side."""

import argparse

from harness import heading, ours, row, scratch, touchstone_files
from macromodel.api.pipeline import prepare_data
from macromodel.arrays import rms
from macromodel.data.touchstone import read_file
from macromodel.fitting import loewner
from macromodel.passivity.enforcement import enforce
from macromodel.passivity.problem import EnforcementOptions
from macromodel.search.context import SearchContext
from macromodel.settings.record import Settings
from macromodel.targets.problem import FitProblem

FITTERS = {
    "auto": "",
    "vf": "--method vf --reduce none",
    "aaa": "--method aaa --reduce none",
    "loewner": "--method loewner",
    **{f"vf + {name}": f"--method vf --reduce {name}" for name in ("bt", "irka", "als", "truncate")},
}
GRAMIANS = ("discrete", "filtered", "loewner", "standard")


def fitters(files):
    heading("states, rms error, solve", *(file.name for file in files))
    for name, options in FITTERS.items():
        reports = (ours("fit", file, *options.split())[1] for file in files)
        row(name, *(f"{r['model']['states']}, {r['error']['rms']:.1e}, {r['timings']['solve']:.1f} s" for r in reports))


def gramians(files):
    """One Loewner fit, made passive with each gramian. The figure is the rms change from the unenforced model."""
    heading("rms change", "states", *GRAMIANS, "standard / discrete")
    for file in files:
        settings = Settings(method="loewner", weight="uniform", dc="free")
        context = SearchContext.of(FitProblem(*prepare_data(read_file(file), settings, None), settings))
        fits = loewner.grow(context.data, context.tol, 150, context.layout)
        fit = min(fits, key=lambda each: (max(each.residual, context.tol), each.model.states))
        found = (enforce(fit, EnforcementOptions(context.tol, gramian=name)).model for name in GRAMIANS)
        changes = [rms(context.data.response(model) - context.data.response(fit.model)) for model in found]
        if changes[0]:
            row(file.name, fit.model.states, *(f"{each:.1e}" for each in changes), f"{changes[-1] / changes[0]:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["fitters", "gramians"])
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    options = parser.parse_args()
    chosen = touchstone_files(options.paths)
    with scratch():
        {"fitters": fitters, "gramians": gramians}[options.table](chosen)
