"""The gates that set the exit code."""

from ..data.quality import Quality
from ..findings import EARLIER_KINDS, Blame, Finding
from ..settings.record import DEFAULT_TOL, Settings
from .document import Report, fail

POOR_RMS = 0.01
UNUSABLE_RMS = 0.1
SIMULATOR_LIMIT = 1e-6
TRANSIENT_LIMIT = 0.03  # of the peak


def error_failures(rms: float, tol: float | None, what: str = "rms error") -> list[str]:
    if rms <= (tol or UNUSABLE_RMS):
        return []
    if tol:
        return [f"the {what} {rms:.2e} is above --tol {tol:g}"]
    return [f"the {what} {rms:.2e} is above {UNUSABLE_RMS}, so the model does not describe the data"]


def failures(report: Report, settings: Settings, matched_error: float, quality: Quality, misread: bool) -> list[str]:
    """List the gates that a fit misses. `misread` is for data whose gain a fault of the file explains."""
    found = []
    if settings.passivity != "off" and quality.amplifies:
        found.append(f"the data as read have {quality.gain_text}" if misread else quality.advice(DEFAULT_TOL)["active"])
    if settings.passivity != "off" and not report["passivity"]["passive"]:
        found.append("the model could not be made passive, so no netlist is written")
    return found + error_failures(report["error"]["rms"] if settings.tol else matched_error, settings.tol)


def not_passive(what: str, gain: float) -> Finding:
    text = f"the {what} is not passive (gain {gain:.6g}), and may make a transient grow"
    return Finding(
        "passivity", text, "--passivity is off", "leave that out, unless the part amplifies", blame=Blame.OPTIONS
    )


def poor_family(withheld: float, report: Report) -> list[Finding]:
    text = f"the family missed a gate or is poor: its error at withheld values is {withheld:.1e} rms"
    if withheld <= POOR_RMS and report.get("ok", True):
        return []
    return [Finding("family", text, "the sweep's report says why", "mend that, and sweep again", True, Blame.PROGRAM)]


def apply_strict(report: Report, settings: Settings) -> None:
    allowed = {EARLIER_KINDS.get(word, word) for word in settings.allow}
    count = sum(not {each["kind"], each["severity"]} & allowed for each in report["findings"])
    if settings.strict and count:
        fail(report, [f"--strict allows no warning, and there {'is one' if count == 1 else f'are {count}'}"])
