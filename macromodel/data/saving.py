"""Signs that a file was saved wrongly, so that its numbers are not the part's S parameters."""

import numpy as np

from ..arrays import TINY, Complex, Index, Real, abs_squared, count, even_indices, gain, rms
from ..findings import Finding, faulty_file
from ..models.trend import most_varying_entries
from ..wording import entry_label
from .quality import AMPLIFIER_GAIN

FLOOR = 2e-3  # a column whose rms stays below this, -54 dB, may be a placeholder for an undriven port
ABOVE_FLOOR = 30.0  # it is one if its port receives this multiple of that rms from a driven port
MOVES = 0.2  # a change of S by this much is clearly the part's response, and no noise
AXIS = np.radians(1.1)  # an imaginary part of a passive S that is taken for degrees gives a smaller angle than this
CALIBRATION_GAIN = 1.02  # a poor calibration explains a gain up to this
RECIPROCAL = 0.03  # transmissions are reciprocal if they differ from their mirror images by less than this share
STEADY = 0.7  # a curve turns one way if its net turning is this share of all its turning
GENTLE = 1.0  # radians from one step to the next; a sharper turn is noise, or a resonance that the sweep only grazes
SMOOTH = 0.7  # a curve's sense of turning counts only if this share of its turns are gentle
LEAST_TURN = 1e-3  # radians; less turning over the whole band shows no sense
LEAST_STRIDES = 20  # averaging against noise leaves at least this many points
FOSTER_PORTS = 8  # with more, the determinant costs too much and turns too fast
BEYOND_LOSS = 3.0  # the phase of det S must rise by this many radians for each neper of loss


def _ports(columns: Index) -> str:
    return f"port{'s' if columns.sum() > 1 else ''} {', '.join(map(str, np.flatnonzero(columns) + 1))}"


def undriven(columns: Index, filler: str, can_mirror: bool = False) -> Finding:
    driven = ",".join(map(str, np.flatnonzero(~columns) + 1))
    mirror = ("--repair", "mirror") if can_mirror else ()
    return faulty_file(
        f"the columns of {_ports(columns)} are {filler} throughout",
        "one-path instruments and solvers write that placeholder for a port that was not driven",
        f"drive every port, or fit --ports {driven} alone"
        + "; --repair mirror fills them in if the part is symmetric" * can_mirror,
        *mirror,
    )


def undriven_columns(s: Complex) -> Index:
    """Mark the ports that were never driven: their columns hold ones, or nothing above the floor of an instrument.

    A matched port that is isolated both ways has such a column too, and so has an ideal amplifier.
    """
    if (ones := np.asarray((s == 1).all((0, 1)))).any() and not ones.all():
        return ones
    sizes, peaks = np.sqrt(abs_squared(s).mean(0)), abs(s).max(0)
    floor = np.maximum(sizes.max(0), TINY)
    is_single_entry = count(peaks > min(FLOOR, peaks.max() / ABOVE_FLOOR)) == 1
    is_ideal_amplifier = peaks.max() > AMPLIFIER_GAIN and sizes.diagonal().max() < FLOOR
    received = peaks.max() if is_single_entry else peaks.max(1)
    return (floor < FLOOR) & (received > np.maximum(ABOVE_FLOOR * floor, 1e-9)) & (not is_ideal_amplifier)


def mirror_images(s: Complex, columns: Index) -> Index | None:
    """Pair each undriven port with the driven one that passes most to it. None if they make no pairs."""
    driven, missing = np.flatnonzero(~columns), np.flatnonzero(columns)
    strength = abs_squared(s).mean(0)
    partners = driven[strength[np.ix_(missing, driven)].argmax(1)]
    if (
        not np.array_equal(np.sort(partners), driven)
        or not (strength[driven, driven] * strength[missing, partners]).all()
    ):
        return None
    images = np.arange(len(columns))
    images[missing], images[partners] = partners, missing
    return images


def _placeholders(s: Complex) -> Finding | None:
    if not (columns := undriven_columns(s)).any():
        return None
    size = abs(s[:, :, columns]).max()
    filler = "one" if size == 1 else "zero" if size < 1e-9 else f"below {20 * np.log10(size) + 0.5:.0f} dB"
    return undriven(columns, filler, mirror_images(s, columns) is not None)


def _wrong_form(s: Complex, form: str) -> Finding | None:
    """Detect numbers that are not in the `form` that the option line names."""
    on_axis = np.all(abs(s.imag) <= AXIS * abs(s.real))
    read = 20 * np.log10(abs(s) + 1e-300) if form == "db" else s.real
    if form != "ri" and on_axis and s.imag.any() and abs(read).max() < 1.1 and np.ptp(read, axis=0).max() > MOVES:
        sign = "some magnitudes are negative and " if form == "ma" and read.min() < 0 else ""
        cause = f"the numbers look like real and imaginary parts, but the option line says {form.upper()}"
        return faulty_file(f"{sign}all angles are within a degree", cause, "write RI there")
    reflections = abs(s.diagonal(0, 1, 2))
    if form == "ri" and 10 < abs(s.imag).max() <= 720 and np.median(reflections) > 2:
        meant, first = ("MA", "magnitudes") if s.real.min() >= 0 else ("DB", "decibels")
        cause = f"the numbers look like {first} and angles, but the option line says RI"
        return faulty_file(f"the reflections reach {reflections.max():.3g}", cause, f"write {meant} there")
    return None


def _without_phase(s: Complex) -> Finding | None:
    if s.imag.any() or s.real.min() < 0 or np.ptp(s.real, axis=0).max() < MOVES / 20:
        return None
    cause = "only magnitudes were saved, and no circuit has those alone"
    return faulty_file("the data change with frequency but have no phase", cause, "export them with their angles")


def _turning(h: Complex) -> tuple[Real, Index]:
    """The angle by which each curve of `h` turns at each point, and whether that is gentle enough to tell its sense."""
    step = np.diff(h)
    angles = np.angle(step[:, 1:] * step[:, :-1].conj())
    return angles, (abs(angles) < GENTLE) & (np.minimum(abs(step[:, 1:]), abs(step[:, :-1])) > 0)


def _turns_anticlockwise(h: Complex) -> bool | None:
    """Judge the entries on the shortest stride that shows their sense, or return None if none does.

    Averages over longer strides see through noise.
    """
    for width in 3 ** np.arange(max(int(np.log(h.shape[1] / LEAST_STRIDES) / np.log(3)), 0) + 1):
        means = h[:, : h.shape[1] // width * width].reshape(len(h), -1, width).mean(2)
        angles, gentle = _turning(means)
        if not angles.size:
            break
        is_smooth = gentle.mean(1) > SMOOTH
        is_fast = np.median(abs(np.diff(means)), 1) > MOVES
        if np.any(is_fast & ~is_smooth):
            break  # too few points for the delay: its echoes are aliased, and may seem to turn either way
        counted = (angles * gentle)[is_smooth]
        net, whole = counted.sum(1), abs(counted).sum(1)
        if np.any(-net > STEADY * whole + LEAST_TURN):
            return False  # a sound transmission may turn the other way, but then a reflection does not
        if net.sum() > STEADY * whole.sum() + LEAST_TURN:
            return True
        if is_fast.any():
            break  # longer strides would be aliased
    return None


def _gains_phase(s: Complex) -> bool:
    """Whether the phase of det S rises by far more than the loss allows. Without loss it can only fall (Foster).

    A resonance between two points looks like one step up, so most steps must rise.
    """
    if s.shape[1] > FOSTER_PORTS:
        return False
    signs, logs = np.linalg.slogdet(s)
    steps = np.angle(signs[1:] * signs[:-1].conj())
    is_followed = abs(np.diff(s, axis=0)).max((1, 2)) < MOVES
    rises = steps[is_followed].sum() > BEYOND_LOSS * abs(logs).max() + 1e-9
    return bool(is_followed.mean() > SMOOTH and rises and np.median(steps) > 0)


def _conjugated(s: Complex) -> Finding | None:
    """Detect data that turn anticlockwise, as those of no causal network do for long.

    The small rest that de-embedding leaves of a through may turn either way, so an entry counts only if it moves
    clearly, or is a transmission that changes by as much as it is.
    """
    flat = s.reshape(len(s), -1)
    moves, across = np.ptp(flat.real, axis=0) + np.ptp(flat.imag, axis=0), ~np.eye(s.shape[1], dtype=bool).ravel()
    clear = (moves > MOVES / 10) | across & (moves > abs(flat).max(0) / 2) & (
        abs(flat[:, across]).max(initial=0) < MOVES
    )
    if not clear.any():
        return None
    anticlockwise = _turns_anticlockwise(entries := most_varying_entries(flat[:, clear | ~across]))
    if not (_gains_phase(s) if anticlockwise is None else anticlockwise):
        return None
    if _turns_anticlockwise(entries[:, : len(s) // 3]) is False and not _gains_phase(s[: len(s) // 3 + 2]):
        return None  # only the upper band is at fault
    cause = "the data look conjugated, as from a solver with the other sign of time"
    remedy = "--repair conjugate mends that, unless the sweep is too coarse for the part's delay"
    return faulty_file("the entries turn anticlockwise", cause, remedy, "--repair", "conjugate")


def _wrongly_scaled(s: Complex) -> Finding | None:
    """Detect gain that a wrong scaling explains: the data are passive without it."""
    s = s[even_indices(len(s), 100)]
    if np.median(gain(s)) <= CALIBRATION_GAIN:
        return None
    text = "the data have gain, but are no amplifier's"
    if gain(s - np.eye(s.shape[1])).max() <= CALIBRATION_GAIN:
        cause = "the diagonal looks like 1 + S, the port's voltage with the incident wave still in it"
        return faulty_file(text, cause, "subtract one from each reflection")
    sizes = abs_squared(s).sum(0) + TINY
    weights = np.minimum(sizes, sizes.T)  # the logarithm of each port's scale, by weighted least squares
    logs = np.linalg.lstsq(np.diag(weights.sum(1)) - weights, (weights * np.log(sizes.T / sizes)).sum(1) / 4)[0]
    balanced = s * np.exp(np.subtract.outer(logs, logs))
    across = balanced * (1 - np.eye(len(logs)))
    if gain(balanced).max() > CALIBRATION_GAIN or rms(across - across.mT) >= RECIPROCAL * rms(across):
        return None
    high, low = int(logs.argmax()), int(logs.argmin())
    cause = (
        f"{entry_label(low, high)} is {np.exp(2 * np.ptp(logs)):.3g} times {entry_label(high, low)} throughout, "
        "as when voltage waves are saved for unequal references"
    )
    return faulty_file(text, cause, "export power waves, or equal references")


def saving_fault(f: Real, s: Complex, form: str | None = None) -> Finding | None:
    """The likeliest fault in how the file was saved, if there is one."""
    if len(s := s[1:] if f[0] == 0 else s) < 2:
        return None
    fault = _placeholders(s) or (_wrong_form(s, form) if form else None) or _without_phase(s)
    return fault or _wrongly_scaled(s) or _conjugated(s)
