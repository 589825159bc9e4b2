"""From an outcome to its report."""

from dataclasses import asdict
from typing import Any

from ..verdicts import USES, Verdict
from .document import Report, head
from .loaded import LoadedAccuracy
from .matched import MatchedAccuracy
from .outcome import Gates, Outcome, failures
from .verdict import verdict


def _usable(judged: Verdict, matched: MatchedAccuracy, loaded: LoadedAccuracy) -> dict[str, Any]:
    uses: dict[str, Any] = {key: {"status": use.status.value, "text": use.text} for key, use in judged.uses.items()}
    uses["matched"]["bands"], uses["loaded"]["bands"] = matched.bands.listed(), loaded.bands.listed()
    fatal = next((each for each in judged.serious if each.fatal), None)
    answers = "; ".join(f"{USES[key]}: {use.status}" for key, use in judged.uses.items())
    return {
        "status": judged.status.value,
        "text": f"Do not use the model: {fatal.text}." if fatal else f"Fit for {answers}.",
        "uses": uses,
        "q": loaded.q,
        "bands": loaded.bands.listed(),
    }


def as_report(outcome: Outcome, gates: Gates, matched: MatchedAccuracy, loaded: LoadedAccuracy) -> Report:
    """Build the report. That is the last step, and nothing reads it back."""
    drift = {"drift": outcome.drift.facts()} if outcome.drift else {}
    usable = _usable(verdict(outcome), matched, loaded)
    return (
        head(outcome.findings, failures(outcome, gates))
        | {"usable": usable, **outcome.details, "gates": asdict(gates), "dc": asdict(outcome.dc)}
        | drift
    )
