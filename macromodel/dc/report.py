"""The report's `dc`, and whether the model can be relied on there."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Real
from ..data.selection import Selection
from ..findings import Blame, Finding
from ..measures.matched import MOST_ERROR
from ..measures.target import SIGMAS
from ..models.network import Network
from ..settings.record import DEFAULT_TOL, Settings
from ..wording import path_name, with_si_prefix
from .estimate import Dc
from .resistors import FILE, OPEN, SHORT, Path, branch_words, connected_groups, dc_paths, resistances

IN_DOUBT = "in doubt"  # the note of a DC that has an alternative; saved models and reports hold this very word
AGREES = 0.01  # a resistance is held if it is within this share of the data's
BROADBAND = 0.05  # data that start below this share of their top are likely to be used from DC
CHANGE_FACTOR = 1.5  # a resistance has changed if it differs by this factor
LEAK = 100.0  # a path of more references than this may come and go with the noise
EXTRAPOLATED = 0.01  # two extrapolated resistances may differ by this many references


@dataclass(frozen=True, eq=False)
class DcFacts:
    """The report's `dc`."""

    source: str
    paths: list[Path] | None = None
    note: str | None = None  # why it is in doubt, or not held
    hidden: Mapping[str, float] | None = None

    @classmethod
    def of(cls, network: Network) -> "DcFacts":
        origin = network.origin
        is_known = origin.dc not in (None, "free")
        paths = dc_paths(network.response([0.0])[0].real, network.ports.ohms) if is_known else None
        return cls(origin.dc or "free", paths, origin.dc_note or None, origin.dc_hidden)

    @property
    def is_wrong(self) -> bool:
        return self.note not in (None, IN_DOUBT)


def _ohms(value: float) -> str:
    return with_si_prefix(value, "ohm") if value < np.inf else "open"


def _worst_differing_path(given: Real, modelled: Real, z0: Real) -> str | None:
    """The path that differs most, if one does."""
    of_data = resistances(given, z0)
    of_model = resistances(modelled, z0)
    ends = [
        tuple(path["ports"])
        for s in (given, modelled)
        for path in dc_paths(s, z0)
        if path["ohms"] < OPEN * z0.min() / 10
    ]
    gaps = [
        abs(of_model[at] - of_data[at]) / (AGREES * min(of_model[at], of_data[at]) + SHORT * z0.max()) for at in ends
    ]
    if max(gaps, default=0) <= 1:
        return None
    at = ends[int(np.argmax(gaps))]
    return f"{path_name(at)} is {_ohms(of_model[at])}, not {_ohms(of_data[at])}"


@dataclass(frozen=True, eq=False)
class DcWarning:
    finding: Finding
    note: str = ""  # the same in a few words, for the netlist's header and the saved model


def _in_doubt(chosen: Selection, taken: Real, alternative: Real) -> DcWarning:
    words, other_words = (branch_words(s, chosen.z0, chosen.kept) for s in (taken, alternative))
    cause = "the sweep starts too high to tell an open from a leak, or a winding from a wire"
    remedy = f"say which with --dc {words} (as taken) or --dc {other_words}"
    options = ("--dc", words) if words != FILE else None
    return DcWarning(Finding("dc", f"DC is {IN_DOUBT}", cause, remedy, True, options=options), IN_DOUBT)


def _not_held(at_dc: Real, chosen: Selection, dc: Dc, settings: Settings, held: Real) -> DcWarning | None:
    """Warn if the model's DC differs from the one that it was held to."""
    given = (dc.s[0] if len(dc.f) else chosen.s[0]).real
    wrong_path = _worst_differing_path(given, at_dc, chosen.z0) if dc.source != "extrapolated" else None
    miss = abs(at_dc - held).max()
    allowed = settings.tol or DEFAULT_TOL
    if not dc.must_hold:
        allowed += SIGMAS * dc.uncertainty
    if not wrong_path and miss <= allowed:
        return None
    note = f"not held: {wrong_path or f'S is {miss:.1e} off there'}"
    if wrong_path and _worst_differing_path(given, held, chosen.z0):
        cause = "the 0 Hz point is active or not reciprocal, so no passive model has it"
        return DcWarning(Finding("dc", f"DC is {note}", cause, "check that point"), note)
    cause = "this program found no model with both it and the points above"
    remedy = "check that this DC belongs to this sweep"
    blame = Blame.PROGRAM
    if settings.order or settings.states:
        remedy = f"leave out --order and --states, and {remedy}"
        blame = Blame.OPTIONS
    return DcWarning(Finding("dc", f"DC is {note}", cause, remedy, bool(miss > MOST_ERROR), blame), note)


def dc_warning(at_dc: Real, chosen: Selection, dc: Dc, settings: Settings, held: Real) -> DcWarning | None:
    """Warn if DC is unknown, in doubt or not held. `at_dc` is the model's S there, and `held` what it was held to."""
    if dc.source == "free":
        if settings.dc != "auto" or chosen.f[0] >= BROADBAND * chosen.f[-1]:
            return None
        text = "DC is unknown, so a step may settle at the wrong level"
        return DcWarning(Finding("dc", text, "the lowest points do not show it", "if you know it, state it with --dc"))
    if dc.alternative is not None:
        return _in_doubt(chosen, dc.s[0].real, dc.alternative)
    return _not_held(at_dc, chosen, dc, settings, held)


def _connectivity(paths: list[Path], z0: list[float], weakest: float) -> Real:
    """Tell for the return and each port whether it reaches each other one, over paths below `weakest`."""
    linked = np.zeros((len(z0) + 1,) * 2, bool)
    for path in paths:
        linked[*path["ports"]] = path["ohms"] < weakest * max(z0)
    for group in connected_groups(linked | linked.T):
        linked[np.ix_(group, group)] = True
    return linked


def path_changes(before: DcFacts, after: DcFacts, z0: list[float]) -> list[str]:
    """List the paths that open, close or clearly change between two values of DC, unless either is in doubt."""
    if before.paths is None or after.paths is None or IN_DOUBT in (before.note, after.note):
        return []
    if any(max(path["ports"]) > len(z0) for path in before.paths):
        return []
    changes = []
    earlier: dict[tuple[int, ...], float] = {tuple(path["ports"]): path["ohms"] for path in before.paths}
    for one, other, change in ((before.paths, after.paths, "has opened"), (after.paths, before.paths, "has closed")):
        kept = _connectivity(other, z0, np.inf)
        strong = (path["ports"] for path in one if path["ohms"] < LEAK * min(z0))
        changes += [f"the DC path {path_name(ends)} {change}" for ends in strong if not kept[*ends]]
    slack = max(z0) * (EXTRAPOLATED if "extrapolated" in (before.source, after.source) else SHORT)
    for path in after.paths:
        low, high = sorted([was := earlier.get(tuple(path["ports"]), float(path["ohms"])), path["ohms"]])
        if high > CHANGE_FACTOR * low + slack and low < LEAK * min(z0):
            changes.append(
                f"the DC path {path_name(path['ports'])} has gone from {_ohms(was)} to {_ohms(path['ohms'])}"
            )
    return changes
