"""Options that may mend a miss. Each is tried in a fit of its own, and offered only if it works."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..arrays import count, rms
from ..errors import MacromodelError
from ..findings import Finding
from ..measures.judge import AIMS, RMS
from ..settings.parsers import flag, parse
from ..settings.record import DEFAULT_TOL, Settings
from ..validation.document import warn
from ..validation.fitted import FitResult
from ..wording import hertz

OF_THE_FIT = {RMS, "coarse", *(spec.kind for spec in AIMS.values())}
MOST_STATES = 300  # a larger fit takes too long to repeat
MOST_PORTS = 8
KEPT = 0.6  # of the rows, at least
WORSE = 1.3  # times the rms error on the rows that stay


def _lower_top(result: FitResult) -> str | None:
    """The top of the band that holds, where only what lies above it does not."""
    f = result.data.f
    (first, *rest) = result.report["usable"]["bands"]
    if not rest or first["status"] != "holds" or count(f <= first["fmax"]) < KEPT * len(f):
        return None
    return hertz(first["fmax"], 3).replace(" ", "")


def _proposals(result: FitResult) -> Iterator[tuple[str, str]]:
    """Yield each option, with its value, that may mend this result."""
    settings = result.settings
    if any(each.serious for each in result.data.source.findings) or settings.order or settings.states:
        return
    if result.data.quality.amplifies and settings.passivity != "off":
        if settings.gramian == "discrete":
            yield "passivity", "off"
    elif settings.weight != "auto":
        yield "weight", "auto"
    elif not (settings.band or settings.edge) and (top := _lower_top(result)):
        yield "fmax", top


def _kinds(result: FitResult, *severities: str) -> set[str]:
    return {each["kind"] for each in result.report["findings"] if each["severity"] in severities}


def _mended(before: FitResult, after: FitResult) -> set[str]:
    """The kinds of findings that are gone. None count if anything serious is new, or the fit has got worse."""
    earlier = rms(before.network.response(after.data.f) - after.data.s)
    worse = after.report["error"]["rms"] > max(WORSE * earlier, DEFAULT_TOL) or not after.report["ok"]
    if worse or not _kinds(after, "serious") <= _kinds(before, "serious"):
        return set()
    return OF_THE_FIT & _kinds(before, "slight", "serious") - _kinds(after, "slight", "serious")


def add_remedies(result: FitResult, fit_again: Callable[[Settings], FitResult]) -> None:
    """Put the options that work into the report's findings."""
    small = result.network.system.states <= MOST_STATES and len(result.data.ports) <= MOST_PORTS
    if not small or not OF_THE_FIT & _kinds(result, "slight", "serious"):
        return
    for key, value in _proposals(result):
        changes = {key: parse(key, value), "simulate": False, "strict": False, "allow": ()}
        if key == "passivity":
            changes["gramian"] = None
        try:
            kinds = _mended(result, fit_again(replace(result.settings, **changes)))
        except MacromodelError:
            continue
        remedy = f"{flag(key)} {value} mends it, as a second fit has shown"
        findings = map(Finding.of, result.report.pop("findings"))
        mended = [
            replace(each, remedy=remedy, options=(flag(key), value)) if each.kind in kinds else each
            for each in findings
        ]
        warn(result.report, mended)
