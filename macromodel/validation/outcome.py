"""All that is known of one model, and the gates that set the exit code."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..dc.report import DcFacts
from ..findings import Blame, Finding, ordered
from ..netlist.subcircuit import NetlistFacts, Subcircuit
from ..settings.record import Settings
from ..verdicts import Claims
from .drift import Drift, drift_failures

POOR_RMS = 0.01  # with no --tol, an rms error above this gets a finding
UNUSABLE_RMS = 0.1  # a model is unusable if one entry's rms error is above this


@dataclass(frozen=True, eq=False)
class Outcome:
    """The verdict, the gates and the report all follow from this, and nothing is added after them."""

    claims: Claims
    dc: DcFacts
    netlist: NetlistFacts | None  # a family has none yet
    passive: bool
    findings: tuple[Finding, ...]
    rms: Mapping[str, float] = field(default_factory=dict)  # the errors that --tol gates, by what they are called
    failed: tuple[str, ...] = ()  # checks that need no limit from the user, such as that of --simulate
    departures: tuple[str, ...] = ()  # where data are seriously further from a saved model than its source was
    drift: Drift | None = None
    details: Mapping[str, Any] = field(default_factory=dict)  # for the report alone

    @classmethod
    def of(cls, subcircuit: Subcircuit, findings: Iterable[Finding] = (), **rest: Any) -> Outcome:
        """The outcome of a netlist, with what its model's origin says of it."""
        network, proof = subcircuit.network, subcircuit.proof
        gain = [] if proof.passive else [not_passive(proof.sigma_max, subcircuit.settings.passivity == "off")]
        every = ordered([*network.origin.findings, *findings, *subcircuit.findings, *gain])
        return cls(network.origin.claims, DcFacts.of(network), subcircuit.facts, proof.passive, every, **rest)


@dataclass(frozen=True, eq=False)
class Gates:
    tol: float | None = None
    strict: bool = False
    allow: tuple[str, ...] = ()
    drift: float | None = None

    @classmethod
    def of(cls, settings: Settings, drift: float | None = None) -> Gates:
        return cls(settings.tol, settings.strict, settings.allow, drift)


def not_passive(gain: float, as_asked: bool) -> Finding:
    text = f"the model is not {'passive' if gain > 1 else 'proved passive'} (gain {gain:.6g})"
    if as_asked:
        remedy = "leave that out, unless the part amplifies"
        return Finding(
            "passivity", f"{text}, so a transient may grow", "--passivity is off", remedy, blame=Blame.OPTIONS
        )
    cause, remedy = "enforcement failed, or the model was saved without it", "--passivity off accepts that"
    return Finding("passivity", text, cause, remedy, True, Blame.PROGRAM, fatal=True)


def _bars(outcome: Outcome, gates: Gates) -> list[Finding]:
    """The findings that make the model unusable and are not allowed. Only --passivity off lets gain through."""
    fatal = (each for each in outcome.findings if each.fatal)
    return [each for each in fatal if each.kind not in gates.allow or each.kind == "passivity"]


def refusal_to_write(outcome: Outcome, gates: Gates) -> str | None:
    """Say why the model may not be written, or return None if it may."""
    if not (bars := _bars(outcome, gates)):
        return None
    kinds = dict.fromkeys(each.kind for each in bars)
    words = " ".join("--passivity off" if kind == "passivity" else f"--allow {kind}" for kind in kinds)
    return f"{bars[0].text}, so the model is unusable and is not written; {words} writes it all the same"


def failures(outcome: Outcome, gates: Gates) -> list[str]:
    """The gates that are missed. Any one gives exit 1."""
    missed = [*filter(None, [refusal_to_write(outcome, gates)]), *outcome.failed]
    if tol := gates.tol:
        missed += [
            f"the {what} {rms:.2e} is above --tol {tol:g}" for what, rms in outcome.rms.items() if not rms <= tol
        ]
    if gates.drift:
        missed += drift_failures(outcome.drift, gates.drift)
    elif not gates.tol:
        missed += outcome.departures
    count = sum(not {each.kind, each.severity} & set(gates.allow) for each in outcome.findings)
    if gates.strict and count:
        missed.append(f"--strict allows no warning, and there {'is one' if count == 1 else f'are {count}'}")
    return missed
