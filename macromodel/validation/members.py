"""The members that a sweep's errors are measured on, and its gates."""

import numpy as np

from ..arrays import Complex, Real
from ..findings import Blame, Finding
from ..records import frozen
from .document import Report, fail, warn
from .gates import POOR_RMS, error_failures
from .usable import UsableBands


@frozen
class Member:
    summary: Report
    squares: Real  # the mean squared error of each entry
    poles: Complex  # in rad/s
    surface_poles: Complex
    failures: list[str]
    missed: list[str]  # aims in use, against its file
    data: Complex
    response: Complex
    bands: UsableBands


def pooled_errors(members: list[Member]) -> Report:
    squares = np.mean([member.squares for member in members], 0)
    return {
        "rms": float(np.sqrt(squares.mean())),
        "max": max(member.summary["max"] for member in members),
        "worst_entry": float(np.sqrt(squares.max())),
        "loaded": max(member.summary["loaded"] for member in members),
        "values": len(members),
    }


def gate_sweep(report: Report, members: list[Member], tol: float | None) -> None:
    """Add a sweep's failures and findings to its report."""
    for which in ("withheld", "fitted"):
        fail(report, error_failures(report["error"][which]["rms"], tol, f"rms error at the {which} values"))
    if broken := [member for member in members if member.failures]:
        fail(report, [f"{len(broken)} members failed, first at {broken[0].summary['file']}: {broken[0].failures[0]}"])
    if off := [member for member in members if member.missed]:
        text = f"{len(off)} of {len(members)} members miss an aim in use, first against {off[0].summary['file']}"
        cause = "the family does not follow the files that closely"
        warn(
            report,
            [
                Finding(
                    "family",
                    f"{text}, where {off[0].missed[0]}",
                    cause,
                    "no option is known that mends this; more files may",
                    blame=Blame.PROGRAM,
                )
            ],
        )
    if (withheld := report["error"]["withheld"]["rms"]) > (tol or POOR_RMS):
        reason = "it is large at the fitted values too", "fit one file alone to see why"
        if too_few := withheld > 3 * report["error"]["fitted"]["rms"]:
            reason = "it is much larger between the values than at them", "sweep the parameters more finely"
        warn(
            report,
            [
                Finding(
                    "family",
                    f"the error at withheld values is {withheld:.1e} rms",
                    *reason,
                    True,
                    Blame.DATA if too_few else Blame.PROGRAM,
                )
            ],
        )
