"""The parametric system-format Loewner method (Xiao, chapter 5)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Complex, Index, Real, count, even_indices, rms
from ..fitting import partition
from ..solve.pencil import Pencil, TangentialData
from .data import Sweep
from .orders import GAIN, Recipe, Study, Trial
from .surfaces import Descriptor, exponents, legendre

LARGEST_PENCIL = 3200  # rows; its four matrices then take 330 MB
MOST_ORDER = 260
SKETCH = MOST_ORDER + 60  # columns of the randomised SVD
MOST_DIRECTIONS = 2
SIZES = ((8, 1), (16, 2), (32, 4))  # parameter values, and multiples of the frequencies that one file needs
# The model is truncated at these singular values, relative to the largest.
CUT_OFFS = 10.0 ** -np.arange(2.0, 13.5, 0.7)
PAST_THE_BEST = 8.0  # an error this many times the least means that spurious poles have come in


@dataclass(frozen=True)
class Form:
    values: int  # parameter values in the pencil, both sides together
    samples: int  # frequencies, likewise
    smoothing: int | None = None  # the degree of the regression over θ
    four_quadrant: bool = False


def smoothed(sweep: Sweep, degree: int, theta: Real) -> Sweep:
    """The data's polynomial regression over θ, at `theta` (§5.3.1)."""
    powers = exponents(sweep.theta, degree)
    mix = legendre(theta, powers) @ np.linalg.pinv(legendre(sweep.theta, powers))
    return replace(sweep, theta=theta, s=np.tensordot(mix, sweep.s, 1))


def _slopes(sweep: Sweep) -> Complex:
    """Estimate dS/ds from splines over frequency, for the four-quadrant form."""
    from scipy.interpolate import make_interp_spline

    degree = min(7, len(sweep.omega) - 1)
    return make_interp_spline(sweep.omega, sweep.s, degree - 1 + degree % 2, axis=1)(sweep.omega, 1) / 1j


def _pencils(sweep: Sweep, form: Form) -> list[Pencil]:
    """Build one real frequency pencil for each value of θ, all at the same points and in the same directions."""
    live = np.flatnonzero(sweep.omega > 0)
    ports = sweep.s.shape[2]
    chosen = live[even_indices(len(live), form.samples)]
    each = min(ports, MOST_DIRECTIONS)
    halves = (chosen, chosen) if form.four_quadrant else partition.split_samples(chosen, "interleaved")
    slopes = _slopes(sweep) if form.four_quadrant else np.zeros_like(sweep.s)
    kind = "identity" if each == ports else "random"

    def side(value: int, index: Index, left: bool) -> TangentialData:
        along = partition.directions(kind, len(index), each, ports, left)
        return partition.tangential(sweep.omega[index], sweep.s[value, index], along, left, slopes[value, index])

    return [Pencil.real(side(k, halves[0], True), side(k, halves[1], False)) for k in range(len(sweep.theta))]


def interpolant(sweep: Sweep, form: Form) -> Descriptor:
    """The unreduced model (5.40): Loewner matrices over θ of the Loewner matrices over s, (5.15) to (5.18)."""
    pencils, theta = _pencils(sweep, form), sweep.theta[:, 0]
    left, right = partition.split_samples(np.arange(len(theta)), "interleaved")

    def divided(matrices: list[Real]) -> Real:
        return np.block([[(matrices[k] - matrices[j]) / (theta[k] - theta[j]) for j in right] for k in left])

    def linear(matrices: list[Real]) -> Real:
        return np.array(
            [-divided([value * matrix for value, matrix in zip(theta, matrices, strict=True)]), divided(matrices)]
        )

    e = linear([pencil.loewner for pencil in pencils])
    a = linear([pencil.shifted for pencil in pencils])
    return Descriptor(e, a, np.vstack([pencils[k].v for k in left]), np.hstack([pencils[j].w for j in right]))


def ordered(sweep: Sweep, form: Form) -> tuple[Descriptor, Real]:
    """The model in the singular vectors of Γ at a central point, so that truncation reduces it (§5.2.4)."""
    if form.smoothing is None:
        sweep = sweep.at_values(even_indices(len(sweep.theta), form.values))
    else:
        sweep = smoothed(sweep, form.smoothing, np.linspace(-1, 1, form.values)[:, None])
    full = interpolant(sweep, form)
    x = np.median(sweep.omega)
    y = np.median(sweep.theta)
    gamma = x * (full.e[0] + y * full.e[1]) - full.a[0] - y * full.a[1]
    span = np.linalg.qr(gamma @ np.random.default_rng(0).normal(size=(gamma.shape[1], SKETCH)))[0]
    u, values, vt = np.linalg.svd(span.T @ gamma, full_matrices=False)
    u = span @ u
    u, v = u[:, :MOST_ORDER], vt[:MOST_ORDER].T
    return Descriptor(u.T @ full.e @ v, u.T @ full.a @ v, u.T @ full.b, full.c @ v), values / max(values[0], 1e-300)


def build(sweep: Sweep, form: Form, order: int) -> Descriptor:
    return ordered(sweep, form)[0].truncated(order)


def _best_order(study: Study, form: Form) -> Trial:
    """Truncate the model of this form at the order with the least error at the withheld values."""
    notes = [f"{form.values} values", f"{form.samples} frequencies"]
    if form.smoothing is not None:
        notes.append(f"smoothed to degree {form.smoothing}")
    if form.four_quadrant:
        notes.append("four quadrants")
    study.progress(", ".join(notes))
    model, values = ordered(study.train, form)
    best, least = 1, np.inf
    for order in np.unique([np.clip(np.count_nonzero(values > cut), 1, len(model.b)) for cut in CUT_OFFS]).tolist():
        if (error := study.error(model.truncated(order), samples=30)) < GAIN * least:
            best, least = order, error
        if least < study.aim / 2 or error > PAST_THE_BEST * least:
            break
    surface = model.truncated(best)
    return Trial(
        Recipe(", ".join([f"order {best}", *notes]), partial(build, form=form, order=best)),
        surface,
        study.error(surface, 100),
    )


def _smoothing(study: Study) -> tuple[float, int]:
    """The regression that predicts the withheld values best: its error and its degree."""
    train = study.train.thinned(100, len(study.train.theta))
    test = study.test.thinned(100, 12)
    errors = [rms(smoothed(train, degree, test.theta).s - test.s) for degree in range(min(len(train.theta), 25))]
    degree = min(range(len(errors)), key=lambda degree: errors[degree] * 1.05**degree)
    return errors[degree], degree


def _forms(study: Study, smoothing: int | None) -> Iterator[Form]:
    """Yield the forms of ever larger pencils. Smoothed data can be taken at any number of values."""
    ports = study.train.s.shape[2]
    each = min(ports, MOST_DIRECTIONS)
    needed = max(26, 2 * len(study.nominal) * ports // each)
    for values, multiple in SIZES:
        values = min(values, len(study.train.theta) // 2 * 2) if smoothing is None else values
        samples = min(multiple * needed, 2 * LARGEST_PENCIL // (values * each), count(study.train.omega))
        if 4 * samples >= needed:
            yield Form(values, samples // 2 * 2, smoothing)


def search(study: Study) -> Trial | None:
    """Try larger pencils while they pay, then smoothing if the regression promises enough, and then four quadrants."""
    tried: dict[Form, Trial] = {}

    def least() -> float:
        return min((trial.error for trial in tried.values()), default=np.inf)

    smooth_error, degree = _smoothing(study)
    for smoothing in (None, degree):
        before = np.inf
        for form in _forms(study, smoothing):
            if least() <= study.aim or (smoothing is not None and smooth_error > GAIN * least()):
                break
            tried[form] = _best_order(study, form)
            if tried[form].error > 2 * before or (smoothing is None and smooth_error <= study.aim):
                break
            before = tried[form].error
    if tried and least() > study.aim:
        form = min(tried, key=lambda form: tried[form].error)
        form = replace(form, samples=form.samples // 2, four_quadrant=True)
        tried[form] = _best_order(study, form)
    return min(tried.values(), key=lambda trial: trial.error, default=None)
