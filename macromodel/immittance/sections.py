"""The sections that an immittance is fitted with, and the normal equations of their matrices."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real, abs_squared, as_complex, concat, even_indices, sorted_unique
from ..fitting.growth import grown
from ..fitting.relocation import Projection, Responses
from ..fitting.vector import relocate_until_settled
from ..measures.norm import WeightedNorm
from ..models.poles import with_conjugates
from ..solve.placement import PoleRegion, guard_poles
from .data import Immittance
from .entrywise import Equations, grams_of
from .terms import COIL, Section

RESPONSES = 24  # the resonances are found on this many entries
MOST_POLES = 80
CORNER = 0.7  # the highest real pole for the skin effect and dielectric loss, over the top frequency
CORNER_STEP = 4.2  # the ratio between two such poles
FARTHEST = 8.0  # a resonance above this multiple of the top frequency is part of the series inductance
NEAR = 0.3  # a resonance within this share of an end of the band keeps its loss
SKIRT = 6.0  # a resonance more half-widths than this outside the band shows only its size and its loss
DAMPED_TANK_WIDTHS = 4.0  # it is then put this many half-widths outside, and tanks give the rest of its reactance
TANKS = np.geomspace(0.06, 2.4, 9)  # the lossless resonators above the band, by their distance from it in bandwidths
TANK_DAMPING = 0.8  # their damping, as a share of that of the band's own; other sections can only add to it
UPPER_BAND = 0.3  # that is taken from the resonances above this share of the top frequency
MOST_ERROR_GROWTH = 1.5  # the real part keeps its own weight unless that raises the error by this factor
SIGNIFICANT = 15.0  # a function is kept if it removes this many points' worth of squared error, which noise seldom does
OFF_BAND = 1e-3  # the weight of the response outside the band
RIDGE = 1e-12
SLOW = 1e-3  # the data hardly tell a pole below this share of the top frequency from a capacitor
SLOW_RIDGE = 1e-8  # so such poles get this larger ridge


def resonances(data: Immittance, aim: float) -> Complex:
    """Find the resonances by vector fitting of the diagonal at rising orders, while that pays."""
    live, modes = data.omega > 0, np.arange(len(data.modes))
    omega = data.omega[live]
    h = data.z[live].diagonal(0, 1, 2).T
    weight = 1 / data.level[live].T

    def responses(some: Index) -> Responses:
        return Responses(omega, h[some], WeightedNorm(weight[some]), True, PoleRegion(omega[0] / 1e3, COIL))

    def squares(fit: Projection) -> Real:
        return abs_squared(as_complex(fit.remainder))

    def refit(poles: Complex, last: Projection) -> Projection:
        worst = np.argsort(-squares(last).sum(1))[: RESPONSES // 2]
        some = sorted_unique(worst, even_indices(len(modes), RESPONSES // 2))
        return Projection(relocate_until_settled(poles, responses(some), 4), responses(modes))

    def more(fit: Projection) -> int:
        count = 2 + 2 * (len(fit.poles) // 12)
        return count if len(fit.poles) + count <= min(MOST_POLES, len(omega) - 2) else 0

    poles = with_conjugates(-np.geomspace(omega[0], 10, 2 + int(np.log10(1 / omega[0]))) + 0j)
    tried = []
    for fit in grown(Projection(poles, responses(modes)), more, refit) if len(poles) <= len(omega) - 2 else ():
        error = np.sqrt(squares(fit).mean(1).max())
        tried.append((error * (len(fit.poles) + 10), fit.poles))
        if error < aim or min(tried, key=lambda each: each[0])[1].size < 0.7 * len(fit.poles) - 4:
            break
    poles = min(tried, key=lambda each: each[0], default=(0, poles))[1]
    return poles[(poles.imag > -poles.real) & (abs(poles) < FARTHEST)]


def _damping(seen: Complex) -> float:
    """The damping of the tanks above the band: a little less than its upper resonances would have at its top."""
    upper = seen[seen.imag > UPPER_BAND]
    return TANK_DAMPING * min((-upper.real / np.sqrt(upper.imag)).tolist(), default=0)  # it rises as the skin effect


def sections_for(data: Immittance, poles: Complex, distances: Real, whole: bool) -> list[Section]:
    """Choose the sections, given the resonances whose `poles` were found.

    Resonances far outside the band become tanks. Guard poles, so many bandwidths away, give the loss at the ends of the
    band. No points hold a peak just above the band, and a cut of its rank can leave it negative, so those may stay
    `whole`.
    """
    low = data.omega[data.omega > 0][0]
    slow = CORNER / CORNER_STEP ** np.arange(np.ceil(np.log(CORNER / low) / np.log(CORNER_STEP)), 0, -1)
    near = (poles.imag < 1 + NEAR) & (poles.imag > (1 - NEAR) * low)
    seen = near & (poles.imag < 1 - SKIRT * poles.real) & (poles.imag > low + SKIRT * poles.real)
    tanks = concat(poles[~seen & (poles.imag < 1 + NEAR)].imag, 1 + (1 - low) * TANKS)
    damping = _damping(poles[seen])
    guards = guard_poles(low, distances)
    return [  # the lossy ones in the order in which their ranks are chosen
        Section.capacitor(),
        *(Section.tank(at, damping if at > 1 else 0) for at in tanks),
        Section.coil(),
        *(Section.fraction(pole, abs(pole) ** 2 > low, whole and bool(pole.imag > 1)) for pole in poles[seen]),
        Section.fraction(-CORNER * CORNER_STEP, True),
        *(
            Section.damped_tank(complex(-max(at - 1, low - at) / DAMPED_TANK_WIDTHS, at))
            for at in poles[near & ~seen].imag
        ),
        *(Section.fraction(pole, pole**2 > low) for pole in -slow),
        Section.fraction(-CORNER, low < CORNER**2, spare=True),
        Section.resistor(),
        *(Section.fraction(pole, abs(pole) ** 2 > low, spare=True) for pole in guards),
    ]


def normal_equations(data: Immittance, sections: list[Section], rows: Index, columns: Index) -> Equations:
    """Build the normal equations of these entries.

    A light weight outside the band keeps broad lossy functions small.
    """
    phi = np.vstack([each.at(data.omega) for each in sections])
    live = data.omega > 0
    outside = concat(np.geomspace(1.1, 100, 12), data.omega[live][0] / np.geomspace(1.1, 30, 6))
    is_broad = [each.spare or not (each.lossless or each.pole.imag) for each in sections]
    beyond = np.vstack([each.at(outside) * (1 if broad else 0) for each, broad in zip(sections, is_broad, strict=True)])
    present = np.ones((len(data.modes), len(phi)))
    present[:, 0] = data.open_modes
    h = data.z[:, rows, columns].T
    both = present[rows] * present[columns]
    real, imaginary = (1 / (each[:, rows] * each[:, columns]).T / len(data.omega) for each in (data.loss, data.level))
    ends = np.where(outside > 1, imaginary[:, -1:], imaginary[:, live][:, :1]) * len(data.omega) / len(outside)
    every = np.hstack([phi.real, phi.imag, beyond.real, beyond.imag])
    weights = [real, imaginary, *[OFF_BAND**2 * ends] * 2]
    gram = grams_of(every.T, np.hstack(weights).T)
    slow = np.array([not each.lossless and abs(each.pole) < SLOW for each in sections for _ in each.residues])
    diagonal = gram.diagonal(0, 1, 2) * (1 + np.where(slow, SLOW_RIDGE, RIDGE))
    gram *= both[:, None]
    gram *= both[:, :, None]
    gram[:, range(len(phi)), range(len(phi))] = diagonal
    products = ((real * h.real) @ phi.real.T + (imaginary * h.imag) @ phi.imag.T) * both
    return Equations(gram, products, present, float(np.vdot(real, h.real**2) + np.vdot(imaginary, h.imag**2)))


def _own_errors(data: Immittance, sections: list[Section]) -> Complex:
    """The residual of a fit in each mode's own entry, as (samples, modes)."""
    modes = np.arange(len(data.modes))
    phi = np.vstack([each.at(data.omega) for each in sections])
    return (normal_equations(data, sections, modes, modes).solved() @ phi).T - data.z[:, modes, modes]


def with_causal_weights(data: Immittance, sections: list[Section], aim: float) -> Immittance:
    """Give the real part its own weight, unless that makes the reactance clearly worse.

    A solver's constant loss tangent is not causal: a model that follows such a loss must miss the capacitance.
    """
    plain = replace(data, loss=data.level)
    with_loss, without = (abs_squared(_own_errors(each, sections) / data.level).mean(0).max() for each in (data, plain))
    return data if with_loss <= max(aim**2, MOST_ERROR_GROWTH**2 * without) else plain


def significant_sections(data: Immittance, sections: list[Section]) -> list[Section]:
    """Drop the lossy sections that follow only noise, by backward elimination."""

    def squares(some: list[Section]) -> Real:
        gap = _own_errors(data, some)
        return ((gap.real / data.loss) ** 2 + (gap.imag / data.level) ** 2).sum(0)

    kept, least = sections, squares(sections)
    for section in (each for each in sections if not (each.lossless or each.spare)):
        without = squares(rest := [each for each in kept if each is not section])
        if (without <= least * (1 + SIGNIFICANT * len(section.residues) / len(data.omega))).all():
            kept, least = rest, without
    return kept
