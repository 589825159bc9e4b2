"""The fitters, the reductions and the gramians side by side."""

import argparse

from harness import heading, ours, row, scratch, touchstone_files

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
    """Every gramian gets the same number of Loewner states: those that the default needs."""
    heading("rms error", "states", "unenforced", *GRAMIANS)
    for file in files:
        states = ours("fit", file, "--method", "loewner")[1]["model"]["states"]
        fixed = ["--method", "loewner", "--order", states]
        errors = [ours("fit", file, *fixed, "--gramian", name)[1]["error"] for name in GRAMIANS]
        row(file.name, states, f"{errors[0]['rms_before_passivity']:.1e}", *(f"{e['rms']:.1e}" for e in errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["fitters", "gramians"])
    parser.add_argument("paths", nargs="*", help="Touchstone files or folders; default: the sample data")
    options = parser.parse_args()
    chosen = touchstone_files(options.paths)
    with scratch():
        {"fitters": fitters, "gramians": gramians}[options.table](chosen)
