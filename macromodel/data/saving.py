"""Signs that a file was saved wrongly, so that its numbers are not the part's S parameters."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, even_indices, gain, rms
from ..findings import Finding
from ..models.trend import most_varying_entries
from ..wording import entry_label

UNMEASURED = 2e-10  # -194 dB
MOVES = 0.2  # no passive part's magnitude changes by this much with no phase to speak of
AXIS = np.radians(1.1)  # an imaginary part of a passive S, taken for degrees, stays below this
AMPLIFIES = 1.25
SLIGHT_GAIN = 1.02
RECIPROCAL = 0.03  # of the transmissions, by which they may differ from their mirror images
ANTICLOCKWISE = 0.9  # the share of its turning that each entry does that way round


def _ports(columns: Index) -> str:
    return f"port{'s' if columns.sum() > 1 else ''} {', '.join(map(str, np.flatnonzero(columns) + 1))}"


def undriven(columns: Index, filler: str) -> Finding:
    driven = ",".join(map(str, np.flatnonzero(~columns) + 1))
    return Finding(
        "file",
        f"the columns of {_ports(columns)} are {filler} throughout",
        "that is the placeholder which solvers and one-path instruments write for a port that was not driven",
        f"measure or solve with every port driven, or fit --ports {driven} alone",
        True,
    )


def _placeholders(s: Complex) -> Finding | None:
    """Detect the columns of ports that were never driven. An ideal isolator or amplifier is matched or has gain."""
    size = abs(s).max(0)
    zeros, ones = size.max(0) < UNMEASURED, (s == 1).all((0, 1))
    if ones.any() and not ones.all():
        return undriven(ones, "one")
    real = size.diagonal()[~zeros].min(initial=1) > UNMEASURED and size.max() < AMPLIFIES
    return undriven(zeros, "zero") if real and size[zeros].max(initial=0) > UNMEASURED else None


def _wrong_form(s: Complex, form: str) -> Finding | None:
    """Detect numbers that are not in the `form` that the option line names."""
    on_axis = np.all(abs(s.imag) <= AXIS * abs(s.real))
    read = 20 * np.log10(abs(s) + 1e-300) if form == "db" else s.real
    if form != "ri" and on_axis and s.imag.any() and abs(read).max() < 1.1 and np.ptp(read, axis=0).max() > MOVES:
        sign = "some magnitudes are negative and " if form == "ma" and read.min() < 0 else ""
        cause = f"the numbers look like real and imaginary parts, but the option line says {form.upper()}"
        return Finding("file", f"{sign}all angles are within a degree", cause, "write RI there", True)
    reflections = abs(s.diagonal(0, 1, 2))
    if form == "ri" and 10 < abs(s.imag).max() <= 720 and np.median(reflections) > 2:
        meant, first = ("MA", "magnitudes") if s.real.min() >= 0 else ("DB", "decibels")
        cause = f"the numbers look like {first} and angles, but the option line says RI"
        return Finding("file", f"the reflections reach {reflections.max():.3g}", cause, f"write {meant} there", True)
    return None


def _without_phase(s: Complex) -> Finding | None:
    if s.imag.any() or s.real.min() < 0 or np.ptp(s.real, axis=0).max() < MOVES / 20:
        return None
    cause = "only magnitudes were saved, and no circuit has those alone"
    return Finding(
        "file", "the data change with frequency but have no phase", cause, "export them with their angles", True
    )


def _conjugated(s: Complex) -> Finding | None:
    """Detect data that turn anticlockwise. Long strides show that beside noise, and short ones beside a delay."""
    h = most_varying_entries(s)
    h = h[np.ptp(h.real, axis=1) + np.ptp(h.imag, axis=1) > MOVES / 10]
    for rows in (len(s), 100, 12):
        step = np.diff(h[:, even_indices(len(s), rows)])
        turn = step[:, 1:] * step[:, :-1].conj()
        if not turn.size or np.any(turn.real.sum(1) < np.sqrt(abs_squared(turn)).sum(1) / 2):
            if turn.size and np.median(abs(step)) > MOVES:
                break  # too much turning in one stride, so longer ones would be aliased
            continue
        share = np.maximum(turn.imag, 0).sum(1) / (abs(turn.imag).sum(1) + 1e-14)
        if share.min() > ANTICLOCKWISE:
            cause = "the data look conjugated, as from a solver with the other sign of time"
            remedy = "negate the angles or the imaginary parts, unless the sweep is too coarse for the part's delay"
            return Finding("file", "every entry turns anticlockwise", cause, remedy, True)
        if share.min() < 1 - ANTICLOCKWISE:
            break
    return None


def _wrongly_scaled(s: Complex) -> Finding | None:
    """Detect gain that a wrong scaling explains: the data are passive without it."""
    s = s[even_indices(len(s), 100)]
    if np.median(gain(s)) <= SLIGHT_GAIN:
        return None
    text = "the data have gain, but are no amplifier's"
    if gain(s - np.eye(s.shape[1])).max() <= SLIGHT_GAIN:
        cause = "the diagonal looks like 1 + S, the port's voltage with the incident wave still in it"
        return Finding("file", text, cause, "subtract one from each reflection", True)
    sizes = abs_squared(s).sum(0) + TINY
    weights = np.minimum(sizes, sizes.T)  # the logarithm of each port's scale, by weighted least squares
    logs = np.linalg.lstsq(np.diag(weights.sum(1)) - weights, (weights * np.log(sizes.T / sizes)).sum(1) / 4)[0]
    balanced = s * np.exp(np.subtract.outer(logs, logs))
    across = balanced * (1 - np.eye(len(logs)))
    if gain(balanced).max() > SLIGHT_GAIN or rms(across - across.mT) >= RECIPROCAL * rms(across):
        return None
    high, low = int(logs.argmax()), int(logs.argmin())
    cause = (
        f"{entry_label(low, high)} is {np.exp(2 * np.ptp(logs)):.3g} times {entry_label(high, low)} throughout, "
        "as when voltage waves are saved for unequal references"
    )
    return Finding("file", text, cause, "export power waves, or equal references", True)


def saving_faults(f: Real, s: Complex, form: str | None = None) -> tuple[Finding, ...]:
    """The likeliest fault in how the file was saved, if there is one."""
    if len(s := s[1:] if f[0] == 0 else s) < 2:
        return ()
    found = _placeholders(s) or (_wrong_form(s, form) if form else None) or _without_phase(s)
    found = found or _wrongly_scaled(s) or _conjugated(s)
    return (found,) if found else ()
